# Every target makes its own virtual environment, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint paper benchmarks

demo: .venv/base
	$(BIN)/skfem-gamblets demo

test: .venv/dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow"

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

paper: .venv/dev
	$(BIN)/python -m demos.paper

benchmarks: .venv/benchmarks
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.speed

.venv/base: setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --editable .
	touch $@

.venv/dev .venv/benchmarks: .venv/%: .venv/base
	$(BIN)/pip install --editable ".[$*]"
	touch $@
