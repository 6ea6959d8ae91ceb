"""What a test's run on one target means. `analysis/outcomes/judge.py` decides it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from crosscov_ci.model.cases import Answer
from crosscov_ci.model.facts import Refusal
from crosscov_ci.model.symptoms import MISSING, Symptom


class Outcome(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    ERROR = "error"
    SKIPPED = "skipped"
    TIMEOUT = "timeout"
    CRASHED = "crashed"
    UNSUPPORTED = "unsupported"
    PRIVATE = "private"
    FLAKY = "flaky"

    def __init__(self, value: str) -> None:
        self.failing = value in ("failed", "error", "timeout", "crashed", "unsupported")
        self.is_compared = self.failing or value == "passed"
        """Whether the test counts, for or against the target."""


class Reason(StrEnum):
    """Why a test has its outcome: the name in report.json, that outcome, and the message.

    A message may use {donor}, {target}, {name} and {detail}. The manual has an entry for each.
    """

    outcome: Outcome
    template: str

    def __new__(cls, value: str, outcome: Outcome, template: str = "{detail}") -> Self:
        member = str.__new__(cls, value)
        member._value_, member.outcome, member.template = value, outcome, template
        return member

    # fmt: off
    PASSED = "passed", Outcome.PASSED
    TEST_FAILED = "test-failed", Outcome.FAILED
    OUTVOTED = "outvoted", Outcome.FAILED
    DIFFERS_FROM_REFERENCE = "differs-from-reference", Outcome.FAILED
    ACCIDENTAL_ERROR = "accidental-error", Outcome.FAILED, "it gets an accidental `{detail}`, where a sibling refuses on purpose"
    NOT_LOADED = "not-loaded", Outcome.ERROR
    FIXTURE_FAILED = "fixture-failed", Outcome.ERROR
    BAD_ANSWER = "bad-answer", Outcome.ERROR
    TIMED_OUT = "timed-out", Outcome.TIMEOUT
    CRASHED = "crashed", Outcome.CRASHED
    PASSED_ON_RERUN = "passed-on-rerun", Outcome.FLAKY, "passed when rerun, after: {detail}"

    SKIPPED = "skipped", Outcome.SKIPPED
    NO_PARAMETERS = "no-parameters", Outcome.SKIPPED
    TIED_VOTE = "tied-vote", Outcome.SKIPPED, "the siblings' vote is tied"

    MISSING_NAME = "missing-name", Outcome.UNSUPPORTED, "{target} has no `{name}`"
    MISSING_MEMBER = "missing-member", Outcome.UNSUPPORTED, "{target}'s `{detail}` has no `{name}`"
    MISSING_PARAMETER = "missing-parameter", Outcome.UNSUPPORTED, "{target} has no parameter `{name}`"
    MISSING_VALUE = "missing-value", Outcome.UNSUPPORTED, "{target} offers no value for `{name}`"
    OTHER_SIGNATURE = "other-signature", Outcome.UNSUPPORTED, "{target} has `{detail}`, but the test needs `{name}`"

    LISTED_PRIVATE = "listed-private", Outcome.PRIVATE, "listed in `private-tests`"
    USES_INTERNALS = "uses-internals", Outcome.PRIVATE, "uses `{name}`, which is internal to {donor}"
    PATCHES_INTERNALS = "patches-internals", Outcome.PRIVATE, "patches `{name}`, which is internal to {donor}"
    CLEANS_UP_INTERNALS = "cleans-up-internals", Outcome.PRIVATE, "uses `{name}` in a `finally` block, which hides whether it had failed"
    OTHER_CONSTANT = "other-constant", Outcome.PRIVATE, "is compiled with `{name}` as {detail}, and {target} has another value"
    NAMES_TARGET = "names-target", Outcome.PRIVATE, "uses {target} by name, and would compare it with itself"
    REFLECTS = "reflects", Outcome.PRIVATE, "reflects on `{name}`, which is internal to {donor}"
    READS_SOURCE = "reads-source", Outcome.PRIVATE, "reads {donor}'s `{name}`"
    RUNS_DOCSTRINGS = "runs-docstrings", Outcome.PRIVATE, "runs the examples in the donor's docstrings"
    RUNS_PROGRAM = "runs-program", Outcome.PRIVATE, "runs `{name}` of {donor} as a program"
    OTHER_PROCESS = "other-process", Outcome.PRIVATE, "runs {donor}'s code in another process"
    RUNS_SIBLING = "runs-sibling", Outcome.PRIVATE, "runs the sibling {detail} {name}"
    NEVER_REACHES = "never-reaches", Outcome.PRIVATE, "never reaches {target}"
    FAILS_IN_SIBLING = "fails-in-sibling", Outcome.PRIVATE, "never reaches {target}, and fails in {detail}"
    NOT_DEFINED = "not-defined", Outcome.PRIVATE, "the suite does not define it for {target}"
    NEEDS_EXTENSION = "needs-extension", Outcome.PRIVATE, "checks that the extension is in use, which {target} does without"
    OTHER_PARAMETERS = "other-parameters", Outcome.PRIVATE, "on {target} it has other parameters"
    FAILS_ON_CONTROL = "fails-on-control", Outcome.PRIVATE, "a limit of crosscov's: it fails at the same assertion on a copy of {donor}"
    CONTROL_FAILS_EARLIER = "control-fails-earlier", Outcome.PRIVATE, "a limit of crosscov's: it fails even earlier on a copy of {donor}"
    REFUSES_EVERYTHING = "refuses-everything", Outcome.PRIVATE, "it expects an error, but {target} refuses the suite's valid calls too"
    NOT_COMPARABLE = "not-comparable", Outcome.PRIVATE, "a result could not be compared whole"
    NOT_PORTABLE = "not-portable", Outcome.PRIVATE, "not carried to another language: {detail}"
    NEEDS_OBJECTS = "needs-objects", Outcome.PRIVATE, "not carried to a command: {detail}"
    # fmt: on

    @property
    def is_language_barrier(self) -> bool:
        """Whether the test could not be run because the target is in another language."""
        return self in (Reason.NOT_PORTABLE, Reason.NEEDS_OBJECTS)


@dataclass(slots=True)  # Not frozen, which would make it several times slower to create.
class Result:
    """One test on one target, judged. Fields that `Facts` has too mean the same here."""

    id: str
    reason: Reason
    message: str = ""
    seconds: float = 0.0
    covered: int = 0
    reached: bool = False
    detail: str = ""
    """The part of a private test's message that is not the same for all with its reason."""
    lacks: str | None = None
    """The name that the target lacks, for an unsupported test."""
    fingerprint: str | None = None
    expected: str | None = None
    actual: str | None = None
    wording: bool = False
    answers: tuple[Answer, ...] | None = None
    """Kept only for a case that has no expectation, and so is decided by vote."""
    tolerance: float = 0.0
    blocked_by: str | None = None
    """The name that could not be bound, even if it is internal."""
    where: str | None = None

    symptoms: tuple[Symptom, ...] = ()
    """How it fails, if it does."""
    refusals: tuple[Refusal, ...] = ()
    answered: tuple[str, ...] = ()

    @property
    def outcome(self) -> Outcome:
        return self.reason.outcome

    @property
    def met_an_accident(self) -> bool:
        return not all(item.is_deliberate for item in self.refusals)

    @property
    def was_refused(self) -> bool:
        """Whether it fails with an error, where it expects none."""
        expects, got = ((text or "").startswith("raises ") for text in (self.expected, self.actual))
        return self.outcome.failing and got and not expects

    @property
    def is_pass_but_for_a_name(self) -> bool:
        """Whether its framework passed it, though it asked for something that the target lacks."""
        return [(item.exception, item.statement) for item in self.symptoms] == [(MISSING, 0)]
