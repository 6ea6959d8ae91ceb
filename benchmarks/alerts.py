"""How often alerts are right: python benchmarks/alerts.py [--tuning] [FOLDER]

Measured matrices are kept in FOLDER, so that a change to the analysis is scored again in seconds.
docs/benchmarks.md has the method and the figures.
"""

import argparse
import gzip
import os
import pickle
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest import mock

from faults import Fault, bugs, removals, sample, with_fault
from subjects import Library, lay_out
from tabulate import tabulate

from crosscov_ci.analysis.findings import diagnosis
from crosscov_ci.analysis.findings.finder import find
from crosscov_ci.languages.interface import Runner
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.load import load_manifest
from crosscov_ci.matrix.measure import measure
from crosscov_ci.matrix.pool import Task, open_pool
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
SAMPLE = {"python": (60, 27), "java": (140, 40)}
"""Removals and bugs from each library. The examples give every removal, and 15 bugs a sibling."""


@dataclass(frozen=True)
class Trial:
    language: str
    setting: str
    fault: Fault
    findings: list[Finding]
    is_wording: bool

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
    arguments = parser.parse_args()
    libraries = TUNING if arguments.tuning else HELD_OUT
    trials = list(all_trials(arguments.folder, libraries))
    columns = {
        f"{language}, {setting}": [
            t for t in trials if (t.language, t.setting) == (language, setting)
        ]
        for language in ("python", "java")
        for setting in ("examples", "libraries")
    }
    # A library's siblings are copies, whose text can be compared. Independent siblings' cannot.
    with mock.patch.object(diagnosis, "_by_text", return_value=None):
        blind = [t for t in all_trials(arguments.folder, libraries) if t.setting == "libraries"]
    columns |= {"all": trials, "libraries, by coverage alone": blind}
    scores = {name: score(chosen) for name, chosen in columns.items()}
    rows = [
        [measure, *(column[measure] for column in scores.values())] for measure in scores["all"]
    ]
    print(tabulate(rows, ["", *scores], "github"))


def all_trials(folder: Path, libraries: tuple[Library, ...]) -> Iterator[Trial]:
    subjects = {EXAMPLES / name / "crosscov.yml": "examples" for name in ("duration", "semver")}
    subjects |= {lay_out(library, folder / library.api): "libraries" for library in libraries}
    for manifest, setting in subjects.items():
        kept = folder / f"{setting}-{manifest.parent.name}.pickle.gz"
        if not kept.exists():
            kept.write_bytes(gzip.compress(pickle.dumps(measure_faults(manifest, setting)), 1))
        for fault, matrix in pickle.loads(gzip.decompress(kept.read_bytes())):
            failing = [
                test
                for cell, run in matrix.cells.items()
                for test in run.tests.values()
                if cell.target == fault.target and cell.is_cross and test.outcome.failing
            ]
            is_wording = all(test.wording for test in failing)
            yield Trial(
                matrix.group.language, setting, fault, find(matrix, fault.target), is_wording
            )


def measure_faults(manifest: Path, setting: str) -> list[tuple[Fault, Matrix]]:
    measured: dict[Fault, Matrix | None] = {}

    def run(fault: Fault, runner: Runner) -> list[Task]:
        measured[fault] = with_fault(runner, matrix, fault)
        return []

    with open_pool(os.environ, None) as pool:
        (matrix,) = measure(
            load_manifest(manifest, all_languages()).groups, pool, lambda *progress: None
        )
        assert not matrix.problems, matrix.problems
        language = matrix.group.language
        faults = []
        for program in matrix.programs.values():
            if program.name != "donor":
                sizes = SAMPLE[language] if setting == "libraries" else (10**6, 15)
                faults += sample(removals(program), sizes[0], program.name)
                faults += sample(bugs(program), sizes[1], program.name)
                # Unchanged, to see that an equivalent sibling raises nothing.
                file, source = next(iter(program.sources.items()))
                faults.append(Fault("none", program.name, file, source.text, frozenset()))
        pool.run(Task(fault.target, partial(run, fault)) for fault in faults)
    print(f"{manifest.parent.name}: dropped {list(measured.values()).count(None)} of {len(faults)}")
    return [(fault, result) for fault in faults if (result := measured[fault])]


def score(trials: list[Trial]) -> dict[str, object]:
    removed = [trial for trial in trials if trial.fault.kind in ("branch", "atom")]
    buggy = [trial for trial in trials if trial.fault.kind == "bug"]
    exposed = [trial for trial in removed if trial.cross]
    alerted = [trial for trial in exposed if trial.alerts]
    told = [trial for trial in alerted if trial.setting == "libraries"]
    high = [t for t in removed + buggy for alert in t.alerts if alert.confidence is Confidence.HIGH]
    counts = [len(trial.cross) for trial in removed + buggy if trial.cross] or [0]
    return {
        "Removals (exposed)": f"{len(removed)} ({len(exposed)})",
        "Plain bugs (exposed)": f"{len(buggy)} ({sum(bool(trial.cross) for trial in buggy)})",
        "Exposed removals called missing functionality": share(len(alerted), len(exposed)),
        "Exposed only by an exception's wording": sum(trial.is_wording for trial in exposed),
        "Right donor lines in the first evidence": share(
            sum(map(Trial.cites_the_removal, told)), len(told)
        ),
        "High-confidence alerts that are removals": share(
            sum(t.fault.kind != "bug" for t in high), len(high)
        ),
        "Exposed bugs called missing functionality": share(
            sum(bool(t.alerts) for t in buggy), sum(bool(t.cross) for t in buggy)
        ),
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
