"""Pair each group with the one that it was at the base."""

from collections.abc import Sequence

from crosscov_ci.analysis.comparison.compare import compare
from crosscov_ci.report.model import GroupReport, Note


def compare_groups(
    head: Sequence[GroupReport], base: Sequence[GroupReport]
) -> tuple[list[GroupReport], list[Note]]:
    """Compare each group with its predecessor, and say which groups came, went or were renamed."""
    names = {group.name for group in head}
    left = {group.name: group for group in base if group.implementations}
    groups, notes = [], []
    for group in head:
        gone = (old for old in left.values() if old.name not in names)
        alike = (old for old in gone if _locations(old) == _locations(group))
        before = left.get(group.name) or next(alike, None)
        if before is None:
            notes.append(Note(text=f"The group {group.name} is new."))
        elif left.pop(before.name).name != group.name:
            notes.append(Note(text=f"The group {before.name} was renamed to {group.name}."))
        groups.append(compare(group, before) if before else group)
    notes += [Note(text=f"The group {name} was removed.", warning=True) for name in left]
    return groups, notes


def _locations(group: GroupReport) -> set[str | None]:
    return {item.location for item in group.implementations}
