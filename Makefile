PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BARE_TESTS := tests/compiler/trees tests/compiler/support/test_limits.py tests/cli tests/test_start.py

.PHONY: demo test test-bare lint bench

demo: $(VENV)/.installed
	$(BIN)/survsig check examples/cooling.survsig
	$(BIN)/survsig survival examples/cooling.survsig --data examples/cooling-tests.csv --at 500,1000,2000,4000

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto

# The trees and the command line again, without CUDD, fork or UTF-8.
test-bare: $(VENV)/.installed-dev
	SURVSIG_BARE=1 PYTHONPATH=$(CURDIR)/.ci/bare LC_ALL=C PYTHONUTF8=0 PYTHONCOERCECLOCALE=0 \
		$(BIN)/pytest -q -n auto $(BARE_TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p survsig
	$(BIN)/lint-imports

bench: $(VENV)/.installed-bench
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/grids.py
	$(BIN)/python benchmarks/trees.py
	$(BIN)/python benchmarks/utilities.py
	$(BIN)/python benchmarks/plant.py
	$(BIN)/python benchmarks/large_trees.py
	$(BIN)/python benchmarks/availability.py
	$(BIN)/python benchmarks/totals.py
	$(BIN)/python benchmarks/slices.py
	$(BIN)/python benchmarks/inference.py
	$(BIN)/python benchmarks/commands.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@
