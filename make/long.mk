.PHONY: bench-long bench-ordinary bench-porcupine lint-porcupine
bench: bench-long bench-ordinary bench-porcupine
lint: lint-porcupine

bench-long:
	$(CARGO) bench -p visearch --bench long

bench-ordinary:
	$(CARGO) bench -p visearch --bench ordinary

bench-porcupine:
	$(CARGO) bench -p visearch --bench porcupine

lint-porcupine:
	cd benches/porcupine && test -z "$$(gofmt -l .)" && go vet .
