PYTHON ?= python3
BIN := .venv/bin
PIP := -m pip install --quiet --constraint constraints.txt

.PHONY: run test check bench openapi client

run: .venv/installed
	$(BIN)/credit-pricer serve

# The tests start many processes. With PYTHONDONTWRITEBYTECODE set, each would otherwise compile the source again.
test: .venv/installed-dev
	$(BIN)/python -m compileall -q app client pricing schemas
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

bench: .venv/installed-dev .venv-ore/installed
	$(BIN)/python -m benchmarks --ore .venv-ore/bin/python

openapi: .venv/installed
	$(BIN)/python -m app.openapi > openapi.json

client: openapi .venv/installed-dev
	$(BIN)/python client/generate.py

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python $(PIP) --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python $(PIP) --editable '.[dev,cluster]'
	touch $@

# ORE brings a QuantLib of its own, so it lives apart.
.venv-ore/installed: constraints.txt
	$(PYTHON) -m venv .venv-ore
	.venv-ore/bin/python $(PIP) open-source-risk-engine
	touch $@
