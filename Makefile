PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
LOWEST := $(VENV)/lowest
LOWEST_BIN := $(LOWEST)/$(notdir $(BIN))
CHECKS ?= 10000
SEED ?= 0

.PHONY: demo test test-slow test-all lowest lint bench soundness

demo: $(VENV)/installed
	$(BIN)/symstab report wangersky_cunningham

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -n auto --dist loadfile -m "not slow"

test-slow: $(VENV)/installed-test
	$(BIN)/python -m pytest -n auto --dist worksteal -m slow

test-all: test test-slow

lowest: $(LOWEST)/installed
	$(LOWEST_BIN)/python -m pip install --quiet --no-deps --no-build-isolation .
	$(LOWEST_BIN)/python -m pytest -n auto --dist loadfile -m lowest

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/installed-bench
	$(BIN)/python -m compileall -q symstab  # as an installed package and its peers are
	$(BIN)/python -m benchmarks $(ROWS)

soundness: $(VENV)/installed
	$(BIN)/python -m soundness --checks $(CHECKS) --seed $(SEED)

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade "pip>=25.1"
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-test $(VENV)/installed-lint: $(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

$(LOWEST)/installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST_BIN)/python .ci/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST_BIN)/python -m pip install --quiet --only-binary :all: --requirement $(LOWEST)/requirements.txt
	touch $@

$(VENV)/installed-bench: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[fast]" --group bench
	touch $@
