.PHONY: chromium test-browser lint-browser bench-explain bench-page
test: test-browser
lint: lint-browser
bench: bench-explain bench-page

BROWSER_MODULES := tests/browser/node_modules/.package-lock.json

$(BROWSER_MODULES): tests/browser/package-lock.json
	@make/need node:nodejs npm
	@echo "Installing the packages of tests/browser/package.json in tests/browser/node_modules"
	cd tests/browser && npm ci --no-audit --no-fund

# Set CHROMIUM to use a browser that is not on the PATH.
chromium:
	@test -n "$$CHROMIUM" || command -v chromium-browser >/dev/null || command -v google-chrome >/dev/null \
	  || make/need chromium

test-browser: chromium $(BROWSER_MODULES) build-debug
	VISEARCH="$${CARGO_TARGET_DIR:-target}/debug/visearch" node --test --test-concurrency=1 tests/browser/*.test.js

lint-browser: $(BROWSER_MODULES)
	tests/browser/node_modules/.bin/eslint --config tests/browser/eslint.config.js src/report/html tests/browser

bench-explain:
	$(CARGO) bench -p visearch --bench explain

bench-page: chromium $(BROWSER_MODULES) build
	VISEARCH="$${CARGO_TARGET_DIR:-target}/release/visearch" node tests/browser/bench.js
