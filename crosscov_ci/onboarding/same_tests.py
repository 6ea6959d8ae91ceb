"""Find candidates that are held to the same tests, which says that they should behave alike.

`HeapSortTest` and `MergeSortTest` may both just extend `SortTest`, or one may be a copy of the
other. `Md5Test` and `Sha1Test` look alike too, but expect other values.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.languages.inventory import Candidate
from crosscov_ci.model.names import words_of

_LEAST_SHARED = 0.7
_MOST = 0.95
_TEST_WORDS = {"test", "tests", "spec", "unit"}
_NOT_THE_TEST = re.compile(
    r"/\*.*?\*/|^[ \t]*(?://|#|import |from |package )[^\n]*", re.DOTALL | re.MULTILINE
)
_LITERAL = re.compile(r""""[^"\n]*"|'[^'\n]*'|\b\d[\w.]*""")


class _Content(NamedTuple):
    words: frozenset[str]
    literals: frozenset[str]


class SameTests:
    def __init__(self, candidates: Sequence[Candidate], tests: Mapping[Path, str]) -> None:
        by_name: defaultdict[str, list[Candidate]] = defaultdict(list)
        for item in candidates:
            by_name["".join(words_of(_last_name(item)))].append(item)
        self._contents: dict[Candidate, list[_Content]] = {}
        for file, text in tests.items():
            named = (
                [item for item in by_name.get(name, ()) if item.mention.search(text)]
                for name in _possible_subjects(file)
            )
            for item in next(filter(None, named), ()):
                self._contents.setdefault(item, []).append(_content(text, _last_name(item)))

    def has_tests(self, candidate: Candidate) -> bool:
        """Whether a test file is named for it."""
        return candidate in self._contents

    def are_alike(self, first: Candidate, second: Candidate) -> bool:
        return any(
            _has_most(ours.words, theirs.words)
            and _has_most(ours.literals, theirs.literals)
            and not _uses_more_of_its_own(ours.words ^ theirs.words, first, second)
            for ours, theirs in self._copies(first, second)
        )

    def differ_in_values(self, first: Candidate, second: Candidate) -> bool:
        copies = self._copies(first, second)
        return any(not _has_most(ours.literals, theirs.literals) for ours, theirs in copies)

    def _copies(self, first: Candidate, second: Candidate) -> Iterator[tuple[_Content, _Content]]:
        """Pairs of their test files, of which one began as a copy of the other."""
        for ours, theirs in product(self._contents.get(first, ()), self._contents.get(second, ())):
            shared, either = ours.words & theirs.words, ours.words | theirs.words
            yield from [(ours, theirs)] * (len(shared) > _LEAST_SHARED * len(either))


def _uses_more_of_its_own(words: frozenset[str], first: Candidate, second: Candidate) -> bool:
    """The tests of `GzipReader` and `LzfReader` differ in `GzipWriter` and `LzfWriter`."""
    ours, theirs = (set(words_of(_last_name(item))) for item in (first, second))
    used = {part for word in words for part in words_of(word)}
    return bool(used & (ours - theirs) and used & (theirs - ours))


def _has_most(first: frozenset[str], second: frozenset[str]) -> bool:
    """Whether the larger has nearly all that the smaller has."""
    return len(first & second) >= _MOST * min(len(first), len(second))


def subject_of(test: Path) -> str:
    """`HeapSortTest.java` and `test_heap_sort.py` both give `heapsort`."""
    return next(_possible_subjects(test), "")


def _possible_subjects(test: Path) -> Iterator[str]:
    """The longest first: `SkewHeapMergeTest` may be about `SkewHeapMerge`, or `SkewHeap`."""
    words = [word for word in words_of(test.stem) if word not in _TEST_WORDS]
    return ("".join(words[:end]) for end in range(len(words), 0, -1))


def _last_name(item: Candidate) -> str:
    return item.api.rpartition(".")[2]


def _content(text: str, name: str) -> _Content:
    in_any_style = r"[\W_]?".join("".join(words_of(name)))
    text = re.sub(in_any_style, "", _NOT_THE_TEST.sub("", text), flags=re.IGNORECASE)
    return _Content(frozenset(re.findall(r"\w+", text)), frozenset(_LITERAL.findall(text)))
