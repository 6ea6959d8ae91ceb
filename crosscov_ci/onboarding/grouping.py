"""Decide which candidates are siblings.

A matching API is not enough, as the implementations of any interface have one and behave
differently. Their names or their places must also say that they are versions of one thing.
"""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

from crosscov_ci.languages.inventory import Candidate, Scope
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.model.names import canonical_name
from crosscov_ci.onboarding.names import suggest_names, words_of

_LEAST_OVERLAP = 0.6
_MOST_OWNERS = 3
"""A method that more unrelated classes of a project have is an interface's."""
_SMALL_PROJECT = 8
"""With so few candidates in a folder, any of them may be what the folder is for."""
_TOO_COMMON = {"main", "run", "cli", "setup", "version", "tostring", "equals", "hashcode"}
_VERSION_WORDS = {
    *("v", "version", "old", "new", "legacy", "next", "original", "rewrite", "refactored", "port"),
    *("fast", "slow", "naive", "simple", "reference", "ref", "optimized", "optimised", "alt"),
    *("correct", "buggy", "fixed", "impl", "a", "b", "c"),
    *(
        word.lstrip(".")
        for item in all_languages()
        for end in item.suffixes
        for word in (item.name, end)
    ),
}
COLLECTIONS = {
    "candidates",
    "implementations",
    "impls",
    "ports",
    "solutions",
    "submissions",
    "variants",
    "versions",
}


def find_siblings(candidates: Iterable[Candidate]) -> list[list[Candidate]]:
    """The outermost come first, and then their parts make no groups of their own."""
    search = _Search(candidates)
    groups = []
    for is_mixed in (False, True):
        for first in search.candidates:
            if len(members := search.around(first, is_mixed)) > 1:
                search.take(members)
                groups.append(sorted(members, key=lambda item: _natural(item.code, item.api)))
    return groups


def place_of(candidate: Candidate, siblings: Sequence[Candidate]) -> Path:
    """Its `path`: as much as is its alone."""
    others = [item.code for item in siblings if item is not candidate]
    alone = (home for home in candidate.homes if not any(o.is_relative_to(home) for o in others))
    return candidate.project or next(alone, candidate.code)


@cache
def stem_of(name: str) -> str:
    """A name without the words that tell versions apart."""
    return "_".join(w for w in words_of(name) if not w.isdigit() and w not in _VERSION_WORDS)


@cache
def _keys(candidate: Candidate) -> frozenset[str]:
    names = map(canonical_name, candidate.offers)
    return frozenset(name for name in names if name.rpartition(".")[2] not in _TOO_COMMON)


