"""report.json, from which every other output is rendered. docs/report.md describes it."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, FailFast, Field

from crosscov_ci import __version__
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import COMMON, Acceptance, Gates
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.model.symptoms import Symptom

NOBODY = ""
"""The target of a finding that blames no sibling: a tied vote."""

Commit = Annotated[str, Field(pattern="^[0-9a-f]{40,64}$")]

T = TypeVar("T")
Many = Annotated[list[T], FailFast()]
"""A report may be a fork's, and an error for each of a million items would exhaust the memory."""


_IF_PRESENT = Field(exclude_if=lambda value: value is None)


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    ERROR = "error"


class Kind(StrEnum):
    MISSING_FUNCTIONALITY = "missing-functionality"
    DIVERGENCE = "divergence"
    OWN_FAILURE = "own-failure"
    LOST_EVIDENCE = "lost-evidence"


class Status(StrEnum):
    NEW = "new"
    KNOWN = "known"
    FIXED = "fixed"
    ACCEPTED = "accepted"


class Confidence(StrEnum):
    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"


class Change(StrEnum):
    """Why a test that fails now was not a finding at the base."""

    TARGET_CHANGED = "target-changed"
    TARGET_NEW = "target-new"
    TEST_NEW = "test-new"
    TEST_CHANGED = "test-changed"
    DONOR_FIXED = "donor-fixed"
    NO_LONGER_ACCEPTED = "no-longer-accepted"
    NOT_MEASURED = "not-measured"
    ANSWERS_CHANGED = "answers-changed"
    SURROUNDINGS = "surroundings"
    FAILS_DIFFERENTLY = "fails-differently"


class Model(BaseModel):
    model_config = ConfigDict(
        frozen=True, defer_build=True, validate_by_name=True, serialize_by_alias=True
    )


class Counter(Model):
    covered: int = Field(ge=0)
    total: int = Field(ge=0)


class View(Model):
    statements: Counter
    branches: Counter
    instructions: Annotated[Counter | None, _IF_PRESENT] = None


class Coverage(Model):
    common: View
    own: View
    cross: View
    all: View


class Adoption(Model):
    suite: str
    id: str
    outcome: Outcome
    adds: int
    """Statements and branches that the target's own tests miss."""


class Reach(StrEnum):
    """Whose tests execute a line. The common suite counts as an implementation's own."""

    OWN = "o"
    SIBLINGS = "s"
    NOBODY = "n"
    NO_CODE = "-"


class SourceReport(Model):
    file: str
    text: str
    reach: Annotated[str, Field(pattern="^[osn-]*$")]
    """A letter of `Reach` for each line."""


class ImplementationReport(Model):
    name: str
    location: str | None = None
    digest: str | None = None
    """None if it could not be measured."""
    cross_suites: Many[str] = []
    tests_to_adopt: Many[Adoption] = []
    private_tests: Many[str] = []
    coverage: Coverage | None = None
    base_coverage: Coverage | None = None
    sources: Many[SourceReport] = []


@dataclass(slots=True)  # A model would take ten times the memory, and there may be 250,000.
class ResultReport:
    id: str
    outcome: Outcome
    message: str = ""
    seconds: float = 0.0
    fingerprint: Annotated[str | None, _IF_PRESENT] = None
    reason: Annotated[str | None, _IF_PRESENT] = None
    """A `Reason`, unless it passed. Any text is read, as a later release may have more."""
    symptoms: Annotated[list[Symptom] | None, FailFast(), _IF_PRESENT] = None
    """How it fails, if it does."""


class CellReport(Model):
    suite: str
    target: str
    tests: Many[ResultReport]


class FailingTest(Model):
    suite: str
    id: str
    outcome: Outcome = Outcome.FAILED
    reason: Annotated[str | None, _IF_PRESENT] = None
    message: str = ""
    expected: str | None = None
    actual: str | None = None
    where: Annotated[str | None, _IF_PRESENT] = None
    """The place within a long value that `expected` and `actual` are from."""
    new: bool = True
    change: Change | None = None
    case: Annotated[str | None, _IF_PRESENT] = None
    """Its text, if it was generated for this run alone."""


