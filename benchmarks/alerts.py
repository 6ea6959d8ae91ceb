"""How often alerts are right: python benchmarks/alerts.py [--tuning] [--faults N] [FOLDER]

The libraries are fetched into FOLDER. docs/benchmarks.md has the method and the figures.
"""

import argparse
import contextlib
import os
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

from faults import Fault, removals, sample, slips, tangles, with_fault
from subjects import Library, lay_out
from tabulate import tabulate

from crosscov_ci.analysis.findings import diagnosis
from crosscov_ci.analysis.findings.finder import find
from crosscov_ci.analysis.findings.source_diff import SourceDiff
from crosscov_ci.experiments.confirm import candidates
from crosscov_ci.experiments.confirm.run import explain
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.load import load_manifest
from crosscov_ci.matrix.measure import run_groups
from crosscov_ci.matrix.pool import Pool, Task, open_pool
from crosscov_ci.matrix.suites import Suites
from crosscov_ci.model.matrix import Matrix
from crosscov_ci.report.model import Confidence, Finding, Kind

EXAMPLES = Path(__file__).parents[1] / "examples"
# The analysis is tuned on the first list, and on the examples. Figures come from the second.
TUNING = (
    Library("isodate==0.7.2", "isodate"),
    Library("parse==1.20.2", "parse"),
    Library(
        "semantic_version==2.10.0", "semantic_version", left_out=("test_django*", "setup_django*")
    ),
    Library("commons-cli:commons-cli:1.5.0", "org.apache.commons.cli"),
)
HELD_OUT = (
    Library("schedule==1.2.2", "schedule"),
    Library("pathspec==0.12.1", "pathspec"),
    Library("semver==3.0.2", "semver"),
    Library(
        "org.apache.commons:commons-csv:1.4",
        "org.apache.commons.csv",
        ("commons-io:commons-io:2.5", "org.apache.commons:commons-lang3:3.14.0"),
        left_out=("CSVBenchmark.java", "PerformanceTest.java", "CSVPrinterTest.java"),
    ),
    Library("org.apache.commons:commons-numbers-primes:1.1", "org.apache.commons.numbers.primes"),
)


