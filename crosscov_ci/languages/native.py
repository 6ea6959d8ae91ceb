"""Run a project's own test command, and read the JUnit XML that it writes."""

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from junitparser import JUnitXml, Skipped, TestCase

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.workspace import Workspace


@dataclass(frozen=True)
class NativeTest:
    container: str
    """Its file or class, and `name` its function, as they are in crosscov's ids."""
    name: str
    outcome: str
    """`passed`, `failed` or `skipped`."""


@dataclass(frozen=True)
class NativeRun:
    command: str
    """In short, such as `pytest`."""
    tests: list[NativeTest]


def run_native_command(
    workspace: Workspace,
    label: str,
    command: Sequence[str | Path],
    folder: Path,
    environ: Mapping[str, str],
    reports: Callable[[], Iterable[Path]],
    identify: Callable[[TestCase], tuple[str, str]],
    tidy: Callable[[str], str] | None = None,
) -> NativeRun:
    """A command that fails only because tests do is no error."""
    failure = None
    try:
        workspace.run(command, "run its own tests", tidy, cwd=folder, env=environ)
    except MeasurementError as error:
        failure = error
    cases: list[TestCase] = []
    for file in reports():
        with contextlib.suppress(SyntaxError, OSError):  # A run that crashed leaves half a file.
            cases += [case for suite in JUnitXml.fromfile(str(file)) for case in suite]
    if failure and not cases:
        raise failure
    tests = [NativeTest(*identify(case), _outcome(case)) for case in cases]
    return NativeRun(label, tests)


def _outcome(case: TestCase) -> str:
    if any(not isinstance(result, Skipped) for result in case.result):
        return "failed"
    return "skipped" if case.result else "passed"
