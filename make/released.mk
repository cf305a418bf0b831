# Programs and results of the last release, on today's build.
.PHONY: test-released test-released-clojure
test: test-released test-released-clojure

DEBUG_DIR := $(or $(CARGO_TARGET_DIR),target)/debug

test-released: build-debug
	@make/need cc:gcc c++:g++
	tests/released/run "$(DEBUG_DIR)"

test-released-clojure: $(JAR) build-debug
	tests/released/run "$(DEBUG_DIR)" $(CLOJURE) \
		-cp 'clojure/stand-in:$(abspath $(CLOJURE_LIB))/*:$(abspath $(JAR)):clojure/dev:clojure/test'
