# The Python package. Its tests use the library that `make build` made.
.PHONY: python test-python lint-python
test: test-python
lint: lint-python

PYTHON ?= python3
PYTHON_TOOLS := $(or $(CARGO_TARGET_DIR),target)/python-tools
PYTHON_SOURCES := ffi/python examples/python benches/watch_pieces.py
PYTHON_SETTINGS := ffi/python/pyproject.toml

# Debian's Python cannot make a virtual environment without a further package.
python:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || make/need python3-venv

$(PYTHON_TOOLS): ffi/python/requirements-dev.txt | python
	@echo "Installing the packages of $< in $@"
	rm -rf $@
	$(PYTHON) -m venv $@ && $@/bin/pip install --quiet --disable-pip-version-check --requirement $< || { rm -rf $@; exit 1; }

# PORCUPINE_LOGS may name a folder of Porcupine's key-value logs, to check those too.
test-python: build python
	@make/need redis-server
	PYTHON=$(PYTHON) ffi/python/tests/run $(wildcard $(C_LIBRARY_DIR)/libvisearch.dylib) $(C_LIBRARY_DIR)/libvisearch.so

lint-python: $(PYTHON_TOOLS)
	$(PYTHON_TOOLS)/bin/ruff format --no-cache --config $(PYTHON_SETTINGS) --check $(PYTHON_SOURCES)
	$(PYTHON_TOOLS)/bin/ruff check --no-cache --config $(PYTHON_SETTINGS) $(PYTHON_SOURCES)
	$(PYTHON_TOOLS)/bin/mypy --cache-dir $(PYTHON_TOOLS)/mypy-cache --config-file $(PYTHON_SETTINGS) $(PYTHON_SOURCES)
