"""Decide what one test's facts mean. No other code calls a test private or unsupported."""

from dataclasses import replace
from typing import NamedTuple

from crosscov_ci.analysis.outcomes.symptoms import symptom_of, symptom_of_ending
from crosscov_ci.model.facts import Ending, Facts, Failure, Need, Phase, SiblingCode, Unbound, Use
from crosscov_ci.model.matrix import Cell
from crosscov_ci.model.outcomes import Outcome, Reason, Result
from crosscov_ci.model.symptoms import Symptom
from crosscov_ci.model.test_ids import short_name_of

_PASSED, _PASS = Ending.PASSED, Reason.PASSED
_BY_ENDING = {
    Ending.SKIPPED: Reason.SKIPPED,
    Ending.NO_PARAMETERS: Reason.NO_PARAMETERS,
    Ending.TIMED_OUT: Reason.TIMED_OUT,
    Ending.CRASHED: Reason.CRASHED,
    Ending.BAD_ANSWER: Reason.BAD_ANSWER,
    Ending.LISTED_PRIVATE: Reason.LISTED_PRIVATE,
    Ending.NOT_DEFINED: Reason.NOT_DEFINED,
    Ending.OTHER_PARAMETERS: Reason.OTHER_PARAMETERS,
    Ending.NEEDS_OBJECTS: Reason.NEEDS_OBJECTS,
    Ending.NOT_PORTABLE: Reason.NOT_PORTABLE,
    Ending.NOT_COMPARABLE: Reason.NOT_COMPARABLE,
    Ending.FAILED_IN_SIBLING: Reason.FAILS_IN_SIBLING,
    Ending.ASKED_FOR_EXTENSION: Reason.NEEDS_EXTENSION,
}
_BY_PHASE = {
    Phase.LOAD: Reason.NOT_LOADED,
    Phase.SET_UP: Reason.FIXTURE_FAILED,
    Phase.BODY: Reason.TEST_FAILED,
    Phase.TEAR_DOWN: Reason.FIXTURE_FAILED,
}
_ONLY_THE_DONOR_CAN_MEET = {
    Need.SOURCE_FILE: Reason.READS_SOURCE,
    Need.OTHER_PROCESS: Reason.OTHER_PROCESS,
    Need.PROGRAM: Reason.RUNS_PROGRAM,
    Need.DOCSTRINGS: Reason.RUNS_DOCSTRINGS,
    Need.REFLECTION: Reason.REFLECTS,
    Need.PATCH: Reason.PATCHES_INTERNALS,
    Need.CONSTANT: Reason.OTHER_CONSTANT,
    Need.TARGET_BY_NAME: Reason.NAMES_TARGET,
    Need.SAME_LANGUAGE: Reason.NOT_PORTABLE,
    Need.OBJECTS: Reason.NEEDS_OBJECTS,
    Need.REVERSE_ADAPTER: Reason.USES_INTERNALS,
}


class _Decision(NamedTuple):
    reason: Reason
    name: str = ""
    detail: str = ""
    """These two go into the reason's message."""
    lacks: str | None = None
    failure: Failure | None = None
    blocked_by: str | None = None


def judge(facts: Facts, cell: Cell) -> Result:
    if (
        facts.reached
        and facts.ending is _PASSED
        and not (facts.failures or facts.unbound or facts.sibling_code or facts.passed_on_rerun)
    ):
        return Result(  # As below, and several times as fast for what most tests do.
            facts.id,
            _PASS,
            facts.message,
            facts.seconds,
            facts.covered,
            True,
            fingerprint=facts.fingerprint,
            answers=facts.answers,
            tolerance=facts.tolerance,
            refusals=facts.refusals,
            answered=facts.answered,
        )
    reason, name, detail, lacks, failure, blocked_by = _decide(facts, cell)
    message = reason.template.format(donor=cell.suite, target=cell.target, name=name, detail=detail)
    if facts.passed_on_rerun:
        reason = Reason.PASSED_ON_RERUN
        message = reason.template.format(detail=message)
    return Result(
        facts.id,
        reason,
        message,
        facts.seconds,
        facts.covered,
        facts.reached,
        detail if reason.outcome is Outcome.PRIVATE else "",
        lacks,
        facts.fingerprint,
        failure.expected if failure else None,
        failure.actual if failure else None,
        failure.wording if failure else False,
        facts.answers,
        facts.tolerance,
        lacks or blocked_by,
        failure.where if failure else None,
        _symptoms_that_count(facts) if reason.outcome.failing else (),
        facts.refusals,
        facts.answered,
    )


def overruled(test: Result, reason: Reason, cell: Cell, detail: str = "") -> Result:
    """For what follows from another run: the control's, a rerun's or another sibling's."""
    message = reason.template.format(donor=cell.suite, target=cell.target, detail=detail)
    return Result(
        *(test.id, reason, message, test.seconds, test.covered, test.reached, detail),
        fingerprint=test.fingerprint,
    )


