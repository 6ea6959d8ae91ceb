"""Phrases and figures that every rendering words alike. Backticks in them mark code."""

import re
import shlex
import textwrap
from collections import Counter as Tally
from collections.abc import Iterable, Sequence
from itertools import groupby

from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.model.values import shared_length
from crosscov_ci.report.compared import share_compared
from crosscov_ci.report.model import (
    Change,
    Confidence,
    Counter,
    Evidence,
    FailingTest,
    Finding,
    GroupReport,
    Kind,
    ProblemReport,
    Report,
    Status,
    Verdict,
)

NOT_COMPARED_PAGE = "docs/not-compared.md"
_MOST_DIFF_LINES = 20
_CONTEXT = 25
"""Characters before the first that differs, in long text."""
_CHANGES = {
    Change.TARGET_CHANGED: "{target} changed",
    Change.TARGET_NEW: "{target} is new",
    Change.TEST_NEW: "the test is new",
    Change.TEST_CHANGED: "the test changed",
    Change.DONOR_FIXED: "it now passes on {suite}",
    Change.NO_LONGER_ACCEPTED: "no longer accepted",
    Change.NOT_MEASURED: "not run at the base",
    Change.ANSWERS_CHANGED: "the vote was not tied in this way before",
    Change.SURROUNDINGS: "its data or dependencies changed",
    Change.FAILS_DIFFERENTLY: "it failed before too, but later or in another way",
}


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(names: Iterable[str], most: int = 3) -> str:
    names = list(dict.fromkeys(names))
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def headline(report: Report, with_reasons: bool = True) -> str:
    """`with_reasons` adds why some tests were not compared."""
    problems = [problem for group in report.groups for problem in group.problems]
    new = [finding for finding in report.findings() if finding.status is Status.NEW]
    statuses = Tally(finding.status for finding in report.findings())
    parts = []
    if problems:
        subjects = (p.implementation or g.name for g in report.groups for p in g.problems)
        parts.append(f"could not measure {listing(subjects)}")
    if new:
        lost = [finding for finding in new if finding.kind is Kind.LOST_EVIDENCE]
        parts.append(_failures([f for f in new if f not in lost], newly=report.base is not None))
        if silenced := sum(len(finding.tests) for finding in lost):
            parts.append(f"{count(silenced, 'passing test')} silenced")
        alerts = (
            f
            for f in new
            if f.kind is Kind.MISSING_FUNCTIONALITY and f.confidence is not Confidence.LOW
        )
        if lacking := {f.target: None for f in alerts if not f.odd_one}:
            verb = "is" if len(lacking) == 1 else "are"
            parts.append(f"{listing(lacking)} {verb} probably missing functionality")
        elif odd := [finding.odd_one for finding in new if finding.odd_one]:
            parts.append(f"{listing(odd)} may be the odd one")
    if breaches := [text for group in report.groups for text in group.breaches]:
        parts.append(breaches[0] if len(breaches) == 1 else f"{len(breaches)} gates are not met")
    if not parts and report.verdict is Verdict.FAIL:
        parts.append(f"{count(statuses[Status.KNOWN], 'known finding')} still open")
    elif not parts:
        parts.append("no new failures" if report.base else "no failures")
        others = (Status.FIXED, Status.KNOWN, Status.ACCEPTED)
        parts.append(", ".join(f"{statuses[item]} {item}" for item in others if statuses[item]))
    text = "; ".join(filter(None, parts))
    is_notable = report.verdict is (Verdict.PASS if new or breaches else Verdict.FAIL)
    if is_notable and report.fail_on is not FailOn.NEW:
        verb = "passes" if report.verdict is Verdict.PASS else "fails"
        text += f" (it {verb} because of `fail-on: {report.fail_on}`)"
    share = share_compared(report.groups)
    return f"{text}; {share.with_reasons() if with_reasons else share}" if share.total else text


def _failures(findings: list[Finding], newly: bool) -> str:
    kinds = Tally(
        "cross" if finding.is_cross(test) else COMMON if test.suite == COMMON else "own"
        for finding in findings
        for test in finding.tests
        if test.new
    )
    failing = "newly failing" if newly else "failing"
    return listing(
        count(kinds[kind], f"{failing} {kind} test")
        for kind in ("cross", COMMON, "own")
        if kinds[kind]
    )


def why_now(finding: Finding, test: FailingTest) -> str:
    return (
        _CHANGES[test.change].format(target=finding.target, suite=test.suite) if test.change else ""
    )


def problems(group: GroupReport) -> list[tuple[str, str]]:
    """What could not be measured, and why. Siblings that share a build share its error."""
    subjects: dict[str, list[str]] = {}
    for problem in group.problems:
        subjects.setdefault(problem.message, []).append(problem_subject(group, problem))
    return [(listing(names), message) for message, names in subjects.items()]


def problem_subject(group: GroupReport, problem: ProblemReport) -> str:
    if problem.suite is None:
        return problem.implementation or group.name
    suite = "the common suite" if problem.suite == COMMON else f"{problem.suite}'s suite"
    return (
        suite
        if problem.implementation in (None, problem.suite)
        else f"{suite} on {problem.implementation}"
    )


def gist(test: FailingTest, width: int = 100) -> str:
    """The first line of why a test failed."""
    line = test.message.strip().partition("\n")[0] or test.outcome
    if test.outcome in (Outcome.TIMEOUT, Outcome.CRASHED):
        line = f"{test.outcome}: {line}"
    return shorten(line, width)


