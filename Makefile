PYTHON ?= python3
BIN := .venv/bin
WORKFLOWS := $(wildcard .github/workflows/*.yml examples/workflows/*.yml)
MAVEN := mvn --batch-mode --quiet --file crosscov_ci/languages/java/worker/pom.xml
NODE_WORKER := crosscov_ci/languages/javascript/worker
QUICK := tests/model tests/manifest tests/analysis/test_judge.py tests/analysis/test_findings.py \
  tests/report/test_renderers.py tests/languages/python/worker tests/languages/python/test_outcomes.py \
  tests/languages/conformance tests/languages/test_toy_language.py tests/test_architecture.py

.PHONY: demo test test-quick tools lint lint-python java javascript format image-test

demo: .venv/installed  ## Run the main job on the example, in which one sibling forgot something.
	$(BIN)/crosscov run examples/duration/crosscov.yml --fail-on never

# Hundreds of tests start crosscov, which would be compiled each time if PYTHONDONTWRITEBYTECODE is set.
test: .venv/installed tools lint java javascript
	$(BIN)/python -m compileall -q crosscov_ci
	$(BIN)/pytest -n auto

test-quick: lint-python
	$(BIN)/pytest -n auto --quiet -k "not java" $(QUICK)

tools:
	.ci/install-tools

lint-python: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

lint: lint-python
	$(BIN)/pre-commit validate-config
	$(BIN)/check-jsonschema --builtin-schema github-actions action.yml host/action.yml
	$(BIN)/check-jsonschema --builtin-schema github-workflows $(WORKFLOWS)
	$(BIN)/zizmor --offline --quiet action.yml host/action.yml $(WORKFLOWS)
	$(BIN)/hadolint Dockerfile

java:  ## The worker's unit tests, lint and format check.
	$(MAVEN) verify

javascript: $(NODE_WORKER)/node_modules  ## The worker's lint, format check, types and unit tests.
	npm --prefix $(NODE_WORKER) --silent test

$(NODE_WORKER)/node_modules: $(NODE_WORKER)/package-lock.json
	npm --prefix $(NODE_WORKER) ci --no-audit --no-fund
	touch $@

image-test: .venv/installed  ## Build the image with buildah, as root, and run it as the runner does.
	.ci/build-image
	$(BIN)/pytest tests/github/image_check.py

format: .venv/installed $(NODE_WORKER)/node_modules
	$(BIN)/ruff format
	$(BIN)/ruff check --fix
	$(BIN)/crosscov schema > crosscov.schema.json
	$(MAVEN) spotless:apply
	npm --prefix $(NODE_WORKER) --silent run format

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --editable ".[service]" --group dev
	touch $@
