PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest -n auto --dist loadgroup

.PHONY: demo fleet dev test test-system lint library

demo: $(VENV)/demo-installed $(VENV)/fast-tried
	$(BIN)/motionhat demo

fleet: $(VENV)/demo-installed
	$(BIN)/motionhat demo --fleet

dev: $(VENV)/dev-installed

test: dev
	$(PYTEST) -m "not slow"

# Those that need a server, a browser, a linked bundle or a fit: see tests/support/slow.py.
test-system: dev
	$(PYTEST) -m slow

# What mip installs. It is made from the firmware, the drivers and the default model.
library: dev
	$(BIN)/python -m motionhat.bundle.library

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/vulture

$(BIN)/python:
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); \
		echo "needs Python's venv module: sudo apt install python3-venv" >&2; exit 1; }

# For replaying long recordings afterwards. A 32-bit Python has no build of it, and does without.
$(VENV)/fast-tried: $(VENV)/demo-installed
	$(PIP_INSTALL) --only-binary llvmlite --editable ".[fast]" || true
	touch $@

$(VENV)/%-installed: pyproject.toml | $(BIN)/python
	@echo "Setting up $(VENV): once, about a minute"
	$(PIP_INSTALL) --editable ".[$*]"
	touch $@
