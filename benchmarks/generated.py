"""What generated cases add: python benchmarks/generated.py

docs/benchmarks.md has the method and the figures.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from difflib import unified_diff
from functools import partial
from pathlib import Path

from alerts import EXAMPLES, share
from faults import Fault, removals, with_fault
from tabulate import tabulate

from crosscov_ci.job import open_pool
from crosscov_ci.manifest.load import load_manifest
from crosscov_ci.manifest.model import COMMON
from crosscov_ci.matrix.measure import measure
from crosscov_ci.matrix.pool import Task
from crosscov_ci.results import Matrix
from crosscov_ci.runners.protocol import Lane

BUDGET = 10


def main() -> None:
    rows = []
    for name in ("duration", "semver"):
        with tempfile.TemporaryDirectory() as scratch:
            folder = shutil.copytree(EXAMPLES / name, Path(scratch, name))
            command = [sys.executable, "-m", "crosscov_ci", "augment", f"--budget={BUDGET}"]
            subprocess.run(command, cwd=folder, check=True)
            fates = tally(folder)
        missed = fates["written"] + fates["generated"] + fates["survived"]
        exposed = (fates["written"], fates["written"] + fates["generated"])
        rows.append([name, fates.total(), missed, *(share(part, missed) for part in exposed)])
    headers = ["", "Removals", "Missed by the common suite", "Cross tests", "With generated"]
    print(tabulate(rows, headers, "github"))


def tally(folder: Path) -> Counter[str]:
    fates: list[str] = []

    def run(fault: Fault, lane: Lane) -> list[Task]:
        if faulty := with_fault(lane, matrix, fault):
            fates.append(caught_by(faulty, fault) or survivor(matrix, fault))
        return []

    with open_pool(os.environ, None) as pool:
        (matrix,) = measure(load_manifest(folder).groups, pool, lambda done, total: None)
        faults = [fault for program in matrix.programs.values() for fault in removals(program)]
        pool.run(Task(fault.target, partial(run, fault)) for fault in faults)
    return Counter(fates)


def caught_by(faulty: Matrix, fault: Fault) -> str | None:
    catchers = {
        COMMON if cell.suite == COMMON else "generated" if "generated" in test.id else "written"
        for cell, run in faulty.cells.items()
        for test in run.tests.values()
        if cell.target == fault.target and test.outcome.failing
    }
    return next((kind for kind in (COMMON, "written", "generated") if kind in catchers), None)


def survivor(matrix: Matrix, fault: Fault) -> str:
    """Show it, because only a reader can tell whether it changes anything."""
    original = matrix.programs[fault.target].sources[fault.file].text
    print(*unified_diff(original.splitlines(), fault.text.splitlines(), fault.file, n=2), sep="\n")
    return "survived"


if __name__ == "__main__":
    main()
