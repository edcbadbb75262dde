PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready

.PHONY: demo test test-slow lint wheel wheel-check lowest-check

demo: $(READY)
	$(BIN)/bms demo --out bms-demo

test: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -m slow

# mypy cannot follow the mapping of jobs/, reports/ and migrations/ into bms, so it checks an installed copy.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build
	$(BIN)/pip install --quiet --no-deps --target build/typed .
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p bms

wheel: $(READY)
	rm -rf build dist
	$(BIN)/python -m build --quiet

wheel-check: wheel
	PYTHON=$(PYTHON) bash .ci/check-install dist/*.whl

lowest-check: wheel
	PYTHON=$(PYTHON) bash .ci/check-lowest dist/*.whl

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
