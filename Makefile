PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=auto --maxprocesses=4

# A site starts many processes, and each would compile the whole source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test coverage drills setup bench lint

run: .venv/run.installed
	@exec $(BIN)/python manage.py serve --demo --port $(PORT) $(if $(DESIGN),--design $(DESIGN)) \
		$(if $(CASE),--case "$(CASE)") $(if $(LOAD),--load "$(LOAD)") $(if $(COMPANIES),--companies $(COMPANIES))

test: setup
	$(PYTEST) --dist=worksteal -m 'not drill' $(TESTS)

coverage: setup
	$(PYTEST) --dist=worksteal -m 'not drill' --cov --cov-report=term --cov-report=html $(TESTS)

# Drills differ widely in length, so they are handed out one at a time.
drills: setup .venv/clients/installed
	$(PYTEST) --dist=load --maxschedchunk=1 -m drill --timeout=1500 $(TESTS)

setup: .venv/test.installed

bench: .venv/bench.installed
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks $(BENCH)

lint: .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --lint --check
	$(BIN)/lint-imports
	home=$$(mktemp -d) && trap 'rm -rf "$$home"' EXIT && export ERCOTMIS_HOME="$$home" \
		&& $(BIN)/mypy && $(BIN)/python manage.py makemigrations --check --dry-run

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("ercotmis needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# ERCOT's clients pin other versions of pandas and Plotly, so they get an environment of their own.
.venv/clients/installed: tests/clients.txt | $(BIN)/pip
	@echo "Installing gridstatus and tinyercot into .venv/clients..."
	@$(PYTHON) -m venv .venv/clients
	@.venv/clients/bin/pip install --quiet --requirement $<
	@touch $@

# These go on top of the tests' packages, and two installs at once would spoil the environment.
.venv/lint.installed .venv/bench.installed: | .venv/test.installed

# Running the site needs no extra; the other stamps each add the extra of their name.
.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing packages into .venv..."
	@$(BIN)/pip install --quiet --constraint constraints.txt --editable '.$(if $(filter run,$*),,[$*])'
	@touch $@ .venv/run.installed
