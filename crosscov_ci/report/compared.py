"""How many tests were compared, why the rest were not, and what a user can do about that."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.outcomes import Reason
from crosscov_ci.report.model import CellReport, GroupReport

_BIND = "map the names with `crosscov bind`, or write an `adapter`"
_USE_THE_API = "test the same behaviour through the API"
_AS_CASES = "write the checks as cases, which run in any language"
_WITHOUT_THE_LIMIT = "`crosscov repro` shows the assertion; check the same in another way"
_REASONS: dict[str, tuple[str, str]] = {
    Reason.USES_INTERNALS: ("on internals", f"check that `api` is what the tests import; {_BIND}"),
    Reason.PATCHES_INTERNALS: ("patching internals", _USE_THE_API),
    Reason.CLEANS_UP_INTERNALS: ("cleaning up internals", _USE_THE_API),
    Reason.REFLECTS: ("reflecting on internals", _USE_THE_API),
    Reason.OTHER_CONSTANT: ("with another constant", "read the constant in the test's body"),
    Reason.READS_SOURCE: ("reading source", _USE_THE_API),
    Reason.RUNS_DOCSTRINGS: ("running docstrings", "move the examples into test files"),
    Reason.RUNS_PROGRAM: ("running the donor as a program", "call its `main` function instead"),
    Reason.OTHER_PROCESS: ("in another process", "call the API in the test's own process"),
    Reason.RUNS_SIBLING: ("running a sibling", "make the object through the API, in the test"),
    Reason.NAMES_TARGET: (
        "naming the target",
        "compare with written values, or with a published copy",
    ),
    Reason.NEVER_REACHES: ("not using the target", "check that `api` is what the tests import"),
    Reason.FAILS_IN_SIBLING: ("failing in another sibling", "call the group's `api` only"),
    Reason.LISTED_PRIVATE: ("listed as private", "narrow `private-tests`"),
    Reason.NOT_DEFINED: ("not defined on the target", _BIND),
    Reason.NEEDS_EXTENSION: ("needing the extension", "test what it does, through the API"),
    Reason.OTHER_PARAMETERS: ("with other parameters", "write the parameters out in the test"),
    Reason.FAILS_ON_CONTROL: ("at a limit of crosscov's", _WITHOUT_THE_LIMIT),
    Reason.CONTROL_FAILS_EARLIER: ("past a limit of crosscov's", _WITHOUT_THE_LIMIT),
    Reason.REFUSES_EVERYTHING: ("refused like valid calls", "mend the failing tests first"),
    Reason.NOT_COMPARABLE: ("with opaque results", "return plain values, or write an `adapter`"),
    Reason.NOT_PORTABLE: ("not portable", _AS_CASES),
    Reason.NEEDS_OBJECTS: (
        "needing objects",
        "give the command functions of plain values to answer",
    ),
    Reason.SKIPPED: ("skipped", "`crosscov repro` shows why; install what the tests look for"),
    Reason.NO_PARAMETERS: ("with no parameters", "write the parameters out in the test"),
    Reason.PASSED_ON_RERUN: ("flaky", "remove their dependence on time, chance or order"),
}
"""For each reason not to compare a test: how to say it after a number, and the advice."""
_MOST_REASONS = 4


@dataclass(frozen=True)
class Share:
    kind: str
    """`cross`; or `common`, where there is no cross test."""
    total: int
    left_out: Counter[str]
    """By reason. A report from before there were reasons has the outcome instead."""

    @property
    def compared(self) -> int:
        return self.total - self.left_out.total()

    @property
    def percent(self) -> Fraction:
        return Fraction(100 * self.compared, self.total or 1)

    def __str__(self) -> str:
        noun = "test" if self.total == 1 else "tests"
        return f"{self.compared:,} of {self.total:,} {self.kind} {noun} compared"

    def with_reasons(self) -> str:
        return f"{self} ({self.reasons()})" if self.left_out else str(self)

    def reasons(self) -> str:
        shown = self.left_out.most_common(_MOST_REASONS)
        parts = [f"{number:,} {_REASONS.get(reason, (reason,))[0]}" for reason, number in shown]
        if rest := self.left_out.total() - sum(number for _, number in shown):
            parts.append(f"{rest:,} for other reasons")
        return ", ".join(parts)

    def advice(self) -> list[str]:
        return [
            f"{number:,} {_REASONS[reason][0]}: {_REASONS[reason][1]}"
            for reason, number in self.left_out.most_common(_MOST_REASONS)
        ]


def share_of(cells: Iterable[CellReport], kind: str = "") -> Share:
    tests = [test for cell in cells for test in cell.tests]
    left_out = Counter(
        test.reason or test.outcome
        for test in tests
        # A tied vote blames nobody, but the answers were compared, and it is a finding.
        if not test.outcome.is_compared and test.reason != Reason.TIED_VOTE
    )
    return Share(kind, len(tests), left_out)


def share_compared(groups: Iterable[GroupReport]) -> Share:
    cells = [cell for group in groups for cell in group.cells if cell.suite != cell.target]
    cross = [cell for cell in cells if cell.suite != COMMON]
    return share_of(cross, "cross") if cross or not cells else share_of(cells, COMMON)
