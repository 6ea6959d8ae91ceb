"""Cases in the form in which every language's worker takes them."""

from collections.abc import Iterable, Mapping
from typing import TypedDict

from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.names import to_own_member, to_own_name
from crosscov_ci.model.values import Value, pack_large_integers


class StepRequest(TypedDict):
    name: str
    """The group's name, which an adapter uses too."""
    own_name: str
    args: list[Value]
    is_new: bool
    on: int | None


class CaseRequest(TypedDict):
    id: str
    steps: list[StepRequest]


def case_requests(cases: Iterable[Case], names: Mapping[str, str]) -> list[CaseRequest]:
    def request(step: Step, case: Case) -> StepRequest:
        made_by = None if step.on is None else case.steps[step.on]
        owner = made_by.name if made_by and made_by.is_new else ""
        return StepRequest(
            name=step.name,
            own_name=to_own_member(step.name, owner, names)
            if owner
            else to_own_name(step.name, names),
            args=pack_large_integers(step.args),
            is_new=step.is_new,
            on=step.on,
        )

    return [
        CaseRequest(id=case.id, steps=[request(step, case) for step in case.steps])
        for case in cases
    ]
