PYTHON ?= python3
BIN := .venv/bin

.PHONY: help demo test lint wheel

help:
	@echo "make demo    run the daemon on a synthetic performer"
	@echo "make test    run the tests"
	@echo "make lint    run ruff and mypy"
	@echo "make wheel   build a wheel in dist/"

.venv/run: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev: .venv/run
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: .venv/run
	$(BIN)/relay demo

test: .venv/dev
	$(BIN)/python -m pytest

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/mypy --strict --platform win32 relay
	$(BIN)/mypy --strict --platform darwin relay

wheel: .venv/run
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .
