"""Report each group beside the one that it was at the base."""

from collections.abc import Sequence
from dataclasses import replace

from crosscov_ci.analysis.comparison.compare import compare
from crosscov_ci.analysis.comparison.doubts import doubts_since
from crosscov_ci.analysis.comparison.lost_evidence import lost_evidence
from crosscov_ci.analysis.comparison.renames import Renames
from crosscov_ci.analysis.comparison.rulings import rulings
from crosscov_ci.analysis.groups import judged, report_group
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.matrix import Matrix
from crosscov_ci.report.model import GroupReport, Note


def compare_groups(
    head: Sequence[Matrix], fail_on: FailOn, base: Sequence[GroupReport], measured: Sequence[Matrix]
) -> tuple[list[GroupReport], list[Note]]:
    """Also says which groups came, went or were renamed. `measured` is the base, if it was run."""
    names = {matrix.group.name for matrix in head}
    left = {group.name: group for group in base if group.implementations}
    groups, notes = [], []
    for matrix in head:
        group = report_group(matrix, fail_on)
        gone = (old for old in left.values() if old.name not in names)
        alike = (old for old in gone if _locations(old) == _locations(group))
        before = left.get(group.name) or next(alike, None)
        if before is None:
            notes.append(Note(text=f"The group {group.name} is new."))
        else:
            if left.pop(before.name).name != group.name:
                notes.append(Note(text=f"The group {before.name} was renamed to {group.name}."))
            at_base = next((item for item in measured if item.group.name == before.name), None)
            group = _compared(matrix, group, before, at_base)
        groups.append(group)
    notes += [Note(text=f"The group {name} was removed.", warning=True) for name in left]
    return groups, notes


def _compared(
    matrix: Matrix, group: GroupReport, base: GroupReport, at_base: Matrix | None
) -> GroupReport:
    renames, settled = Renames(group, base), judged(matrix)[0]
    if ruled := rulings(settled, base, renames):
        group = report_group(replace(matrix, rulings=ruled), group.rules.fail_on)
    group = compare(group, base, renames, list(lost_evidence(settled, base, at_base, renames)))
    texts = (*at_base.warnings, *doubts_since(at_base, settled, renames)) if at_base else ()
    warnings = [Note(text=text, warning=True) for text in texts]
    return group.model_copy(update={"notes": [*group.notes, *warnings]})


def _locations(group: GroupReport) -> set[str | None]:
    return {item.location for item in group.implementations}
