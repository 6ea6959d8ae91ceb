"""Turn Poetry's own tables into standard requirements."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError


def poetry_requirements(tables: list[dict[str, Any]], folder: Path) -> Iterator[str]:
    for name, value in (pair for table in tables for pair in table.items()):
        for choice in value if isinstance(value, list) else [value]:
            entry = {"version": choice} if isinstance(choice, str) else choice
            if name != "python" and not entry.get("optional"):
                yield _requirement(name, entry, folder)


def poetry_specifier(constraint: str) -> str:
    """A standard one has no alternatives, so `^1 || ^3` is all from the first to the last."""
    from poetry.core.constraints.version import VersionRange, VersionUnion, parse_constraint
    from poetry.core.packages.dependency import Dependency

    try:
        allowed = parse_constraint(constraint)
    except ValueError as error:
        raise MeasurementError(f"pyproject.toml: {error}") from None
    if isinstance(allowed, VersionUnion) and "|" in constraint:
        first, last = allowed.ranges[0], allowed.ranges[-1]
        allowed = VersionRange(first.min, last.max, first.include_min, last.include_max)
    return Dependency("any", allowed).to_pep_508().removeprefix("any").strip(" ()")


def _requirement(name: str, entry: dict[str, Any], folder: Path) -> str:
    from poetry.core.factory import Factory

    if "version" in entry:
        entry = entry | {"version": poetry_specifier(entry["version"]) or "*"}
    try:
        return Factory.create_dependency(name, entry, root_dir=folder).to_pep_508()
    except (ValueError, KeyError) as error:
        raise MeasurementError(f"pyproject.toml: the dependency {name}: {error}") from None
