PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
RUNNING := $(VENV)/.installed
DEVELOPING := $(VENV)/.installed-dev
LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

.PHONY: run test quick lint bench samples reference screenshots lock

run: $(RUNNING)
	$(BIN)/mastqc serve $(ARGS)

test: $(DEVELOPING)
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

# The quicker tests, which take under a minute.
QUICK := tests/model tests/review tests/analysis tests/pipeline tests/dashboard tests/export tests/vessel tests/test_docs.py \
	$(filter-out %real_towers.py %diagnoses.py,$(wildcard tests/checks/test_*.py)) \
	$(addprefix tests/readers/test_,column_names.py import_tables.py inferring_columns.py atlas_files.py)

quick: $(DEVELOPING)
	$(BIN)/pytest -n 2 --dist loadfile -q $(QUICK) $(ARGS)

lint: $(DEVELOPING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(DEVELOPING)
	$(BIN)/python -m benchmarks $(ARGS)

samples: $(RUNNING)
	$(BIN)/python -m engine.synthetic sample_data

reference: $(RUNNING)
	$(BIN)/python -m docs.reference

screenshots: $(DEVELOPING)
	$(BIN)/python -m docs.screenshots

# The locks name versions only, so they work with any package index. ARGS=--upgrade takes the newest versions.
lock: $(DEVELOPING)
	$(LOCK) $(ARGS) requirements-macs.in -o requirements.lock
	$(LOCK) $(ARGS) --extra dev --constraint requirements.lock -o requirements-dev.lock
	.ci/platforms

$(RUNNING): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "MastQC needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing MastQC and its libraries into $(VENV). This takes a few minutes, once."
	$(BIN)/python -m pip install --quiet -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

$(DEVELOPING): $(RUNNING) requirements-dev.lock
	$(BIN)/python -m pip install --quiet -r requirements-dev.lock
	touch $@
