.PHONY: bench-ablation bench-short bench-campaign bench-limits bench-due bench-types
bench: bench-short bench-campaign bench-limits bench-due bench-types

bench-short:
	$(CARGO) bench -p visearch --bench short

# Writes about 1 GB of traces under target/, and removes them.
bench-campaign:
	$(CARGO) bench -p visearch --bench campaign

bench-limits:
	$(CARGO) bench -p visearch --bench limits

bench-due:
	$(CARGO) bench -p visearch --bench due

# Not a part of `bench`: make bench-ablation HISTORIES=folder LIMIT=1s
bench-ablation:
	$(CARGO) bench -p visearch --bench ablation -- "$(HISTORIES)" $(LIMIT)

bench-types:
	$(CARGO) bench -p visearch --bench types
