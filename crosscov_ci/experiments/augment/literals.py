"""Collect the number and string literals in the siblings' source, to use in generated inputs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product, takewhile

from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.source import SourceFile

_LONGEST_TEXT = 40


@dataclass(frozen=True)
class Literals:
    integers: tuple[int, ...] = ()
    floats: tuple[float, ...] = ()
    texts: tuple[str, ...] = ()
    sequence: tuple[int, ...] = field(default=(), compare=False)
    """The integers and the codes of single characters, each as often as it is written."""

    @cached_property
    def headers(self) -> list[list[int]]:
        """`data[0] == 7 && data[1] == 9` gives `[7, 9]`, even with a mask in each comparison."""
        found = []
        for start, step in product(range(len(self.sequence)), (2, 3)):
            rows = (self.sequence[at : at + step] for at in range(start, len(self.sequence), step))
            in_order = takewhile(lambda pair: pair[0] == pair[1][0], enumerate(rows))
            if len(header := [row[-1] for _, row in in_order]) > 1:
                found.append(header)
        return found


def literals_in(sources: Iterable[SourceFile]) -> Literals:
    every = [
        value
        for source in sources
        for value in language_named(source.language).literals(source.text)
    ]
    found = dict.fromkeys((type(value), value) for value in every)  # By type too, as 1 equals 1.0.
    texts = [value for _, value in found if isinstance(value, str) and len(value) <= _LONGEST_TEXT]
    # A regular expression or a set of characters is matched by its pieces, and not by itself.
    patterns = (text for text in texts if " " not in text)
    pieces = (piece for text in patterns for piece in re.findall(r"[A-Za-z]+|\d+|[^\w\\]", text))
    return Literals(
        tuple(value for _, value in found if isinstance(value, int)),
        tuple(value for _, value in found if isinstance(value, float)),
        tuple(dict.fromkeys([*filter(None, texts), *pieces])),
        tuple(
            value if isinstance(value, int) else ord(value)
            for value in every
            if isinstance(value, int) or (isinstance(value, str) and len(value) == 1)
        ),
    )