class _Search:
    def __init__(self, candidates: Iterable[Candidate]) -> None:
        candidates = list(candidates)
        self._blank = [item for item in candidates if not item.offers]
        self.candidates = sorted(
            filter(_keys, candidates),
            key=lambda i: (i.scope is Scope.CLASS, len(i.code.parts), i.code, i.api),
        )
        self._sizes = Counter(item.homes[0] for item in self.candidates)
        self._stems: defaultdict[tuple[Path, str], set[str]] = defaultdict(set)
        for item in self.candidates:
            for key in _keys(item):
                self._stems[item.homes[0], key].add(stem_of(item.api))
        self._taken: set[Path] = set()
        self._by_clue: defaultdict[object, list[Candidate]] = defaultdict(list)
        for item in self.candidates:
            for clue in self._clues(item):
                self._by_clue[clue].append(item)

    def around(self, first: Candidate, is_mixed: bool) -> list[Candidate]:
        members = [first] if self._may_join(first, []) else []
        for member in members:
            for other in (item for clue in self._clues(member) for item in self._by_clue[clue]):
                is_alike = _match(member, other, is_mixed) and not self._are_parts(member, other)
                if is_alike and self._may_join(other, members):
                    members.append(other)
        for peers in (self._renamed_peers, self._broken_peers) if len(members) > 1 else ():
            for other in peers(members):
                members.append(other)
        return members

    def take(self, members: list[Candidate]) -> None:
        self._taken |= {item.code if item.project else place_of(item, members) for item in members}

    def _clues(self, item: Candidate) -> list[object]:
        """Reasons to think that two candidates with matching APIs are versions of one thing."""
        home, last = item.homes[0], item.api.rpartition(".")[2]
        is_whole = self._sizes[home] <= _SMALL_PROJECT or _is_library(item)
        listed = (up for up in item.code.parents[:4] if up.name in COLLECTIONS)
        return [
            ("name", stem_of(item.api)),
            *([("project's name", stem_of(last)), ("projects", home.parent)] if is_whole else []),
            *(("collection", folder) for folder in listed),
        ]

    def _are_parts(self, first: Candidate, second: Candidate) -> bool:
        """Whether all that two classes share is what many others of their project have too."""
        home = first.homes[0]
        return (
            first.scope is Scope.CLASS
            and home == second.homes[0]
            and COLLECTIONS.isdisjoint(first.code.parts[-5:])
            and all(
                len(self._stems[home, key]) > _MOST_OWNERS for key in _keys(first) & _keys(second)
            )
        )

    def _broken_peers(self, members: list[Candidate]) -> Iterator[Candidate]:
        """A module that is empty or does not parse, where the next folder has a sibling."""
        places = {(item.api, item.homes[0].parent) for item in members}
        for other in self._blank:
            if (other.api, other.homes[0].parent) in places and self._may_join(other, members):
                yield other

    def _may_join(self, candidate: Candidate, members: list[Candidate]) -> bool:
        def clashes(other: Candidate) -> bool:
            if candidate.code == other.code:
                return candidate is other or not candidate.scope is other.scope is Scope.CLASS
            paths = sorted((candidate.code, other.code))
            return paths[1].is_relative_to(paths[0])

        is_free = self._taken.isdisjoint((candidate.code, *candidate.code.parents))
        return is_free and not any(map(clashes, members))

    def _renamed_peers(self, members: list[Candidate]) -> Iterator[Candidate]:
        """Those in a folder beside the siblings' that have something for what these share."""
        model, homes = members[0], {item.homes[0] for item in members}
        shared = {name for name in model.offers if all(name in item.offers for item in members)}
        is_row = len(homes) == len(members) and len({home.parent for home in homes}) == 1
        for other in self._by_clue["projects", model.homes[0].parent] if is_row else ():
            if other.homes[0] not in homes and _is_comparable(model, other):
                found = shared & {*other.offers, *suggest_names(model.offers, other.offers)}
                if len(found) > _LEAST_OVERLAP * len(shared) and self._may_join(other, members):
                    homes.add(other.homes[0])
                    yield other


def _is_library(item: Candidate) -> bool:
    """Whether it is imported as a whole, and offers enough that a match is no accident."""
    return item.scope is not Scope.CLASS and item.is_top_level and len(_keys(item)) > 1


def _is_comparable(first: Candidate, second: Candidate) -> bool:
    is_same_kind = (first.scope is Scope.CLASS) == (second.scope is Scope.CLASS)
    return first.language == second.language and is_same_kind


def _match(first: Candidate, second: Candidate, is_mixed: bool) -> bool:
    if first.language == second.language if is_mixed else not _is_comparable(first, second):
        return False
    # Parts of one project, such as `mysql.Client` and `sqlite.Client`, share only an interface.
    if first.homes[0] == second.homes[0] and stem_of(first.api) != stem_of(second.api):
        folder = Path(os.path.commonpath([first.code, second.code]))
        if folder.name not in COLLECTIONS and not (_is_library(first) and _is_library(second)):
            return False
    ours, theirs = _keys(first), _keys(second)
    return len(ours & theirs) >= _LEAST_OVERLAP * min(len(ours), len(theirs))


def _natural(path: Path, api: str) -> list[str]:
    return [word.zfill(9) if word.isdigit() else word for word in words_of(f"{path} {api}")]
