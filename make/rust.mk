.PHONY: check build-debug test-rust lint-rust lint-rust-docs
test: test-rust
lint: lint-rust lint-rust-docs

# The quick loop while working on the core.
check: lint-rust test-rust

# Naming a test gives the dependencies the same features as in `cargo test`, so the core is not compiled again.
build-debug:
	$(CARGO) build --workspace --lib --bins --test header

test-rust:
	$(CARGO) test --workspace

lint-rust:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --workspace --all-targets -- -D warnings

lint-rust-docs:
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --no-deps --lib -p visearch
