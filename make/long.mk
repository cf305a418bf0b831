.PHONY: bench-long bench-porcupine lint-porcupine
bench: bench-long bench-porcupine
lint: lint-porcupine

bench-long:
	$(CARGO) bench -p visearch --bench long

bench-porcupine:
	$(CARGO) bench -p visearch --bench porcupine

lint-porcupine:
	cd benches/porcupine && test -z "$$(gofmt -l .)" && go vet .
