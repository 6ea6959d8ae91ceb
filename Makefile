PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test tools lint format

demo: .venv/installed  ## Run the main job on the example, in which one sibling forgot something.
	$(BIN)/crosscov run examples/duration/crosscov.yml --fail-on never

test: .venv/installed tools lint
	$(BIN)/pytest -n auto

tools:
	.ci/install-tools

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: .venv/installed
	$(BIN)/ruff format
	$(BIN)/ruff check --fix

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --editable . --group dev
	touch $@
