.PHONY: bench-watch
bench: bench-watch

bench-watch:
	$(CARGO) bench -p visearch --bench watch
