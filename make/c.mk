.PHONY: header test-c lint-c bench-c
test: test-c
lint: lint-c
bench: bench-c

C_LIBRARY_DIR := $(abspath $(or $(CARGO_TARGET_DIR),target)/release)
C_SOURCES := include/visearch.hpp $(wildcard benches/*.c examples/c/*.c examples/cpp/*.cpp tests/c/*.[ch] tests/c/*.cpp)

header:
	VISEARCH_WRITE_HEADER=1 $(CARGO) test --workspace --test header

test-c: build
	@make/need cc:gcc c++:g++
	tests/c/run "$(C_LIBRARY_DIR)"

lint-c:
	@make/need clang-format clang-tidy shellcheck
	clang-format --dry-run --Werror $(C_SOURCES)
	clang-tidy --quiet $(filter %.c,$(C_SOURCES)) -- -std=c99 -Iinclude
	clang-tidy --quiet $(filter %.cpp,$(C_SOURCES)) -- -std=c++17 -Iinclude
	shellcheck ffi/package/install make/need tests/*/run ffi/python/tests/run

bench-c: build
	$(CC) -std=c99 -O2 -Iinclude benches/c_abi.c -L"$(C_LIBRARY_DIR)" -Wl,-rpath,"$(C_LIBRARY_DIR)" -lvisearch \
	    -o "$(C_LIBRARY_DIR)/bench-c-abi"
	"$(C_LIBRARY_DIR)/bench-c-abi"
