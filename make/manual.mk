.PHONY: test-manual
test: test-manual

test-manual:
	@make/need python3 redis-server
	$(CARGO) build --workspace
	VISEARCH="$${CARGO_TARGET_DIR:-target}/debug/visearch" python3 tests/manual/test_manual.py
