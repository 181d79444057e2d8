PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
# Only the modules that are imported get compiled, and their bytecode must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint

# Options for `ranslice serve` go in ARGS: make run ARGS="--demo --port 9000"
run: $(VENV)/.installed
	$(BIN)/ranslice serve $(ARGS)

# More workers than two cores, since the tests of real processes mostly wait.
test: $(VENV)/.installed-test
	$(BIN)/pytest --numprocesses 3 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@
