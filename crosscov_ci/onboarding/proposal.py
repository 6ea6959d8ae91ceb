"""Turn siblings into a group's entries: their names, their paths, and whose tests are whose."""

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from crosscov_ci.manifest.discover import holds_source
from crosscov_ci.manifest.model import COMMON, Language, folder_of
from crosscov_ci.onboarding.grouping import place_of, stem_of
from crosscov_ci.onboarding.names import Renaming, suggest_names
from crosscov_ci.runners.inventory import Candidate

_COMMON_FOLDERS = {"common", "conformance", "shared", "spec", "specs"}


@dataclass(frozen=True)
class Entry:
    name: str
    language: Language
    path: str
    api: str
    names: Mapping[str, Renaming]
    tests: Sequence[str]
    """Empty if the default finds them."""
    has_tests: bool


@dataclass(frozen=True)
class Proposal:
    name: str
    language: Language
    api: str
    common_tests: Sequence[str]
    entries: Sequence[Entry]

    @property
    def has_tests(self) -> bool:
        return bool(self.common_tests) or any(entry.has_tests for entry in self.entries)


def propose(siblings: list[Candidate], tests: Mapping[Path, str], root: Path) -> Proposal:
    places = {item: place_of(item, siblings) for item in siblings}
    suites = _assign_tests(places, tests)
    common = "\n".join(tests[file] for file in suites.get(None, ()))
    apis = Counter(item.api for item in siblings)
    # Of names that the common tests use equally, the plainest is likeliest to be their default.
    model = max(
        siblings,
        key=lambda item: (bool(item.mention.search(common)), apis[item.api], -len(item.api)),
    )
    entries = []
    for (item, place), name in zip(places.items(), _names(places, root), strict=True):
        own = suites.get(item, [])
        is_default = place.is_dir() and all(_is_usual(file, place) for file in own)
        names = suggest_names(model.offers, item.offers)
        if item.language is not model.language:  # Cases match names of any style by themselves.
            names = {name: renaming for name, renaming in names.items() if renaming.is_guess}
        written = [] if is_default else _shortest(own, tests, folder_of(place), places.values())
        path = os.path.relpath(place, root)
        entries.append(Entry(name, item.language, path, item.api, names, written, bool(own)))
    name = stem_of(model.api.rpartition(".")[2]) or "siblings"
    common_tests = _shortest(suites.get(None, []), tests, root, places.values())
    return Proposal(name, model.language, model.api, common_tests, entries)


def _assign_tests(
    places: Mapping[Candidate, Path], tests: Mapping[Path, str]
) -> dict[Candidate | None, list[Path]]:
    """A test is a sibling's if it lies in its folder or names only it. None has the rest."""
    uses = Counter(places.values())
    top = Path(os.path.commonpath(places.values()))
    named: dict[Path, list[Candidate]] = {}
    for file in (file for file in tests if any(holds_source(file, i.language) for i in places)):
        around = [
            i for i, place in places.items() if uses[place] == 1 and file.is_relative_to(place)
        ]
        if around or file.is_relative_to(top.parent):
            named[file] = around or [item for item in places if item.mention.search(tests[file])]
    sole = Counter((file.parent, items[0]) for file, items in named.items() if len(items) == 1)
    in_folder = Counter(file.parent for file in named)
    suites: dict[Candidate | None, list[Path]] = {}
    for file, items in named.items():
        # Among one sibling's tests, a test that borrows a class from another is still its own.
        usual = [item for item in items if 2 * sole[file.parent, item] > in_folder[file.parent]]
        if owners := usual or items:
            is_inside = file.is_relative_to(places[owners[0]])
            is_common = len(owners) > 1 or (file.parent.name in _COMMON_FOLDERS and not is_inside)
            suites.setdefault(None if is_common else owners[0], []).append(file)
    return suites


def _is_usual(test: Path, place: Path) -> bool:
    inside = test.relative_to(place).parts[:-1] if test.is_relative_to(place) else None
    return inside is not None and (not inside or not {"test", "tests"}.isdisjoint(inside))


def _shortest(
    chosen: list[Path], tests: Collection[Path], base: Path, places: Collection[Path]
) -> list[str]:
    """Name some tests by their folders, wherever that takes in no other test and no sibling."""
    others = set(tests) - set(chosen)
    barred = {folder for path in (*others, *places) for folder in (path, *path.parents)}
    crowded = {path.parent for path in (*others, *places)} | set(places)
    found = (
        file.parent
        if file.parent not in barred
        else file
        if file.parent in crowded
        else file.with_stem("*")
        for file in chosen
    )
    paths = dict.fromkeys(found)
    return [os.path.relpath(path, base) for path in paths if paths.keys().isdisjoint(path.parents)]


def _names(places: Mapping[Candidate, Path], root: Path) -> list[str]:
    choices = (
        [place.stem if place.is_file() else place.name for place in places.values()],
        [item.api.rpartition(".")[2] for item in places],
        [place.parent.name for place in places.values()],
        [item.api for item in places],
    )
    distinct = (names for names in choices if len({*names, COMMON}) > len(places))
    return next(distinct, [f"{os.path.relpath(item.code, root)}:{item.api}" for item in places])
