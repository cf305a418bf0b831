# Programs and results of the last release, on today's build.
.PHONY: test-released test-released-clojure
test: test-released test-released-clojure

DEBUG_DIR := $(or $(CARGO_TARGET_DIR),target)/debug

test-released:
	@make/need cc:gcc c++:g++
	$(CARGO) build --workspace
	tests/released/run "$(DEBUG_DIR)"

test-released-clojure: $(JAR)
	$(CARGO) build --bin visearch
	tests/released/run "$(DEBUG_DIR)" $(CLOJURE) \
		-cp 'clojure/stand-in:$(abspath $(CLOJURE_LIB))/*:$(abspath $(JAR)):clojure/dev:clojure/test'
