PYTHON ?= python3
BIN := .venv/bin

.PHONY: help demo test test-unity lint bench wheel

help:
	@echo "make demo        run the daemon on a synthetic performer"
	@echo "make test        run the tests"
	@echo "make test-unity  compile the Unity package with mono, and test it"
	@echo "make lint        run ruff and mypy"
	@echo "make bench       measure speed and memory (needs socat)"
	@echo "make wheel       build a wheel in dist/"

.venv/run: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# One stamp for each extra that has been installed.
.venv/extra-%: .venv/run
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

demo: .venv/run
	$(BIN)/relay demo

test: .venv/extra-dev
	$(BIN)/python -m pytest

test-unity: .venv/extra-dev
	RELAY_FAIL_ON_SKIP=1 $(BIN)/python -m pytest tests/test_unity.py

lint: .venv/extra-dev .venv/extra-midi .venv/extra-tray .venv/extra-train
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/mypy --strict --platform win32 relay
	$(BIN)/mypy --strict --platform darwin relay

bench: .venv/extra-dev
	$(BIN)/python -m scripts.bench

wheel: .venv/run
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .
