PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip --quiet --disable-pip-version-check
INSTALL := $(PIP) install --constraint constraints.txt
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest
PARTS := test-browser-a-h test-browser-rest test-sqlite test-postgres test-hospital test-releases test-rest lint

# The tests start many processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup run test format $(PARTS)

setup: .venv/.serving

run: setup
	@exec $(BIN)/auricle serve --demo

# Three parts run at a time, the longest first. Each prints its output when it ends.
test: .venv/.developing
	@{ $(MAKE) --no-print-directory --jobs 3 --keep-going --output-sync=target $(PARTS) 2>&1; \
		echo $$? > .venv/test.status; } | tee .venv/test.log
	@grep -E '^(FAILED|ERROR|SKIPPED) ' .venv/test.log | sort -u
	@! grep -q '^SKIPPED ' .venv/test.log || \
		echo "To run what was skipped: .ci/run installs the programs, and docs/training.md lists the data."
	@exit $$(cat .venv/test.status)

# The browser's tests listen in real time, so they run as two halves.
test-browser-a-h: .venv/.developing
	$(PYTEST) tests/browser/test_[a-h]*.py

test-browser-rest: .venv/.developing
	$(PYTEST) tests/browser --ignore-glob '*/test_[a-h]*.py'

test-postgres: .venv/.developing
	AURICLE_TEST_POSTGRES=1 $(PYTEST) tests/telehealth tests/devices

# The fuzzer is slow, so only the stricter database gets it.
test-sqlite: .venv/.developing
	$(PYTEST) tests/telehealth tests/devices --ignore tests/telehealth/access/test_fuzzing.py

test-hospital: .venv/.developing
	$(PYTEST) tests/hospital

test-releases: .venv/.developing
	$(PYTEST) tests/releases

test-rest: .venv/.developing
	$(PYTEST) $(addprefix --ignore tests/,browser devices hospital releases telehealth)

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
	@$(BIN)/python -m compileall -q signals ml auricle devices telehealth
	@touch $@

# pip looks packages up one at a time, which takes minutes, so four fetch the pinned ones first.
.venv/.developing: pyproject.toml constraints.txt | $(BIN)/pip
	grep -v '^#' constraints.txt | tr '\n' '\0' | xargs -0 -n 25 -P 4 $(PIP) download --no-deps --dest .venv/fetched
	$(INSTALL) --no-compile --no-deps .venv/fetched/*
	rm -r .venv/fetched
	$(INSTALL) --no-compile --editable '.[hospital,train,dev]'
	@touch $@