def all_symptoms(facts: Facts) -> list[Symptom]:
    """Those of failures that are excused too."""
    if facts.failures or facts.ending in (Ending.PASSED, Ending.SKIPPED):
        found = [symptom_of(failure, _cause_of(failure)) for failure in facts.failures]
        return found or [symptom_of_ending(facts)] * bool(facts.unbound)
    return [symptom_of_ending(facts)]


def _symptoms_that_count(facts: Facts) -> tuple[Symptom, ...]:
    causes = ((failure, _cause_of(failure)) for failure in facts.failures)
    found = [
        symptom_of(failure, cause)
        for failure, cause in causes
        if cause is None or _for_unbound(cause).reason.outcome.failing
    ]
    body = facts.fingerprint or facts.body or ""
    return tuple(replace(item, body=body) for item in found or [symptom_of_ending(facts)])


def ran_cleanly(facts: Facts, cell: Cell) -> bool:
    """Whether the test passed, leaving aside whether it used the target at all."""
    return _decide(facts, cell).reason in (Reason.PASSED, Reason.NEVER_REACHES)


def _decide(facts: Facts, cell: Cell) -> _Decision:
    """The first rule that applies decides."""
    if facts.ending is Ending.PARAMETER_ABSENT:
        name = short_name_of(facts.id)
        return _Decision(Reason.MISSING_VALUE, name, lacks=name)
    if facts.ending in _BY_ENDING and not facts.failures:
        return _Decision(_BY_ENDING[facts.ending], detail=facts.message)

    excuse: Unbound | None = None
    for index, failure in enumerate(facts.failures):
        cause = _cause_of(failure)
        # Tear-down often fails only because the test was cut short.
        may_follow = excuse and failure.phase is Phase.TEAR_DOWN and not failure.is_shared
        if cause is None and not may_follow:
            return _for_real_failure(facts, index)
        excuse = excuse or cause
    # A test that caught the error and carried on has still not tested what it meant to.
    if excuse := excuse or next(iter(facts.unbound), None):
        decision = _for_unbound(excuse)
        first = facts.failures[:1] if decision.reason is Reason.USES_INTERNALS else ()
        if first and first[0].may_hide_another:
            return _Decision(Reason.CLEANS_UP_INTERNALS, decision.name)
        is_whole_file = first and first[0].phase is Phase.LOAD
        return decision._replace(detail=Phase.LOAD) if is_whole_file else decision

    if facts.ending is Ending.FAILED:  # The framework gave no exception.
        return _Decision(Reason.TEST_FAILED, detail=facts.message)
    if facts.sibling_code:
        return _for_sibling_code(facts.sibling_code)
    if not facts.reached and cell.suite != cell.target:
        return _Decision(Reason.NEVER_REACHES)
    return _Decision(Reason.PASSED, detail=facts.message)


def _cause_of(failure: Failure) -> Unbound | None:
    """What the target lacked that explains a failure. None if its behaviour is to blame."""

    candidates = (
        item for item in failure.unbound if item.need is not Need.PATCH or item.use is Use.USED
    )
    return min(candidates, key=lambda item: list(Use).index(item.use), default=None)


def _for_real_failure(facts: Facts, index: int) -> _Decision:
    failure = facts.failures[index]
    if facts.sibling_code and not facts.reached:
        return _for_sibling_code(facts.sibling_code)
    text = failure.traceback or failure.message
    if further := len(facts.failures) - index - 1:
        text += f"\n(and {further} more failures in the same test)"
    reason = _BY_ENDING.get(facts.ending)
    if not (reason and reason.outcome.failing):  # A skip does not undo a failure.
        reason = _BY_PHASE[failure.phase]
    return _Decision(reason, detail=text, failure=failure)


def _for_unbound(item: Unbound) -> _Decision:
    if item.need in _ONLY_THE_DONOR_CAN_MEET:
        detail = item.name if item.need is Need.PATCH else item.detail
        return _Decision(_ONLY_THE_DONOR_CAN_MEET[item.need], item.name, detail)
    if item.need is Need.INHERITED_FACTORY:
        return _for_sibling_code(SiblingCode(item.detail, item.name))
    if not item.is_public:
        is_absent = item.need is not Need.SIGNATURE
        return _Decision(
            Reason.USES_INTERNALS, item.name, blocked_by=item.name if is_absent else None
        )
    match item.need:
        case Need.MEMBER:
            member = item.name.rpartition(".")[2]
            return _Decision(Reason.MISSING_MEMBER, member, item.detail, lacks=item.name)
        case Need.PARAMETER:
            return _Decision(Reason.MISSING_PARAMETER, item.name, lacks=item.name)
        case Need.SIGNATURE:
            call = f"{item.name}(...)" if set(item.name).isdisjoint(" )") else item.name
            wanted = item.donors_signature or call
            return _Decision(Reason.OTHER_SIGNATURE, wanted, item.detail, lacks=call)
    return _Decision(Reason.MISSING_NAME, item.name, lacks=item.name)


def _for_sibling_code(code: SiblingCode) -> _Decision:
    route = f"through `{code.through}`" if code.through else f"for `{code.function}`"
    return _Decision(Reason.RUNS_SIBLING, route, code.sibling)
