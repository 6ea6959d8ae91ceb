"""Find the functions whose parameters two ports declare in different orders.

If Java has `Token(text, type)` and Python `Token(type, text)`, a Java test's two arguments change
places on their way to Python.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from crosscov_ci.model.declarations import Declaration, DeclarationKind
from crosscov_ci.model.manifest import Implementation
from crosscov_ci.model.names import canonical_name, snake_case, to_group_name

_Parameters = tuple[str, ...]


def argument_orders(
    donor: Implementation,
    donors: Iterable[Declaration],
    target: Implementation,
    targets: Iterable[Declaration],
) -> dict[str, list[int]]:
    """For `Link.orders`. What an adapter names is left to that adapter."""
    adapters = filter(None, (donor.reverse_adapter, target.adapter))
    text = " ".join(file.read_text(errors="replace") for file in adapters if file.is_file())
    adapted = set(map(canonical_name, re.findall(r"\w+", text)))
    theirs = _by_call(target, targets, adapted)
    orders = {}
    for call, (own, *overloads) in _by_call(donor, donors, adapted).items():
        owner, _, name = call.partition(".")
        # A static method in one port is often a plain function in the other.
        others = theirs.get(call) or [
            parameters
            for other, found in theirs.items()
            if other.endswith(f".{name}") and not name.startswith("/")
            if not owner or other.startswith(".")
            for parameters in found
        ]
        if not overloads and len(others) == 1 and (order := reordering(own, others[0])):
            orders[call] = order
    return orders


def reordering(given: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """For each of `wanted`, its place among `given`; or None if they are to stay as they are.

    Only names decide. One may differ by a word, as `type` and `ast_type` do. Single letters mean
    too little: `compare(a, b)` and `compare(b, a)` may both take the left operand first.
    """
    places = {canonical_name(name): index for index, name in enumerate(given)}
    order = [places.get(canonical_name(name)) for name in wanted]
    if order.count(None) == 1 and len(left := set(places.values()) - set(order)) == 1:
        gap, place = order.index(None), left.pop()
        one, other = (set(snake_case(name).split("_")) for name in (wanted[gap], given[place]))
        order[gap] = place if one <= other or other <= one else None
    found = [place for place in order if place is not None]
    if sorted(found) != list(range(len(given))):
        return None
    moved = [given[place] for index, place in enumerate(found) if place != index]
    return found if moved and all(len(name) > 1 for name in moved) else None


def _by_call(
    sibling: Implementation, declarations: Iterable[Declaration], adapted: set[str]
) -> dict[str, list[_Parameters]]:
    found = defaultdict(list)
    for item in declarations:
        if len(item.parameters) < 2 or item.kind is DeclarationKind.ERROR:
            continue
        own = item.name if item.is_constructor or not item.owner else f"{item.owner}.{item.name}"
        *owners, name = map(canonical_name, to_group_name(own, sibling.names).split("."))
        if name not in adapted:
            call = f"{name}." if item.is_constructor else f"{''.join(owners[-1:])}.{name}"
            found[f"{call}/{len(item.parameters)}"].append(item.parameters)
    return found
