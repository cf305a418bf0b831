.PHONY: header test-c lint-c bench-c
test: test-c
lint: lint-c
bench: bench-c

C_LIBRARY_DIR := $(abspath $(or $(CARGO_TARGET_DIR),target)/release)
C_SOURCES := include/visearch.hpp $(wildcard benches/*.c examples/c/*.c examples/cpp/*.cpp tests/c/*.[ch] tests/c/*.cpp)

header:
	VISEARCH_WRITE_HEADER=1 $(CARGO) test -p visearch-ffi --test header

test-c: build
	tests/c/run "$(C_LIBRARY_DIR)"

lint-c:
	@for tool in clang-format clang-tidy shellcheck; do \
	    command -v $$tool >/dev/null || { apt-get update -qq && apt-get install -y -qq $$tool; } || exit; \
	done
	clang-format --dry-run --Werror $(C_SOURCES)
	clang-tidy --quiet $(filter %.c,$(C_SOURCES)) -- -std=c99 -Iinclude
	clang-tidy --quiet $(filter %.cpp,$(C_SOURCES)) -- -std=c++17 -Iinclude
	shellcheck ffi/package/install tests/c/run tests/packages/run

bench-c: build
	$(CC) -std=c99 -O2 -Iinclude benches/c_abi.c -L"$(C_LIBRARY_DIR)" -Wl,-rpath,"$(C_LIBRARY_DIR)" -lvisearch \
	    -o "$(C_LIBRARY_DIR)/bench-c-abi"
	"$(C_LIBRARY_DIR)/bench-c-abi"
