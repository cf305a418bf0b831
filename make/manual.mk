.PHONY: test-manual lint-manual
test: test-manual
lint: lint-manual

MANUAL_SOURCES := docs/tutorial tests/manual

test-manual: build-debug
	@make/need python3 redis-server
	VISEARCH="$${CARGO_TARGET_DIR:-target}/debug/visearch" python3 tests/manual/test_manual.py

# These tests use unittest, whose assertions PT009 objects to.
lint-manual: lint-python
	$(PYTHON_TOOLS)/bin/ruff format --no-cache --config $(PYTHON_SETTINGS) --check $(MANUAL_SOURCES)
	$(PYTHON_TOOLS)/bin/ruff check --no-cache --config $(PYTHON_SETTINGS) --ignore PT009 $(MANUAL_SOURCES)
	$(PYTHON_TOOLS)/bin/mypy --cache-dir $(PYTHON_TOOLS)/mypy-cache --config-file $(PYTHON_SETTINGS) $(MANUAL_SOURCES)
