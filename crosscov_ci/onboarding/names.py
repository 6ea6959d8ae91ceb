"""Compare what candidates offer, and guess which of their names stand for one another."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher
from typing import NamedTuple

from crosscov_ci.languages.inventory import Offers
from crosscov_ci.model.names import canonical_name

_MOST_UNMATCHED = 5
"""Among more names than this, some would look alike by chance."""


class Renaming(NamedTuple):
    own: str
    is_guess: bool


def words_of(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][a-z]*|\d+", name)]


def suggest_names(group: Offers, own: Offers) -> dict[str, Renaming]:
    """From the group's names to those of a sibling that lacks them."""
    found: dict[str, Renaming] = {}
    owners = {"": ""} | {name: name for name in group if name in own}
    for depth in (0, 1):
        for theirs, ours in list(owners.items()):
            if bool(theirs) == bool(depth):
                pairs = _pair(_members(group, theirs), _members(own, ours))
                found |= {f"{theirs}.{name}".lstrip("."): item for name, item in pairs.items()}
                owners |= {name: item.own for name, item in pairs.items() if not depth}
    return found


def _members(offers: Offers, owner: str) -> Offers:
    split = {name: name.rpartition(".") for name in offers}
    return {parts[2]: offers[name] for name, parts in split.items() if parts[0] == owner}


def _pair(group: Offers, own: Offers) -> dict[str, Renaming]:
    spare = {canonical_name(name): name for name in own if name not in group}
    pairs = {
        name: Renaming(spare.pop(canonical_name(name)), False)
        for name in group
        if name not in own and canonical_name(name) in spare
    }
    wanted = [name for name in group if name not in own and name not in pairs]
    if max(len(wanted), len(spare)) <= _MOST_UNMATCHED:
        for name in wanted:
            other = _most_alike(name, group, spare.values(), own)
            if (
                other
                and _most_alike(other, own, _alike_in_shape(name, wanted, group), group) == name
            ):
                pairs[name] = Renaming(other, True)
    return pairs


def _alike_in_shape(name: str, names: Collection[str], offers: Offers) -> list[str]:
    return [other for other in names if _shape(offers[other]) == _shape(offers[name])]


def _shape(parameters: tuple[str, ...] | None) -> int | None:
    return None if parameters is None else len(parameters)


def _most_alike(name: str, offers: Offers, choices: Collection[str], theirs: Offers) -> str | None:
    """The one choice that stands out, by its parameters and its words."""
    parameters, words = offers[name], words_of(name)

    def likeness(other: str) -> float:
        others = theirs[other]
        if _shape(parameters) != _shape(others):
            return 0
        is_hinted = bool(parameters) and (parameters == others or len(choices) == 1)
        return is_hinted + SequenceMatcher(None, words, words_of(other)).ratio()

    scores = sorted(((likeness(other), other) for other in choices), reverse=True)
    stands_out = scores and scores[0][0] >= 0.5 and all(s < scores[0][0] for s, _ in scores[1:])
    return scores[0][1] if stands_out else None