@dataclass(frozen=True)
class Trial:
    setting: str
    fault: Fault
    findings: list[Finding]

    @property
    def cross(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind is not Kind.OWN_FAILURE]

    @property
    def alerts(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind is Kind.MISSING_FUNCTIONALITY]

    def cites_the_removal(self) -> bool:
        first = next(iter(self.alerts[0].evidence), None)
        same_file = first and first.file.replace("donor/", "target/", 1) == self.fault.file
        return bool(first and same_file and self.fault.lines.intersection(first.lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(tempfile.gettempdir(), "crosscov-alerts")
    )
    parser.add_argument("--tuning", action="store_true", help="use the tuning libraries")
    parser.add_argument(
        "--faults", type=int, default=6, help="removals for each target; as many bugs"
    )
    arguments = parser.parse_args()
    subjects = [EXAMPLES / name / "crosscov.yml" for name in ("duration", "semver")]
    subjects += [
        lay_out(library, arguments.folder / library.api)
        for library in (TUNING if arguments.tuning else HELD_OUT)
    ]
    trials = [trial for manifest in subjects for trial in trials_of(manifest, arguments.faults)]
    columns = {
        "examples": [t for t in trials if t.setting == "examples"],
        "libraries, text ignored": [t for t in trials if t.setting == "text ignored"],
        "both": [t for t in trials if t.setting != "forks"],
        "libraries as forks": [t for t in trials if t.setting == "forks"],
    }
    scores = {name: score(chosen) for name, chosen in columns.items()}
    rows = [
        [measure, *(column[measure] for column in scores.values())] for measure in scores["both"]
    ]
    print(tabulate(rows, ["", *scores], "github"))


def trials_of(manifest: Path, size: int) -> Iterator[Trial]:
    with open_pool(os.environ, None) as pool:
        (run,) = run_groups(
            load_manifest(manifest, all_languages()).groups, pool, lambda *progress: None
        )
        original = run.matrix()
        assert not original.problems, original.problems
        for fault in planted(original, size):
            with contextlib.ExitStack() as stack:
                if matrix := measure_fault(pool, original, fault, stack):
                    yield from judged(matrix, fault, run.suites, pool)


def planted(matrix: Matrix, size: int) -> Iterator[Fault]:
    for program in matrix.programs.values():
        if program.name != "donor":
            yield from sample(removals(program), size, program.name)
            yield from sample(slips(program), size // 2, program.name)
            yield from sample(tangles(program), size - size // 2, program.name)
            # Unchanged, to see that an equivalent sibling raises nothing.
            file, source = next(iter(program.sources.items()))
            yield Fault("none", program.name, file, source.text, frozenset())


def measure_fault(
    pool: Pool, matrix: Matrix, fault: Fault, stack: contextlib.ExitStack
) -> Matrix | None:
    found = []
    pool.run(
        [Task(None, lambda runner: found.append(with_fault(runner, matrix, fault, stack)) or [])]
    )
    return found[0]


def judged(matrix: Matrix, fault: Fault, suites: Suites, pool: Pool) -> Iterator[Trial]:
    """A library's siblings are copies, whose text can be compared. Independent siblings' cannot."""

    def trial(setting: str) -> Trial:
        explained = replace(matrix, explanations=tuple(explain(matrix, suites, fault.target, pool)))
        found = Trial(setting, fault, find(explained, fault.target))
        kinds = [(item.kind.value, item.confidence.value) for item in found.cross]
        print(
            matrix.group.name,
            setting,
            fault.kind,
            fault.file,
            sorted(fault.lines),
            kinds,
            file=sys.stderr,
        )
        return found

    if "donor" not in matrix.programs:
        yield trial("examples")
        return
    yield trial("forks")
    with (
        mock.patch.object(diagnosis, "_by_text", return_value=None),
        mock.patch.object(candidates, "_surplus", return_value=Counter()),
        mock.patch.object(
            candidates, "diff_functions", return_value=SourceDiff(False, None, frozenset())
        ),
    ):
        blind = trial("text ignored")
    yield blind


def score(trials: list[Trial]) -> dict[str, object]:
    removed = [trial for trial in trials if trial.fault.kind in ("branch", "atom")]
    bugs = {
        kind: [trial for trial in trials if trial.fault.kind == kind] for kind in ("slip", "tangle")
    }
    buggy = [*bugs["slip"], *bugs["tangle"]]
    exposed = [trial for trial in removed if trial.cross]
    alerted = [trial for trial in exposed if trial.alerts]
    told = [trial for trial in alerted if trial.setting != "examples"]
    high = [t for t in removed + buggy for alert in t.alerts if alert.confidence is Confidence.HIGH]
    counts = [len(trial.cross) for trial in removed + buggy if trial.cross] or [0]
    return {
        "Removals (exposed)": f"{len(removed)} ({len(exposed)})",
        "Plain bugs (exposed)": f"{len(buggy)} ({sum(bool(trial.cross) for trial in buggy)})",
        "Exposed removals called missing functionality": share(len(alerted), len(exposed)),
        "Right donor lines in the first evidence": share(
            sum(map(Trial.cites_the_removal, told)), len(told)
        ),
        "High-confidence alerts that are removals": share(
            sum(t.fault.kind not in bugs for t in high), len(high)
        ),
        **{
            f"Exposed {name} called missing functionality": share(
                sum(bool(t.alerts) for t in chosen), sum(bool(t.cross) for t in chosen)
            )
            for name, chosen in (
                ("bugs", buggy),
                ("slips", bugs["slip"]),
                ("tangles", bugs["tangle"]),
            )
        },
        "Median findings for one fault": statistics.median(counts),
        "Mean findings for one fault": f"{statistics.mean(counts):.2f}",
        "Findings on equivalent siblings": sum(
            len(t.findings) for t in trials if t.fault.kind == "none"
        ),
    }


def share(part: int, whole: int) -> str:
    return f"{part}/{whole} ({part / whole:.0%})" if whole else "–"


if __name__ == "__main__":
    main()
