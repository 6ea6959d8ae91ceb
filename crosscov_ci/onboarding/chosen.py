"""Find the candidates that the user means by `--sibling`: folders, files, modules or classes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from crosscov_ci.errors import UsageError
from crosscov_ci.languages.inventory import Candidate, Inventory, Scope
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.onboarding.ports import most_alike
from crosscov_ci.report.words import listing


def chosen_by_user(siblings: Sequence[Path], found: Inventory) -> list[Candidate]:
    """One that is no existing path is taken for the name of a module or a class."""
    choices = {
        _meant_by(given): _inside(given, siblings, found)
        if given.exists()
        else _named(given, found)
        for given in siblings
    }
    best = most_alike(choices)
    if len(set(best)) < max(2, len(best)):
        raise UsageError("give `--sibling` once for each of two or more different siblings")
    chosen = [
        replace(item, project=path)
        if path.is_dir() and not path.is_relative_to(item.project or item.code)
        else item
        for path, item in zip(choices, best, strict=True)
    ]
    # A module beside an extension needs the same build. Nor are all the tests the extension's.
    built = {(item.language, item.project) for item in chosen}
    return [
        replace(item, project=item.project or _project_for(item, path, built, found))
        for path, item in zip(choices, chosen, strict=True)
    ]


def _project_for(
    item: Candidate, given: Path, built: Collection[tuple[str, Path | None]], found: Inventory
) -> Path | None:
    if (item.language, item.homes[0]) in built:
        return item.homes[0]
    # A file among unrelated scripts is not widened to their folder.
    beside = {other.code for other in found.candidates if other.code.parent == given.parent}
    is_loose = item.scope is Scope.MODULE and item.homes[0] == given.parent
    return given if given == item.code and is_loose and len(beside) > 1 else None


def _inside(given: Path, siblings: Sequence[Path], found: Inventory) -> list[Candidate]:
    path = _meant_by(given)
    others = [other for other in map(_meant_by, siblings) if path in other.parents]
    inside = [
        item
        for item in (*found.candidates, *found.for_ports)
        if item.code.is_relative_to(path) and not any(map(item.code.is_relative_to, others))
    ] or [item for item in found.on_request if item.code == path]
    if not inside:
        known = ", ".join(item.name for item in all_languages() if item.suffixes)
        raise UsageError(f"`{given}` holds no code to compare; crosscov reads {known}")
    return inside


def _named(given: Path, found: Inventory) -> list[Candidate]:
    """`crc._core.Register` may be given as `crc.Register` or as `Register`."""
    *outer, last = str(given).split(".")

    def fits(item: Candidate) -> bool:
        parts = item.api.split(".")
        remaining = iter(parts[:-1])
        return parts[-1] == last and all(part in remaining for part in outer)

    fitting = list(filter(fits, (*found.candidates, *found.on_request)))
    fitting = [item for item in fitting if item.api == str(given)] or fitting
    if not fitting:
        raise UsageError(f"`{given}` is no folder or file, and no module or class has that name")
    if len(fitting) > 1:
        apis = sorted({item.api for item in fitting})
        if len(apis) == 1:
            raise UsageError(f"several folders have a `{apis[0]}`; give the sibling's path")
        raise UsageError(f"`{given}` fits {listing(f'`{api}`' for api in apis)}; give one in full")
    return fitting


def _meant_by(given: Path) -> Path:
    """A Python package's `__init__.py` stands for the package."""
    return (given.parent if given.stem == "__init__" else given).resolve()