class Evidence(Model):
    implementation: str
    file: str
    lines: Many[int]
    function: str | None = None
    language: Annotated[str, Field(pattern="^[a-z]*$")] = ""
    code: Annotated[dict[int, str], FailFast()] = {}
    """The text of those lines, and of the few between them."""


class Site(Model):
    file: str
    line: int
    function: str


class Experiment(Model):
    """An edit in a scratch copy that confirmed a finding."""

    kind: str
    """`removal` from a sibling that passes, or `mend` of the target."""
    implementation: str
    summary: str
    diff: str


class Finding(Model):
    id: str = ""
    kind: Kind
    target: str
    status: Status
    confidence: Confidence
    summary: str = ""
    lacks: str | None = None
    """The public name that the target lacks, if that is the finding."""
    reason: str | None = None
    """Why it is accepted."""
    tests: Many[FailingTest] = Field(min_length=1)
    evidence: Many[Evidence] = []
    reasons: Many[str] = []
    """What the kind and the confidence follow from."""
    belongs_in: Site | None = None
    experiment: Annotated[Experiment | None, _IF_PRESENT] = None
    advice: Annotated[str | None, _IF_PRESENT] = None
    """What to do, if that is not simply to change the code."""
    passing: Many[str] = []
    failing: Many[str] = []
    """The siblings that pass its tests, and those that fail them."""
    odd_one: str | None = None
    """The donor, if it stands alone against all its siblings."""
    accept: str | None = None
    """The `accepted:` entries that would accept it."""

    @property
    def is_open(self) -> bool:
        return self.status in (Status.NEW, Status.KNOWN)

    @property
    def is_missing_name(self) -> bool:
        """False too if the target has it, with other parameters or in another spelling."""
        return bool(self.lacks) and self.kind is Kind.MISSING_FUNCTIONALITY

    def is_cross(self, test: FailingTest) -> bool:
        return test.suite not in (COMMON, self.target)


class ProblemReport(Model):
    message: str
    implementation: str | None = None
    suite: str | None = None


class Note(Model):
    text: str
    warning: bool = False
    """Whether it weakens what a green verdict means."""


class Rank(Model):
    implementation: str
    failures: int
    unused: int | None
    """Statements that no test executes."""


class Rules(Model):
    """What the manifest lets pass, by which a later run can tell that it was loosened."""

    accepted: Many[Acceptance] = []
    gates: Gates = Gates()
    fail_on: FailOn = FailOn.NEW
    reference: str | None = None
    compare: Many[str] = []


class GroupReport(Model):
    name: str
    implementations: Many[ImplementationReport]
    cells: Many[CellReport]
    findings: Many[Finding]
    problems: Many[ProblemReport] = []
    breaches: Many[str] = []
    """The gates that are not met, in words."""
    rules: Rules = Rules()
    least_covered: str | None = None
    ranking: Many[Rank] = []
    notes: Many[Note] = []


class Report(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    tool_version: str = ""
    verdict: Verdict
    fail_on: FailOn = FailOn.NEW
    manifest: str = "crosscov.yml"
    """As it would be typed in the folder where crosscov ran."""
    home: str = "."
    """The manifest's folder within its repository."""
    commit: Commit | None = None
    head: Commit | None = None
    """The pull request's own commit, where `commit` is its merge with the base."""
    base: str | None = None
    """The commit or report that it was compared with; None if there was no comparison."""
    notes: Many[Note] = []
    groups: Many[GroupReport]

    @classmethod
    def of_error(cls, manifest: str, message: str) -> "Report":
        """For a run that ended before it had results, so that no earlier pass stays on show."""
        problems = [ProblemReport(message=message)]
        group = GroupReport(
            name=manifest, implementations=[], cells=[], findings=[], problems=problems
        )
        return cls(
            tool_version=__version__, verdict=Verdict.ERROR, manifest=manifest, groups=[group]
        )

    def findings(self) -> Iterator[Finding]:
        return (finding for group in self.groups for finding in group.findings)
