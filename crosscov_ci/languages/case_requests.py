"""Cases in the form in which every language's worker takes them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypedDict

from crosscov_ci.model.calls import CallLimits
from crosscov_ci.model.cases import Case
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.names import to_own_member, to_own_name


class Batch(TypedDict):
    file: str
    """Has each case's `line`."""
    own_names: dict[str, str]
    """By a step's key, if the target's name is not the group's."""
    reports_output: bool
    soft_timeout: float | None
    total: float | None
    measures_coverage: bool
    is_sibling: bool


def write_batch(
    folder: Path, group: Group, cases: Sequence[Case], names: Mapping[str, str], limits: CallLimits
) -> Batch:
    file = folder / "cases"
    file.write_bytes(b"\n".join([case.line for case in cases]))
    keys = {case.key_of(step) for case in cases for step in case.steps} if names else ()
    return Batch(
        file=str(file),
        own_names={key: _own_name(key, names) for key in keys},
        reports_output="output" in group.compare,
        soft_timeout=limits.soft_timeout,
        total=limits.total,
        measures_coverage=limits.measures_coverage,
        is_sibling=limits.is_sibling,
    )


def _own_name(key: str, names: Mapping[str, str]) -> str:
    owner, _, name = key.rpartition("#")
    return to_own_member(name, owner, names) if owner else to_own_name(name, names)
