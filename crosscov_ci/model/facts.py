"""What happened when a test ran, with no opinion on what that means.

Workers report these, and `analysis/outcomes/judge.py` turns them into an outcome.
"""

from dataclasses import dataclass
from enum import StrEnum

from crosscov_ci.model.cases import Answer, RecordedCall


class Ending(StrEnum):
    # What the test framework said.
    PASSED = "passed"
    FAILED = "failed"
    SKIPPED = "skipped"
    NO_PARAMETERS = "no-parameters"
    """Skipped, because its list of parameters is empty."""
    # What happened to the process.
    TIMED_OUT = "timed-out"
    CRASHED = "crashed"
    BAD_ANSWER = "bad-answer"
    """A command printed something that is not an answer."""
    # Why the test did not run on this target. crosscov finds these out, and not a worker.
    LISTED_PRIVATE = "listed-private"
    NOT_DEFINED = "not-defined"
    OTHER_PARAMETERS = "other-parameters"
    PARAMETER_ABSENT = "parameter-absent"
    NEEDS_OBJECTS = "needs-objects"
    NOT_PORTABLE = "not-portable"
    NOT_COMPARABLE = "not-comparable"
    FAILED_IN_SIBLING = "failed-in-sibling"
    ASKED_FOR_EXTENSION = "asked-for-extension"


class Phase(StrEnum):
    LOAD = "load"
    SET_UP = "set-up"
    BODY = "body"
    TEAR_DOWN = "tear-down"


class Need(StrEnum):
    """What a test asked for."""

    NAME = "name"
    MEMBER = "member"
    """An attribute of an object, whose class is the `detail`."""
    PARAMETER = "parameter"
    SIGNATURE = "signature"
    """A function that takes these arguments. The `detail` is how the target declares it."""
    SOURCE_FILE = "source-file"
    OTHER_PROCESS = "other-process"
    PROGRAM = "program"
    DOCSTRINGS = "docstrings"
    REFLECTION = "reflection"
    PATCH = "patch"
    """To replace an internal name. `analysis/outcomes/patches.py` says whether that mattered."""
    CONSTANT = "constant"
    """The donor's value of a constant, which is compiled into the test. The `detail` is that."""
    TARGET_BY_NAME = "target-by-name"
    """The target under its own name, as something to compare the donor with."""
    INHERITED_FACTORY = "inherited-factory"
    """A factory that the target only inherits, from the sibling in `detail`."""
    SAME_LANGUAGE = "same-language"
    """Something that the bridge could not carry, or only with loss. The `detail` says what."""
    OBJECTS = "objects"
    """An object, of a target that has only values."""
    REVERSE_ADAPTER = "reverse-adapter"
    """A member that the donor's reverse adapter leaves out of its class."""


class Use(StrEnum):
    """How a test asked, from the surest sign that it explains a failure to the weakest."""

    RAISED = "raised"
    """The failure's exception was raised for it."""
    USED = "used"
    """The test used it, and may have caught the exception."""
    PROBED = "probed"
    """The test asked whether it exists, and ran none of the target's code after that."""
    MENTIONED = "mentioned"
    """The failing code held it, as in a clause that catches an exception."""


@dataclass(frozen=True, slots=True)
class Unbound:
    """Something of the donor's that a test asked for, and that the target could not supply."""

    need: Need
    name: str
    is_public: bool
    """Whether the donor offers it. Every name that the common suite uses is public."""
    use: Use = Use.USED
    detail: str = ""
    donors_signature: str = ""


@dataclass(frozen=True, slots=True)
class SiblingCode:
    """Code of a sibling other than the target that a test ran."""

    sibling: str
    function: str
    through: str | None = None
    """The module that led there, unless the test called it directly."""


@dataclass(frozen=True, slots=True)
class Refusal:
    """An error with which the target answered a call from a case, or across the bridge."""

    function: str
    error: str
    """The name of its type."""
    role: str | None
    is_deliberate: bool

    def agrees_with(self, other: "Refusal") -> bool:
        """An accident and an error that is raised on purpose agree only if they are of a kind."""
        return (
            self.is_deliberate == other.is_deliberate
            or self.error == other.error
            or (self.role is not None and self.role == other.role)
        )


@dataclass(frozen=True, slots=True)
class Failure:
    phase: Phase
    exception: str | None
    """The name of its type."""
    message: str
    unbound: tuple[Unbound, ...] = ()
    """What the test had asked for in vain by then."""
    subtest: str = ""
    step: int = 0
    """How far the test, or the subtest, had come. It grows with each round of a loop."""
    statement: int = 0
    """Which statement of the test's own function was running, from 1. 0 if that is not known."""
    traceback: str | None = None
    """Only if the request was verbose."""
    expected: str | None = None
    actual: str | None = None
    where: str | None = None
    """The place within a long value that `expected` and `actual` are from, such as `open[20]`."""
    whole: str | None = None
    """All that was compared, if `expected` and `actual` leave some out."""
    wording: bool = False
    """Whether it got the exception that it wanted, and failed only over the message."""
    is_shared: bool = False
    """Whether it came from tearing down what several tests use."""
    may_hide_another: bool = False
    """Whether it came from a `finally` block, in a language that forgets what led there."""


@dataclass(slots=True)  # Not frozen, which would make it several times slower to create.
class Facts:
    """One test on one target; or a file, class or function of tests that did not load."""

    id: str
    ending: Ending
    message: str = ""
    """Words about an ending other than a failure, such as why the test was skipped."""
    failures: tuple[Failure, ...] = ()
    """In order. Set-up, tear-down and each subtest can fail separately."""
    unbound: tuple[Unbound, ...] = ()
    sibling_code: SiblingCode | None = None
    reached: bool = False
    """Whether it ran the target's code; or, if it ran no sibling's, used the target's objects."""
    covered: int = 0
    seconds: float = 0.0
    fingerprint: str | None = None
    """A digest of the test's body, by which it is recognised under another name."""
    body: str | None = None
    """In a cross cell, which has no fingerprints, the one that it has on its donor."""
    answers: tuple[Answer, ...] | None = None
    """What a case's calls gave."""
    tolerance: float = 0.0
    """For comparing `answers`."""
    calls: tuple[RecordedCall | None, ...] = ()
    """Its calls at the API, if they were to be recorded. None is one that no case could make."""
    refusals: tuple[Refusal, ...] = ()
    answered: tuple[str, ...] = ()
    """The functions that gave a result to a case, or across the bridge."""
    passed_on_rerun: bool = False
