"""Collect the number and string literals in the siblings' source, to use in generated inputs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.source import SourceFile

_LONGEST_TEXT = 40


@dataclass(frozen=True)
class Literals:
    integers: tuple[int, ...] = ()
    floats: tuple[float, ...] = ()
    texts: tuple[str, ...] = ()
    sequence: tuple[int, ...] = field(default=(), compare=False)
    """The integers again, each as often as it is written."""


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
        tuple(value for value in every if isinstance(value, int)),
    )