def comparison(test: FailingTest) -> str:
    """What was expected and what came, or else the failure's first line."""
    if test.actual is None:
        return quote(gist(test))
    expected, actual = test.expected, test.actual
    if expected is None:
        return f"it raised {quote(actual.removeprefix('raises '))}"
    if (start := shared_length(expected, actual) - _CONTEXT) > _CONTEXT:
        expected, actual = f"…{expected[start:]}", f"…{actual[start:]}"
    wanted = quote(expected.removeprefix("raises ").removeprefix("type "))
    got = "no exception" if actual == "no exception" else quote(actual.removeprefix("raises "))
    return f"at {quote(test.where or '')}, " * bool(test.where) + f"expected {wanted}, got {got}"


def sides(finding: Finding) -> str:
    """Which siblings agree with whom."""
    if finding.odd_one:
        against = listing(finding.failing, 5)
        return f"Only {finding.odd_one} passes, against {against}: it may be the odd one."
    others = [name for name in finding.failing if name != finding.target]
    parts = [
        f"{listing(finding.passing, 5)} {'passes' if len(finding.passing) == 1 else 'pass'}"
        * bool(finding.passing),
        f"{listing(others, 5)} {'fails' if len(others) == 1 else 'fail'} too" * bool(others),
    ]
    return "; ".join(filter(None, parts)) + "." * any(parts)


def short_name(test: FailingTest) -> str:
    return re.split("::|#", test.id, maxsplit=1)[-1]


def mark(report: Report) -> str:
    """`fail`, `pass`, or `doubt` for a pass that comes with failures or warnings."""
    if report.verdict is not Verdict.PASS:
        return "fail"
    notes = [*report.notes, *(note for group in report.groups for note in group.notes)]
    has_doubts = (
        any(group.breaches for group in report.groups)
        or any(finding.status is Status.NEW for finding in report.findings())
        or any(note.warning for note in notes)
    )
    return "doubt" if has_doubts else "pass"


def left_out(report: Report) -> str:
    share = share_compared(report.groups)
    why = f"see crosscov's `{NOT_COMPARED_PAGE}`"
    return f"Not compared: {share.reasons()} ({why})." if share.left_out else ""


def excerpt(evidence: Evidence) -> str:
    text = textwrap.dedent("\n".join(line.expandtabs(4) for line in evidence.code.values()))
    width = len(str(max(evidence.code)))
    rows = zip(evidence.code, text.split("\n"), strict=False)
    return "\n".join(f"{number:>{width}}  {shorten(row, 120)}".rstrip() for number, row in rows)


def dedented(diff: str) -> str:
    rows = diff.split("\n")
    code = textwrap.dedent("\n".join(row[1:].expandtabs(4) for row in rows)).split("\n")
    return "\n".join(
        shorten(f"{row[:1]} {text}", 120)
        for row, text in list(zip(rows, code, strict=True))[:_MOST_DIFF_LINES]
    )


def quote(text: str) -> str:
    """Users' text as code within one of these sentences."""
    return (
        "`" + shorten(" ".join(text.replace("`", "'").split()), 100) + "`"
        if text.strip()
        else "nothing"
    )


def shorten(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def place(evidence: Evidence) -> str:
    return span(evidence.file, evidence.lines)


def span(file: str, lines: Iterable[int]) -> str:
    """Such as `duration.py:41-43,50`."""
    runs = groupby(enumerate(sorted(lines)), key=lambda pair: pair[1] - pair[0])
    spans = [[line for _, line in run] for _, run in runs]
    shown = [f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans]
    return f"{file}:{','.join(shown[:4])}{',…' if len(shown) > 4 else ''}"


def percent(counter: Counter) -> str:
    """Never 0% for something, and never 100% for less than everything."""
    if not counter.total:
        return "–"
    if counter.covered in (0, counter.total):
        return f"{100 * counter.covered // counter.total}%"
    return f"{min(max(100 * counter.covered / counter.total, 0.1), 99.9):.1f}%"


def points(after: Counter, before: Counter) -> str:
    """A difference in percentage points, or nothing if there is none."""
    if not (after.total and before.total):
        return ""
    difference = 100 * (after.covered / after.total - before.covered / before.total)
    if abs(difference) < 1e-9:
        return ""
    return f"{'+' if difference > 0 else '−'}{max(abs(difference), 0.1):.1f}"


def repro_command(report: Report, group: GroupReport, target: str, test: FailingTest) -> str:
    words: Sequence[str] = [
        *("crosscov", "repro"),
        *([report.manifest] if report.manifest != "crosscov.yml" else []),
        *(["--group", group.name] if len(report.groups) > 1 else []),
        *("--suite", test.suite, "--target", target or group.implementations[0].name),
        *("--test", "".join(char if char.isprintable() else "?" for char in test.id)),
        *(["--case", test.case] if test.case else []),
    ]
    return shlex.join(words)


def provenance(report: Report) -> str:
    """Which commit was tested, and against which."""
    tested = f" {_commit(report.head or report.commit)}" if report.commit else ""
    merged = (
        f" (merged as {_commit(report.commit)})"
        if report.head and report.commit not in (None, report.head)
        else ""
    )
    return f"Tested{tested}{merged}" + (f" against {_commit(report.base)}." if report.base else ".")


def _commit(label: str | None) -> str:
    return quote(re.sub("^([0-9a-f]{7})[0-9a-f]{33,}$", r"\1", label or ""))
