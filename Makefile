PYTHON ?= python3
MODELS ?= 300
BIN := .venv/bin
READY := .venv/.installed
UNFINISHED := .venv/.unfinished
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: derive test soak lint pdf bench

derive: $(READY)
	$(BIN)/derive papers --out generated --html

test: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

soak: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal -m slow
	$(BIN)/python -m soak --models $(MODELS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --exclude generated .
	$(BIN)/mypy

pdf: $(READY)
	$(BIN)/derive papers --out generated --html --pdf

bench: $(READY)
	-$(INSTALL) ".[bench]"
	$(BIN)/python -m benchmarks

# An environment that an earlier make left unfinished is made afresh, since PYTHON may have changed.
# An editable install compiles no bytecode, and Python keeps none where PYTHONDONTWRITEBYTECODE is set.
$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Derive needs Python 3.11 or later: run make PYTHON=python3.11")'
	if [ -e $(UNFINISHED) ] || [ ! -x $(BIN)/pip ]; then \
		$(PYTHON) -m venv --clear .venv && touch $(UNFINISHED); \
	fi
	$(INSTALL) ".[dev]"
	rm -f $(UNFINISHED)
	-$(BIN)/python -m compileall -q derive
	touch $@
