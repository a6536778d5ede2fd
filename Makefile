PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile

.PHONY: setup run test lint format

setup: .venv/.serving

run: setup
	@exec $(BIN)/auricle serve --demo

test: lint
	$(PYTEST) $(ARGS)
	AURICLE_TEST_POSTGRES=1 $(PYTEST) $(ARGS)

# The checks load the settings, which need a data folder; theirs stays inside .venv.
lint: export AURICLE_DATA_DIR := .venv/check-data
lint: export DENO_NO_UPDATE_CHECK := 1
lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/deno lint --quiet
	$(BIN)/deno fmt --quiet --check
	$(BIN)/lint-imports
	$(BIN)/mypy

format: .venv/.developing
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/deno fmt --quiet

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Auricle needs Python 3.11 or newer: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.serving: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Auricle into .venv; the first time takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

.venv/.developing: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[hospital,train,dev]'
	@touch $@ .venv/.serving
