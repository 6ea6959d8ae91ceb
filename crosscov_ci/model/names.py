"""When two names are the same, and how a manifest's `names` translates them."""

import re
from collections.abc import Mapping


def canonical_name(name: str) -> str:
    """`parse_duration`, `parseDuration` and `PARSE_DURATION` all give `parseduration`."""
    return name.replace("_", "").lower()


def snake_case(name: str) -> str:
    return re.sub("(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def to_own_name(name: str, names: Mapping[str, str]) -> str:
    """An implementation's name for one of the group's. `names` is its manifest entry's."""
    whole = {canonical_name(key): value for key, value in names.items()}
    if (found := whole.get(canonical_name(name))) and ("." in found or "." not in name):
        return found
    members = {key.rpartition(".")[2]: own.rpartition(".")[2] for key, own in whole.items()}
    first, *rest = name.split(".")
    start = (members | whole).get(canonical_name(first), first)
    return ".".join([start, *(members.get(canonical_name(part), part) for part in rest)])


def to_group_name(name: str, names: Mapping[str, str]) -> str:
    """The reverse of `to_own_name`."""
    reverse = {own: shared for shared, own in names.items()}
    return reverse.get(name) or to_own_name(name, reverse)
