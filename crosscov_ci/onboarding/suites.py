"""Decide whose suite each test file belongs to, and name the files as a manifest would."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from crosscov_ci.languages.inventory import Candidate, Inventory, is_test_folder
from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.names import canonical_name, words_of
from crosscov_ci.onboarding.same_tests import subject_of

COMMON_FOLDERS = {"common", "conformance", "shared", "spec", "specs"}
Places = Mapping[Candidate, Path]
"""Each sibling's `path`."""


def assign_tests(
    places: Places, found: Inventory, collection: Path | None, root: Path
) -> dict[Candidate | None, list[Path]]:
    """Give each test to the sibling that contains it or that it alone names. None means common."""
    named = dict(_siblings_named(places, found, collection, root))
    if not any(named.values()):
        named = {file: _named_as_members(found.tests[file], file, places) for file in named}
    sole = Counter((file.parent, items[0]) for file, items in named.items() if len(items) == 1)
    in_folder = Counter(file.parent for file in named)
    suites: dict[Candidate | None, list[Path]] = {}
    for file, items in named.items():
        # Among one sibling's tests, a test that borrows a class from another is still its own.
        usual = [item for item in items if 2 * sole[file.parent, item] > in_folder[file.parent]]
        if owners := _named_by_file(file, items) or usual or items:
            is_inside = file.is_relative_to(places[owners[0]])
            is_common = len(owners) > 1 or (file.parent.name in COMMON_FOLDERS and not is_inside)
            suites.setdefault(None if is_common else owners[0], []).append(file)
    # A generator's suite class names only its other files.
    folders = {file.parent for file in suites.get(None, ()) if file.parent.name in COMMON_FOLDERS}
    for file in (file for file, items in named.items() if file.parent in folders and not items):
        suites[None].append(file)
    return suites


def _siblings_named(
    places: Places, found: Inventory, collection: Path | None, root: Path
) -> Iterator[tuple[Path, list[Candidate]]]:
    """Each test that may be about the siblings, with those that contain it or that it names."""
    uses = Counter((place, item.language) for item, place in places.items())
    top = Path(os.path.commonpath(places.values()))
    other_projects = _other_projects(places, found.candidates) | found.variants
    containers = {
        file: [
            item
            for item, place in places.items()
            if _can_run(item, file) and uses[place, item.language] == 1
            if file.is_relative_to(place)
        ]
        for file in found.tests
        if not any(map(file.is_relative_to, other_projects))
    }
    with_own_tests = {item for items in containers.values() for item in items}
    for file, around in containers.items():
        is_anothers = any(up.parent == collection and not is_test_folder(up) for up in file.parents)
        able = [
            item
            for item, place in places.items()
            if _can_run(item, file)
            # A project elsewhere that uses a sibling has tests that name it too.
            and (item not in with_own_tests or _is_above(file, place, root))
        ]
        is_near = file.is_relative_to(top.parent) or _is_above(file, top, root)
        if around:
            yield file, around
        elif able and is_near and not is_anothers:
            texts = (found.tests[file], found.support.get(file, ""))
            mentioned = ([item for item in able if item.mention.search(text)] for text in texts)
            yield file, next(filter(None, mentioned), [])


def _named_as_members(text: str, test: Path, siblings: Collection[Candidate]) -> list[Candidate]:
    """A test may import only the package around them, and then use `finders.Dijkstra`."""
    used = {canonical_name(name) for name in re.findall(r"\.(\w+)", text)}

    def names(item: Candidate) -> set[str]:
        own = (item.code.stem.replace("-", ""), *(name for name in item.offers if "." not in name))
        return set(map(canonical_name, own))

    return [item for item in siblings if _can_run(item, test) and used & names(item)]


def _named_by_file(test: Path, items: list[Candidate]) -> list[Candidate]:
    """`test_v3.py` is about `v3`, even if it converts from `v2`."""
    subject = subject_of(test)
    named = [item for item in items if "".join(words_of(item.api.rpartition(".")[2])) == subject]
    # `test_parser.py` may well be for both `parser` and `parser_v2`.
    is_groups = any(subject in "".join(words_of(item.api)) for item in items if item not in named)
    return named if len(named) == 1 and not is_groups else []


def _can_run(item: Candidate, test: Path) -> bool:
    return test.suffix in language_named(item.language).suffixes


def _other_projects(places: Places, candidates: list[Candidate]) -> set[Path]:
    """Folders whose tests are about something that is no sibling."""
    projects = {
        item.project
        for item in candidates
        if item.project and not any(map(item.project.is_relative_to, places.values()))
    }
    # A variant that was passed over has the same API as a sibling, and may lie within that one.
    apis = {(item.language, item.api) for item in places}
    projects |= {
        item.homes[0] for item in candidates if item.homes and (item.language, item.api) in apis
    }
    holding_siblings = {up for item in places for up in (item.code, *item.code.parents)}
    return projects - holding_siblings


def _is_above(test: Path, place: Path, root: Path) -> bool:
    """Whether it is in, or among the tests of, a folder that holds `place`."""
    folders = (up for up in test.parents if root in up.parents and is_test_folder(up))
    owners = (test.parent, *(up.parent for up in folders))
    return any(map(place.is_relative_to, owners))


def is_default_place(test: Path, place: Path) -> bool:
    """In the sibling's folder, in its folder of tests, or beside its source."""
    inside = test.relative_to(place).parts[:-1] if test.is_relative_to(place) else None
    usual = {"test", "tests", "src", "lib", "app"}
    return inside is not None and (not inside or not usual.isdisjoint(inside))


def globs_for(
    chosen: list[Path], tests: Collection[Path], base: Path, places: Collection[Path]
) -> list[str]:
    """Paths for the chosen tests: a folder or glob if that matches no other test or sibling."""
    others = set(tests) - set(chosen)
    holds_other = {folder for path in (*others, *places) for folder in (path, *path.parents)}
    holds_other_directly = {path.parent for path in (*others, *places)} | set(places)

    def pattern(file: Path) -> Path:
        if file.parent not in holds_other:
            return file.parent
        return file if file.parent in holds_other_directly else file.with_stem("*")

    paths = dict.fromkeys(map(pattern, chosen))
    return [os.path.relpath(path, base) for path in paths if paths.keys().isdisjoint(path.parents)]
