PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile

# The tests start many processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup run test lint format

setup: .venv/.serving

run: setup
	@exec $(BIN)/auricle serve --demo

# The two slowest groups run on one database each; the fuzzer gets the stricter one.
test: lint
	$(PYTEST) --ignore tests/telehealth/access/test_fuzzing.py
	AURICLE_TEST_POSTGRES=1 $(PYTEST) --ignore tests/browser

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
	@$(BIN)/python -m compileall -q signals ml devices telehealth
	@touch $@

.venv/.developing: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --no-compile --editable '.[hospital,train,dev]'
	@touch $@
