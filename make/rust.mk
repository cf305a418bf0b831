.PHONY: test-rust lint-rust
test: test-rust
lint: lint-rust

test-rust:
	$(CARGO) test --workspace

lint-rust:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --no-deps --lib -p visearch
