"""`check --native`: compare each implementation's own cell with its own test command."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from rich.console import Console
from rich.text import Text

from crosscov_ci.errors import MeasurementError
from crosscov_ci.languages.interface import Runner
from crosscov_ci.languages.native import NativeTest
from crosscov_ci.matrix.cache import CellCache
from crosscov_ci.matrix.measure import GroupRun
from crosscov_ci.matrix.pool import Pool, Task
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Result
from crosscov_ci.report.render.escape import printable
from crosscov_ci.report.words import count


@dataclass(frozen=True)
class NativeComparison:
    name: str
    summary: str
    differences: Sequence[str] = ()
    has_failed: bool = False
    """Whether the command could not be run."""


def compare_with_native(
    groups: Sequence[Group], pool: Pool
) -> tuple[list[Matrix], list[NativeComparison]]:
    cache = CellCache(groups, pool.workspace)
    runs = [GroupRun(group, pool, lambda: None, cache) for group in groups]
    pool.run(task for run in runs for task in run.preparations())
    for run in runs:
        run.wanted = {
            Cell(name, name): None for name, item in run.programs.items() if item.has_suite
        }
    pool.run(task for run in runs for task in run.first_cells())
    matrices, comparisons = [run.matrix() for run in runs], list[NativeComparison]()

    def compare(matrix: Matrix, name: str, runner: Runner) -> list[Task]:
        comparisons.append(_compare(matrix, name, runner))
        return []

    pool.run(
        Task((matrix.group.name, cell.suite), partial(compare, matrix, cell.suite))
        for matrix in matrices
        for cell in matrix.cells
    )
    return matrices, sorted(comparisons, key=lambda item: item.name)


def print_comparisons(comparisons: Iterable[NativeComparison], console: Console) -> None:
    for item in comparisons:
        style = "red" if item.differences or item.has_failed else ""
        for line in (
            *f"{item.name}: {item.summary}".splitlines(),
            *(f"  {text}" for text in item.differences),
        ):
            console.print(Text(printable(line.expandtabs()), style), soft_wrap=True)


def _compare(matrix: Matrix, name: str, runner: Runner) -> NativeComparison:
    label, program = f"{matrix.group.name}: {name}", matrix.programs[name]
    try:
        native = runner.run_natively(matrix.group, program)
    except MeasurementError as error:
        return NativeComparison(label, str(error), has_failed=True)
    if native is None:
        return NativeComparison(label, "it has no test command of its own to compare with")
    case_files = tuple(file.name for file in program.case_files)
    ours = [
        _as_native(test)
        for test in matrix.cells[Cell(name, name)].tests.values()
        if not test.id.partition("::")[0].endswith(case_files)
        if not test.id.endswith("::the whole file")  # To its runner, that is a file with no test.
    ]
    if not native.tests:
        problem = f"`{native.command}` ran no test, and crosscov ran {len(ours):,}"
        return NativeComparison(label, problem, ["Its own command may need a later test runner."])
    found = list(differences(native.tests, ours))
    verdict = count(len(found), "difference") if found else "no difference"
    summary = f"{count(len(native.tests), 'test')} under `{native.command}`, {verdict}"
    return NativeComparison(label, summary, found)


def _as_native(test: Result) -> NativeTest:
    container, name = (*re.split("::|#", test.id, maxsplit=1), "")[:2]
    return NativeTest(container, name, "failed" if test.outcome.failing else test.outcome.value)


def differences(native: Iterable[NativeTest], ours: Iterable[NativeTest]) -> Iterator[str]:
    """By function, because each tool writes parameters in its own way."""
    theirs = _by_function(native)
    if theirs and not any(container for container, _ in theirs):  # tape names no files.
        ours = (replace(test, container="") for test in ours)
    own = _by_function(ours)
    # A report may have only a display name. Those of one class, or else all, are counted together.
    for is_beside in (str.__eq__, lambda *containers: True):
        for container in {key[0] for key in theirs.keys() - own.keys() if not key[1]}:
            rest = [key for key in own.keys() - theirs.keys() if is_beside(key[0], container)]
            named = [
                key
                for key in theirs.keys() - own.keys()
                if is_beside(key[0], container) and not key[1]
            ]
            if _total(own, rest) == _total(theirs, named):
                own = {key: value for key, value in own.items() if key not in rest}
                theirs = {key: value for key, value in theirs.items() if key not in named}
    for key in sorted(theirs.keys() | own.keys()):
        # A suite class makes a build tool run a test again, which crosscov counts once.
        is_repeated = (
            key in own
            and own[key].total() == 1
            and own[key].keys() == theirs.get(key, Counter()).keys()
        )
        if theirs.get(key) != own.get(key) and not is_repeated:
            words = [_in_words(side.get(key)) for side in (theirs, own)]
            yield f"{' '.join(key).strip()}: {words[0]} natively, {words[1]} under crosscov"


_Outcomes = dict[tuple[str, str], Counter[str]]


def _by_function(tests: Iterable[NativeTest]) -> _Outcomes:
    found: _Outcomes = defaultdict(Counter)
    for test in tests:
        function = re.split(r"[\[({]", test.name)[0]
        found[test.container, "" if " " in function else function][test.outcome] += 1
    return dict(found)


def _total(outcomes: _Outcomes, keys: Iterable[tuple[str, str]]) -> Counter[str]:
    return sum((outcomes[key] for key in keys), Counter())


def _in_words(outcomes: Counter[str] | None) -> str:
    if not outcomes:
        return "not run"
    return " and ".join(f"{number} {outcome}" for outcome, number in sorted(outcomes.items()))
