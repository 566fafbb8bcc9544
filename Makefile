PYTHON ?= python3
BIN := .venv/bin
# A file's tests stay together, because they share a running system. Files go in the order of
# their names, or the slow ones, which have few tests, would all come last.
PYTEST := $(BIN)/pytest -n 4 --dist loadfile --no-loadscope-reorder
FRONTEND := $(shell find frontend/scripts frontend/styles frontend/translations -type f) \
	frontend/bundle.js frontend/ticker.js frontend/package-lock.json
# What starts processes or browsers, or waits for simulated sirens.
SLOW := alertnet e2e equipment faults journal link maintenance releases test_every_route.py
PRETTIER := $(BIN)/node frontend/node_modules/prettier/bin/prettier.cjs --log-level warn \
	frontend/scripts frontend/styles frontend/bundle.js frontend/ticker.js
PIP_INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# The demo and the tests start many processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-quick test-long test-all test-postgres soak lint format \
	translations pictures benchmark wheel

install: frontend/static/app.js

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "AlertNet needs Python 3.11 or later: make PYTHON=python3.12")'
	@echo "Making a Python environment in .venv"
	@$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing AlertNet with the tools to test and check it"
	$(PIP_INSTALL) --editable '.[dev]'
	touch $@

# The two halves of what the demo needs. They share no package, so they go side by side.
.venv/libraries: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing the libraries that AlertNet runs on (once, about 450 MB)"
	@$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("$<", "rb"))["project"]["dependencies"], sep="\n")' >$@.txt
	@$(PIP_INSTALL) --no-compile --no-warn-conflicts --requirement $@.txt
	@touch $@

.venv/pages: pyproject.toml $(FRONTEND) | $(BIN)/python
	@echo "Building AlertNet's pages and map, with a Node.js that is not kept"
	@PIP_COMPILE=0 $(PIP_INSTALL) --no-deps --editable .
	@touch $@

frontend/static/app.js: .venv/installed $(FRONTEND)
	$(BIN)/python frontend/build.py

demo:
	@$(MAKE) --silent --jobs=2 $(if $(wildcard .venv/installed),install,.venv/libraries .venv/pages)
	@echo "Starting the demo"
	@$(BIN)/alertnet demo $(OPTIONS)

test: install
	$(BIN)/python -m tests.chromium
	$(BIN)/pytest -n 5 --dist worksteal -m "not long"

test-quick: install
	$(PYTEST) $(addprefix --ignore=tests/,$(SLOW))

test-long: install
	$(BIN)/python -m tests.chromium
	$(PYTEST) -m long

test-all: test
	$(MAKE) test-long

test-postgres: install
	TEST_ON_POSTGRES=1 $(PYTEST) $(ONLY)

soak: install
	$(BIN)/python -m tests.faults.soak $(OPTIONS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(PRETTIER) --check
	$(BIN)/djlint frontend/templates --check --quiet
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/node frontend/node_modules/typescript/bin/tsc --project frontend

format: install
	$(BIN)/ruff format .
	$(PRETTIER) --write
	$(BIN)/djlint frontend/templates --reformat --quiet --warn

translations: install
	$(BIN)/python frontend/catalogue.py

pictures: install
	$(BIN)/python -m tests.pictures $(ONLY)

benchmark: install
	$(BIN)/python -m tests.benchmarks $(CASES)

wheel: install
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .
