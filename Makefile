# Each part of the project adds its own targets, and hooks them into these, in make/*.mk.
.PHONY: build test lint bench clean
.NOTPARALLEL:

CARGO ?= cargo

build:
	$(CARGO) build --release --workspace

test:
lint:
bench:

clean:
	$(CARGO) clean

include $(sort $(wildcard make/*.mk))
