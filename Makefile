PYTHON ?= python3
BIN := .venv/bin
WINE := build/wine

.PHONY: help demo test test-unity test-windows lint bench wheel windows-zip

help:
	@echo "make demo        run the daemon on a synthetic performer"
	@echo "make test        run the tests"
	@echo "make test-unity  compile the Unity package with mono, and test it"
	@echo "make test-windows  run the tests in Windows Python, under Wine"
	@echo "make lint        run ruff and mypy, and biome and tsc on the page"
	@echo "make bench       measure speed and memory (needs socat)"
	@echo "make wheel       build a wheel in dist/"
	@echo "make windows-zip   build and try a zip for PCs without Python (see docs/windows.md)"

# Installing also builds the dashboard's page.
.venv/run: pyproject.toml $(shell find web -name node_modules -prune -o -type f -print)
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# One stamp for each extra that has been installed.
.venv/extra-%: .venv/run
	$(BIN)/python -m pip install --quiet --constraint .ci/constraints.txt --editable ".[$*]"
	touch $@

demo: .venv/run
	$(BIN)/relay demo

test: .venv/extra-dev
	$(BIN)/python -m pytest

test-unity: .venv/extra-dev
	RELAY_FAIL_ON_SKIP=1 $(BIN)/python -m pytest tests/unity/test_unity.py

$(WINE)/built: scripts/host/winpython.sh | .venv/run
	PYTHON=$(BIN)/python scripts/host/winpython.sh $(WINE)
	touch $@

$(WINE)/packages: $(WINE)/built pyproject.toml scripts/host/wheels.py | .venv/run
	$(BIN)/python -m scripts.host.wheels $(WINE)/prefix/drive_c/Python311/Lib/site-packages
	touch $@

WINDOWS_TESTS ?= tests
test-windows: $(WINE)/packages
	$(WINE)/python -m pytest -m "not outside_wine" $(WINDOWS_TESTS) </dev/null; status=$$?; $(WINE)/stop; exit $$status

lint: .venv/extra-dev .venv/extra-midi .venv/extra-tray .venv/extra-train
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m scripts.dashboard.page check
	$(BIN)/mypy --strict
	$(BIN)/mypy --strict --platform win32 relay
	$(BIN)/mypy --strict --platform darwin relay

bench: .venv/extra-dev
	$(BIN)/python -m scripts.bench

wheel: .venv/run
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

WINDOWS_PYTHON ?= $(WINE)/prefix/drive_c/Python311
windows-zip: $(WINE)/built wheel
	$(BIN)/python -m scripts.host.windows_zip $(WINE) "$(WINDOWS_PYTHON)" "$$(ls -t dist/*.whl | head -1)"
