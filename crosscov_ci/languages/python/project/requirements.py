"""Read the dependencies that an implementation declares."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.text import decode

_TEST_GROUPS = ("test", "tests", "testing")
_FILES = ("requirements.txt", "requirements-test.txt", "test-requirements.txt")


def declared_requirements(folder: Path) -> tuple[str, ...]:
    """Lines for a requirements file: what the code needs to run, and what its tests need."""
    lines = [
        f"-r {folder / name}"
        for name in _FILES
        if (folder / name).is_file() and _says(folder / name)
    ]
    pyproject = folder / "pyproject.toml"
    if pyproject.is_file():
        try:
            lines += _from_pyproject(tomllib.loads(decode(pyproject.read_bytes(), "replace")))
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise MeasurementError(f"cannot read its pyproject.toml: {error}") from None
    return tuple(lines)


def _says(file: Path) -> bool:
    return bool(re.search(r"^\s*[^#\s]", decode(file.read_bytes(), "replace"), re.MULTILINE))


def _from_pyproject(data: dict[str, Any]) -> Iterator[str]:
    project = data.get("project", {})
    extras, groups = project.get("optional-dependencies", {}), data.get("dependency-groups", {})
    yield from project.get("dependencies", [])
    for_tests = [name for name in _TEST_GROUPS if name in extras or name in groups] or ["dev"]
    for name in for_tests:
        yield from _extra(name, extras, project.get("name", ""))
        yield from _group(name, groups)
    poetry = data.get("tool", {}).get("poetry", {})
    for table in (poetry, *(poetry.get("group", {}).get(name, {}) for name in _TEST_GROUPS)):
        for name, constraint in table.get("dependencies", {}).items():
            if name != "python":
                yield from _from_poetry(name, constraint)


def _extra(name: str, extras: dict[str, list[str]], project: str) -> Iterator[str]:
    for line in extras.get(name, []):
        # `project[other]` means that extra. Installed, it would fetch the project from an index.
        if own := re.fullmatch(rf"{re.escape(project)}\[(.*)\]", line.strip()):
            for other in own[1].split(","):
                yield from _extra(other.strip(), extras, project)
        else:
            yield line


def _group(name: str, groups: dict[str, list[Any]]) -> Iterator[str]:
    for item in groups.get(name, []):
        yield from [item] if isinstance(item, str) else _group(item["include-group"], groups)


def _from_poetry(name: str, constraint: Any) -> Iterator[str]:
    table = {"version": constraint} if isinstance(constraint, str) else constraint
    if not isinstance(table, dict) or "version" not in table:
        raise ValueError(f"list `{name}` under `requirements:` in the manifest instead")
    if not table.get("optional"):
        extras = f"[{','.join(table['extras'])}]" if table.get("extras") else ""
        clauses = (_poetry_clause(clause.strip()) for clause in table["version"].split(","))
        marker = f"; {table['markers']}" if "markers" in table else ""
        yield f"{name}{extras}{','.join(filter(None, clauses))}{marker}"


def _poetry_clause(clause: str) -> str:
    if bounded := re.fullmatch(r"([\^~])\s*((\d+(?:\.\d+)*).*)", clause):
        parts = bounded[3].split(".")
        first_nonzero = next((i for i, part in enumerate(parts) if int(part)), len(parts) - 1)
        fixed = first_nonzero + 1 if bounded[1] == "^" else 2
        return f">={bounded[2]},=={'.'.join(parts[:fixed])}.*"
    if clause == "*":
        return ""
    return f"=={clause}" if clause[0].isdigit() else clause
