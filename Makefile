PYTHON ?= python3
BIN := .venv/bin
# A strict editable install, which mypy needs, links each file; so a folder that gains a file is installed again.
SOURCE_FOLDERS := $(shell find api models robust design -type d -not -name __pycache__)
INSTALL := PYTHONWARNINGS=ignore $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict --editable

.PHONY: demo test test-lowest lint bench

demo: .venv/installed
	$(BIN)/memcon design --interval 1 9
	$(BIN)/memcon design star:9 --memory 3

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto

test-lowest: .venv/installed-dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct ".[dev,mpi]"
	.venv-lowest/bin/pytest -q -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p memcon

bench: .venv/installed-dev
	$(BIN)/python -m pip install --quiet mixingmatrix==0.2.0
	status=0; for script in benchmarks/bench_*.py; do $(BIN)/python $$script || status=1; done; \
	$(BIN)/pytest -q -n auto --thorough && exit $$status

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml $(SOURCE_FOLDERS) | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml $(SOURCE_FOLDERS) | $(BIN)/python
	$(INSTALL) ".[dev,mpi]"
	touch $@ .venv/installed
