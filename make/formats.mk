# The readers: the comparison with clojure.edn, the benchmark and the fuzzer.
.PHONY: test-formats lint-formats bench-formats fuzz
test: test-formats
lint: lint-formats
bench: bench-formats

FUZZ_SECONDS ?= 60
FUZZ_HOST = $(shell rustc --print host-tuple)
FUZZ_FLAGS := --cfg fuzzing -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 \
	-Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table \
	-Cllvm-args=-sanitizer-coverage-trace-compares

test-formats: $(CLOJURE_LIB)
	CLOJURE_CLASSPATH='$(abspath $(CLOJURE_LIB))/*' $(CARGO) test --workspace --test input -- --ignored

lint-formats:
	$(CARGO) fmt --manifest-path fuzz/Cargo.toml --check

bench-formats:
	$(CARGO) bench -p visearch --bench reading

# The readers have no unsafe code, so coverage without a sanitizer will do, and that needs no nightly Rust.
fuzz:
	RUSTFLAGS='$(FUZZ_FLAGS)' $(CARGO) build --release --manifest-path fuzz/Cargo.toml --target-dir fuzz/target --target $(FUZZ_HOST)
	mkdir -p fuzz/target/corpus
	fuzz/target/$(FUZZ_HOST)/release/readers -max_total_time=$(FUZZ_SECONDS) -max_len=600 -artifact_prefix=fuzz/target/ \
		fuzz/target/corpus fuzz/seeds
