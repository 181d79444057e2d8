PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
# Only the modules that are imported get compiled, and their bytecode must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-kernels test-clients test-netbox test-lower-bounds lint lint-console format-console install-checks

# Options for `ranslice serve` go in ARGS: make run ARGS="--demo --port 9000"
run: $(VENV)/.installed
	$(BIN)/ranslice serve $(ARGS)

# More workers than two cores, since the tests of real processes mostly wait.
test: $(VENV)/.installed-test
	$(BIN)/pytest --numprocesses 3 --dist worksteal $(ARGS)

# Compiled kernels check no index. This compiles them again, with checks.
KERNEL_TESTS := $(addprefix tests/embedding/test_,search.py rules.py repair_properties.py)
test-kernels: $(VENV)/.installed-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest --numprocesses 2 --dist worksteal $(KERNEL_TESTS) $(ARGS)

# Needs npm.
test-clients: $(VENV)/.installed-test $(VENV)/generators/.installed
	GENERATORS=$(VENV)/generators $(BIN)/pytest -m clients tests/generated $(ARGS)

# Needs Python 3.12, redis-server, PostgreSQL's server programs and libpq's headers.
NETBOX_PYTHON ?= python3.12
test-netbox: $(VENV)/.installed-test $(VENV)/netbox/.installed
	NETBOX_VENV=$(VENV)/netbox $(BIN)/pytest -m netbox tests/cli/test_netbox.py $(ARGS)

# The tests, on the oldest version of each dependency that pyproject.toml allows.
test-lower-bounds: $(VENV)/lower-bounds/.installed
	$(VENV)/lower-bounds/bin/pytest --numprocesses 3 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# These two need npm.
JS_BIN := $(VENV)/javascript/node_modules/.bin
lint-console: $(VENV)/javascript/.installed
	$(JS_BIN)/biome ci --error-on-warnings
	$(JS_BIN)/tsc

format-console: $(VENV)/javascript/.installed
	$(JS_BIN)/biome check --write

# One after the other, since both write to one environment.
install-checks: $(VENV)/.installed-test $(VENV)/.installed-lint

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing ranslice and its dependencies into $(VENV); this takes a minute or two, once."
	$(INSTALL) .
	touch $@

# These two have environments of their own, since their requirements conflict with ours.
$(VENV)/generators/.installed: | $(BIN)/python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile openapi-python-client==0.29.1
	npm install --silent --prefix $(@D) --no-package-lock openapi-typescript@7.13.0 typescript@5.9.3
	touch $@

$(VENV)/javascript/.installed: Makefile | $(BIN)/python
	npm install --silent --prefix $(@D) --no-package-lock --save-exact @biomejs/biome@2.6.11 typescript@5.9.3
	touch $@

$(VENV)/netbox/.installed: | $(BIN)/python
	$(NETBOX_PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet netbox==4.7.3
	touch $@

$(VENV)/lower-bounds/.installed: pyproject.toml | $(BIN)/python
	$(PYTHON) -m venv --clear $(@D)
	grep -oE '"[][a-z0-9-]+>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' > $(@D)/bounds.txt
	$(@D)/bin/python -m pip install --quiet --no-compile --constraint $(@D)/bounds.txt --editable '.[test]'
	touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@
