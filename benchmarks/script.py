"""What a competent user would script: a process for each cell, one at a time on each core."""

import os
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from junitparser import JUnitXml

from crosscov_ci.languages.java.tools.libraries import JACOCO_VERSION, JUNIT_VERSION

Passes = dict[tuple[str, str], int]
_JARS = {
    "agent": f"org.jacoco:org.jacoco.agent:{JACOCO_VERSION}:jar:runtime",
    "cli": f"org.jacoco:org.jacoco.cli:{JACOCO_VERSION}:jar:nodeps",
    "console": f"org.junit.platform:junit-platform-console-standalone:{JUNIT_VERSION}",
}


def python_matrix(siblings: list[Path], api: str, out: Path) -> Passes:
    def cell(donor: Path, target: Path, results: Path) -> None:
        environ = {"PYTHONPATH": f"{target}/src:{target}", "COVERAGE_FILE": f"{results}/coverage"}
        options = [f"--cov={api}", "--cov-branch", "--cov-context=test", "--cov-report=", "-q"]
        command = [
            sys.executable,
            "-P",
            "-m",
            "pytest",
            *options,
            f"--junitxml={results}/TEST-.xml",
            "tests",
        ]
        subprocess.run(command, cwd=donor, env=os.environ | environ, capture_output=True)

    return _each_cell(siblings, out, cell)


def java_matrix(siblings: list[Path], jars: Path, out: Path) -> Passes:
    agent, cli, console = (next(jars.glob(f"*{name}*")) for name in _JARS)

    def run(*command: object) -> None:
        subprocess.run(list(map(str, command)), capture_output=True, check=True)

    def build(sibling: Path) -> None:
        main, test = out / sibling.name / "main", out / sibling.name / "test"
        run("javac", "-g", "-d", main, *sibling.glob("src/main/**/*.java"))
        run("javac", "-cp", f"{main}:{console}", "-d", test, *sibling.glob("src/test/**/*.java"))

    def cell(donor: Path, target: Path, results: Path) -> None:
        main, test, data = out / target.name / "main", out / donor.name / "test", results / "exec"
        launch = ("-jar", console, "execute", "-cp", f"{main}:{test}", "--scan-class-path", test)
        run(
            "java",
            f"-javaagent:{agent}=destfile={data},includes=calc.*",
            *launch,
            "--reports-dir",
            results,
        )
        run("java", "-jar", cli, "report", data, "--classfiles", main, "--xml", results / "jacoco")

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(build, siblings))
    return _each_cell(siblings, out, cell)


def node_matrix(siblings: list[Path], runner: str, modules: Path, out: Path) -> Passes:
    """`modules` has the packages. A cell is a copy of the donor, with the target's code."""
    report = "TEST-.xml"
    commands = {
        "mocha": f"nyc --silent mocha --reporter=xunit --reporter-option output=../{report}",
        "jest": "jest --coverage --coverageReporters=json --reporters=jest-junit",
        "vitest": "vitest run --globals --coverage.enabled --coverage.provider=istanbul "
        f"--coverage.reporter=json --reporter=junit --outputFile=../{report}",
    }

    def cell(donor: Path, target: Path, results: Path) -> None:
        home = Path(shutil.copytree(donor, results / "project"))
        shutil.copy(target / "calc.js", home)
        (home / "node_modules").symlink_to(modules)
        environ = {
            "PATH": f"{modules}/.bin:{os.environ['PATH']}",
            "JEST_JUNIT_OUTPUT_FILE": str(results / report),
        }
        subprocess.run(
            commands[runner].split(), cwd=home, env=os.environ | environ, capture_output=True
        )

    return _each_cell(siblings, out, cell)


def fetch_jars(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    for artifact in _JARS.values():
        copy = [
            "mvn",
            "-B",
            "-q",
            "dependency:copy",
            f"-Dartifact={artifact}",
            "-DoutputDirectory=.",
        ]
        subprocess.run(copy, cwd=folder, check=True, capture_output=True)
    return folder


def _each_cell(siblings: list[Path], out: Path, cell: Callable[[Path, Path, Path], None]) -> Passes:
    def run(pair: tuple[Path, Path]) -> Counter[tuple[str, str]]:
        results = out / f"{pair[0].name}-{pair[1].name}"
        results.mkdir(parents=True)
        cell(*pair, results)
        reports = (JUnitXml.fromfile(file) for file in results.glob("TEST-*.xml"))
        cases = (case for report in reports for suite in report for case in suite)
        return Counter((pair[0].name, pair[1].name) for case in cases if case.is_passed)

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        return dict(sum(threads.map(run, product(siblings, repeat=2)), Counter()))
