.PHONY: install test-packages
test: test-packages

PREFIX ?= /usr/local

install: build
	DESTDIR="$(DESTDIR)" ffi/package/install "$(PREFIX)"

test-packages:
	CARGO="$(CARGO)" tests/packages/run
