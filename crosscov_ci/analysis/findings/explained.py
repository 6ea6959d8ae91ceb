"""Turn what an experiment showed into a diagnosis, and into words."""

import difflib
import re
from collections.abc import Sequence

from crosscov_ci.analysis.findings.diagnosis import Diagnosis, Place, function_to_extend
from crosscov_ci.analysis.findings.spectrum import FailedTest, GoalScores, Spectrum
from crosscov_ci.model.experiments import Explanation
from crosscov_ci.model.matrix import Matrix
from crosscov_ci.model.source import EditKind, SourceFile
from crosscov_ci.report import words
from crosscov_ci.report.model import Confidence, Experiment, Kind

_LONGEST_QUOTED = 40


def diagnose_by_experiment(
    matrix: Matrix, found: Explanation, failures: Sequence[FailedTest], own: Spectrum
) -> Diagnosis:
    source = matrix.programs[found.implementation].sources[found.file]
    diff, lines = _diff(found, source)
    place = Place(found.implementation, found.file, lines)
    where = f"`{words.span(found.file, lines)}`"
    part = _part_of_line(found, source)
    if found.is_mend:
        summary = f"{found.target} passes {_change(found, source, part, where)}"
        kind, home = Kind.DIVERGENCE, None
    else:
        tests = "this test" if len(found.tests) == 1 else f"these {len(found.tests):,} tests"
        what = f"{words.quote(part)} from {where}" if part else where
        effect = f"{found.implementation} fail {tests} exactly as {found.target} does"
        summary = f"Removing {what} makes {effect}"
        donor = GoalScores(Spectrum(matrix, found.implementation, found.target, failures), failures)
        kind, home = (
            Kind.MISSING_FUNCTIONALITY,
            function_to_extend(place, donor, GoalScores(own, failures)),
        )
    experiment = Experiment(
        kind="mend" if found.is_mend else "removal",
        implementation=found.implementation,
        summary=summary,
        diff=diff,
    )
    return Diagnosis(kind, Confidence.HIGH, (f"{summary}.",), (place,), home, experiment=experiment)


def _change(found: Explanation, source: SourceFile, part: str, where: str) -> str:
    edit = found.edit
    if edit.kind is EditKind.SWAP:
        return f"if the decision at {where} goes the other way"
    if edit.kind.is_removal:
        return f"without {words.quote(part)} at {where}" if part else f"without {where}"
    old = words.quote(source.text[edit.start : edit.end])
    return f"if {old} at {where} is {words.quote(edit.replacement)}"


def _part_of_line(found: Explanation, source: SourceFile) -> str:
    """What a removal takes out of an expression, such as `.strip()` or `abs(...)`; or nothing."""
    edit = found.edit
    old, kept = (
        source.text[edit.start : edit.end],
        re.sub(r"^\((.*)\)$", r"\1", edit.replacement),
    )

    before, middle, after = old.partition(kept or "\0")
    part = (f"{before}...{after}" if before and after else before + after).strip() if middle else ""
    part = part if kept else old.strip(", ")
    is_in_expression = edit.kind in (EditKind.CALL, EditKind.ATOM) and "\n" not in old
    return part if is_in_expression and len(part) <= _LONGEST_QUOTED else ""


def _diff(found: Explanation, source: SourceFile) -> tuple[str, tuple[int, ...]]:
    """Also the lines that change, leaving out those that are only indented anew."""
    after = found.edit.apply(source.text).split("\n")
    rows = list(difflib.unified_diff(source.lines, after, n=0, lineterm=""))[3:]
    lines = found.edit.lines(source.text)
    kept = [row.strip() for row in found.edit.replacement.split("\n")]
    changed = [line for line in lines if source.line(line).strip() not in kept]
    return "\n".join(row for row in rows if not row.startswith("@@")), tuple(changed or lines)
