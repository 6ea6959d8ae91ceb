PYTHON ?= python3
BIN := .venv/bin
WORKFLOWS := $(wildcard .github/workflows/*.yml examples/workflows/*.yml)

.PHONY: demo test tools lint format image-test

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
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/check-jsonschema --builtin-schema github-actions action.yml
	$(BIN)/check-jsonschema --builtin-schema github-workflows $(WORKFLOWS)
	$(BIN)/zizmor --offline --quiet action.yml $(WORKFLOWS)
	$(BIN)/hadolint Dockerfile

image-test: .venv/installed  ## Build the image with buildah, as root, and run it as the runner does.
	.ci/build-image
	$(BIN)/pytest tests/github/image_check.py

format: .venv/installed
	$(BIN)/ruff format
	$(BIN)/ruff check --fix

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --editable ".[service]" --group dev
	touch $@
