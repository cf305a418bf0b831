.PHONY: bench-isolation
bench: bench-isolation

bench-isolation:
	$(CARGO) bench -p visearch --bench isolation
