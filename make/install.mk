.PHONY: install test-packages
test: test-packages

PREFIX ?= /usr/local

install: build
	DESTDIR="$(DESTDIR)" ffi/package/install "$(PREFIX)"

test-packages: build
	@make/need cc:gcc c++:g++ cmake git pkg-config readelf:binutils
	CARGO="$(CARGO)" tests/packages/run
