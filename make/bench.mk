.PHONY: bench-short bench-campaign
bench: bench-short bench-campaign

bench-short:
	$(CARGO) bench -p visearch --bench short

# Writes about 1 GB of traces under target/, and removes them.
bench-campaign:
	$(CARGO) bench -p visearch --bench campaign
