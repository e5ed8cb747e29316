PYTHON ?= python3
BIN := .venv/bin

DEVICE ?= cuda
TESTS ?= tests

.PHONY: demo docs test lint gpu minimums

demo: .venv/.core
	$(BIN)/cvdtorch demo -o demo.png --overwrite

test: lint
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist worksteal

docs: .venv/.dev
	$(BIN)/python docs/site/build.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

gpu: .venv/.dev
	$(BIN)/python -m pytest -q tests/contract -k $(DEVICE)
	$(BIN)/python benchmarks/speed.py --device $(DEVICE)

# The tests on the oldest releases that pyproject.toml allows, laid over the environment. torch stays as it is.
minimums: .minimums/.done
	PYTHONPATH=$(CURDIR)/.minimums OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q $(TESTS)

.minimums/.done: pyproject.toml | .venv/.dev
	rm -rf .minimums
	$(BIN)/python tests/minimums.py .minimums
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ .venv/.core
