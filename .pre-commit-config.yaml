# The hooks use the tools in .venv, so that they have the versions that CI has.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and import-linter
        entry: make lint-python
        language: system
        types: [python]
        pass_filenames: false
      - id: java
        name: the Java worker's tests, lint and format
        entry: make java
        language: system
        files: ^crosscov_ci/languages/java/worker/
        pass_filenames: false
