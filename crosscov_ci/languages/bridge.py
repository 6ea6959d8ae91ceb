"""What the two halves of the bridge are told. docs/architecture.md has their protocol."""

from collections.abc import Mapping
from pathlib import Path
from typing import Protocol, TypedDict

from crosscov_ci.model.attempts import HostReport
from crosscov_ci.model.names import canonical_name, to_own_name

PIPES = ("calls", "answers")
"""To the host, and from it. Both ends open them in this order."""

_OPERATIONS = {
    "$length": ["size", "length"],
    "$item": ["get"],
    "$set_item": ["put", "set"],
    "$delete_item": ["remove", "delete"],
    "$contains": ["contains", "containsKey", "has"],
    "$add": ["add", "plus"],
    "$subtract": ["subtract", "minus"],
    "$multiply": ["multiply", "times", "multipliedBy"],
    "$divide": ["divide", "dividedBy"],
    "$remainder": ["remainder", "mod"],
    "$power": ["pow"],
    "$negate": ["negate", "negated"],
    "$absolute": ["abs"],
    "$close": ["close"],
}


class Link(TypedDict):
    calls: str
    answers: str
    to_own: dict[str, str]
    """This end's `names`. A key is in canonical form, and is `name` or `owner.name`."""
    to_group: dict[str, str]
    operations: dict[str, list[str]]
    """For each operator, the methods that stand for it where a language has no such operator."""
    orders: dict[str, list[int]]
    """For the suite's half: which of a call's arguments goes to each of the target's parameters.

    A key is `owner.name/count` in canonical form, with the owner's simple name. A function has no
    owner, and a constructor no name.
    """


class Host(Protocol):
    """Holds a target, and answers the calls of one attempt."""

    def finish(self, wait: float) -> HostReport:
        """Call it once the suite is done. A host that is still busy after `wait` s is stopped."""


def describe_link(
    pipes: Path, names: Mapping[str, str], orders: Mapping[str, list[int]] | None = None
) -> Link:
    def key(name: str) -> str:
        return canonical_name(".".join(name.split(".")[-2:]))

    to_group: dict[str, str] = {}
    for shared, own in names.items():
        owner, _, _ = shared.rpartition(".")
        if owner and "." not in own:
            own = f"{to_own_name(owner, names)}.{own}"
        to_group[key(own)] = shared
        if not owner:  # A class in another package is known by its simple name too.
            to_group.setdefault(key(own.rpartition(".")[2]), shared)
    return Link(
        calls=str(pipes / PIPES[0]),
        answers=str(pipes / PIPES[1]),
        to_own={key(shared): own for shared, own in names.items()},
        to_group=to_group,
        operations=_OPERATIONS,
        orders=dict(orders or {}),
    )
