"""Propose a manifest group for some siblings: their names, their paths and their tests."""

import os
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from crosscov_ci.languages.inventory import BackEnds, Candidate, Inventory, Scope, is_test_folder
from crosscov_ci.languages.registry import all_languages, language_named
from crosscov_ci.manifest.discover import discover, name_of
from crosscov_ci.model.manifest import COMMON, folder_of
from crosscov_ci.model.names import words_of
from crosscov_ci.onboarding.names import Renaming, suggest_names
from crosscov_ci.onboarding.ports import language_of
from crosscov_ci.onboarding.suites import COMMON_FOLDERS, assign_tests, globs_for, is_default_place
from crosscov_ci.onboarding.versions import SIBLING_FOLDERS, base_name, manifest_path

_HELPERS = {*COMMON_FOLDERS, "base", "core", "helpers", "lib", "support", "tools", "util", "utils"}


@dataclass(frozen=True)
class ProposedEntry:
    name: str
    language: str
    path: str
    api: str
    names: Mapping[str, Renaming]
    tests: Sequence[str] | None
    """None if the default finds them."""
    is_plain: bool
    """Whether `discover` would give the same entry, so that it need not be written."""
    settings: Mapping[str, str | list[str] | dict[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Proposal:
    name: str
    language: str
    api: str
    common_tests: Sequence[str]
    entries: Sequence[ProposedEntry]
    discover: str | None
    """A glob that will also find the siblings that are added later."""
    tests: Collection[Path]


def propose(siblings: list[Candidate], found: Inventory, root: Path) -> Proposal:
    places, tests = {item: manifest_path(item, siblings) for item in siblings}, found.tests
    collection = _sibling_folder(places)
    suites = assign_tests(places, found, collection, root)
    common = "\n".join(tests[file] for file in suites.get(None, ()))
    apis = Counter(item.api for item in siblings)
    # Of names that the common tests use equally, the plainest is likeliest to be their default.
    model = max(
        siblings,
        key=lambda item: (
            bool(item.mention.search(common)),
            bool(re.search(rf"(from|import) {re.escape(item.api.partition('.')[0])}\b", common)),
            apis[item.api],
            -all_languages().index(language_named(item.language)),
            -len(item.api),
        ),
    )
    assigned = {file for files in suites.values() for file in files}
    entries = []
    for (item, place), name in zip(places.items(), _entry_names(places, root), strict=True):
        own = suites.get(item, [])
        is_shared = sum((places[i], i.language) == (place, item.language) for i in places) > 1
        is_default = place.is_dir() and all(
            (is_default_place(file, place) or file.parent == item.code)
            and (not is_shared or _is_in_its_package(file, item))
            for file in own
        )
        suffixes = language_named(item.language).suffixes
        left_out = (file for file in tests.keys() - assigned if file.suffix in suffixes)
        holds_other_tests = not is_shared and any(file.is_relative_to(place) for file in left_out)
        # Between languages any style of spelling matches, and a guess is too often wrong.
        apis_of_both, is_port = (model.api, item.api), item.language != model.language
        names = {} if is_port else suggest_names(model.offers, item.offers, apis_of_both)
        written = None
        if holds_other_tests or (own and not is_default):
            written = globs_for(own, tests, folder_of(place), [*places.values(), item.code])
        path = os.path.relpath(place, root)
        is_plain = (name, item.api) == (name_of(place), model.api) and not names and written is None
        entries.append(ProposedEntry(name, item.language, path, item.api, names, written, is_plain))
    common_tests = globs_for(suites.get(None, []), tests, root, places.values())
    glob = os.path.relpath(collection / "*", root) if collection else None
    last = model.api.rpartition(".")[2]
    namesakes = [item for item in siblings if item.api.rpartition(".")[2] == last]
    is_mixed = len({item.language for item in siblings}) > 1
    is_agreed = last.islower() and (is_mixed or len(namesakes) == len(siblings))
    name = last if is_agreed else base_name(last) or last.lower()
    if not (is_agreed or is_mixed) and len({base_name(item.api) for item in siblings}) > 1:
        name = _shared_words(siblings) or name
    if collection and name_of(places[model]) == last:
        name = collection.name  # Not that of one candidate.
    return Proposal(name, model.language, model.api, common_tests, entries, glob, assigned)


def propose_back_ends(found: BackEnds, inventory: Inventory, root: Path) -> Proposal:
    """The package's tests are written for whichever back end it has, so they are common."""
    package, path = found.package, os.path.relpath(found.package.homes[0], root)
    tests = inventory.tests
    # Such as `src/plugin`, beside `src/core`.
    other_packages = {
        item.code
        for item in inventory.candidates
        if item.scope is Scope.PACKAGE and item.code.parent == package.code.parent
    }
    named = [
        file
        for file, text in tests.items()
        if (package.mention.search(text) and other_packages.isdisjoint(file.parents))
        or package.code in file.parents
    ]
    # A test may get the package from a fixture or a helper, and never name it.
    folders = {file.parent for file in named if is_test_folder(file.parent)}
    named += [file for file in tests if file not in named and folders.intersection(file.parents)]
    entries = [
        ProposedEntry(item.name, package.language, path, item.api, {}, (), False, item.settings)
        for item in found.choices
    ]
    common = globs_for(named, tests, root, [package.code])
    name = package.api.rpartition(".")[2]
    return Proposal(name, package.language, found.choices[0].api, common, entries, None, named)


def _is_in_its_package(test: Path, item: Candidate) -> bool:
    """Only such a test is in the default suite of a sibling that shares its project."""
    has_own_roots = bool(language_named(item.language).package_roots)
    is_in_namesake = has_own_roots and f"/{item.api.replace('.', '/')}" in str(test)
    return is_in_namesake or test.is_relative_to(item.code)


def _shared_words(siblings: Sequence[Candidate]) -> str:
    """`HeapSort` and `MergeSort` give `sort`."""
    first, *others = (words_of(item.api.rpartition(".")[2]) for item in siblings)
    return "_".join(word for word in first if all(word in words for words in others))


def _sibling_folder(places: Mapping[Candidate, Path]) -> Path | None:
    """The siblings' folder, such as `candidates`, if everything in it is meant to be a sibling."""
    first, place = next(iter(places.items()))
    folder = place.parent
    if folder.name not in SIBLING_FOLDERS or len(set(places.values())) < len(places):
        return None
    held = discover("*", folder, language_named(first.language), ())
    is_uniform = all(item.language == first.language for item in places) and all(
        path.is_dir() == place.is_dir() and name_of(path) not in _HELPERS for path in held
    )
    return folder if is_uniform and set(places.values()) <= set(held) else None


def _entry_names(places: Mapping[Candidate, Path], root: Path) -> list[str]:
    is_mixed = len({item.language for item in places}) > 1

    def plain_name(item: Candidate, place: Path) -> str:
        """A port at `python/codec` is `python`, beside `java`."""
        if is_mixed and place == root:
            return item.language
        is_in_port = is_mixed and place.parent != root and not language_of(place.name)
        if is_in_port and language_of(place.parent.name) == item.language:
            return place.parent.name
        return place.stem if place.is_file() else place.name

    choices = (
        [plain_name(item, place) for item, place in places.items()],
        [item.api.rpartition(".")[2] for item in places],
        [place.parent.name for place in places.values()],
        [item.api for item in places],
    )
    distinct = (names for names in choices if len({*names, COMMON}) > len(places))
    return next(distinct, [f"{os.path.relpath(item.code, root)}:{item.api}" for item in places])
