.PHONY: bench-watch watch-in-pieces
bench: bench-watch

bench-watch:
	$(CARGO) bench -p visearch --bench watch

# Not a part of `test`: make watch-in-pieces HISTORIES=folder
watch-in-pieces: build
	benches/watch_pieces.py "$${CARGO_TARGET_DIR:-target}/release/visearch" "$(HISTORIES)"
