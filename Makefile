# Every target makes its own virtual environment, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow test-lowest lint paper benchmarks

demo: .venv/base
	$(BIN)/skfem-gamblets demo

test: .venv/dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow"

test-slow: .venv/dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal -m slow

# The tests that start no other program, on the lowest versions that setup.cfg allows.
test-lowest: .venv/lowest/ready
	OMP_NUM_THREADS=1 .venv/lowest/bin/pytest --numprocesses 2 --dist worksteal -m "not slow" \
		--ignore tests/plugins --ignore tests/runs --ignore tests/paper --ignore tests/test_demos.py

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

.venv/lowest/ready: setup.cfg
	$(PYTHON) -m venv .venv/lowest
	sed -n '/^install_requires/,/^$$/s/^  *\([A-Za-z0-9-]*\)>=/\1==/p' setup.cfg > .venv/lowest/pins.txt
	.venv/lowest/bin/pip install --requirement .venv/lowest/pins.txt --editable . hypothesis pytest pytest-xdist
	touch $@
