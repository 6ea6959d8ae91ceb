"""The calls that existing tests make. They supply structured inputs that chance would not."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

from crosscov_ci.analysis.outcomes.judge import ran_cleanly
from crosscov_ci.experiments.augment.files import is_generated
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.cell import run_to_completion
from crosscov_ci.matrix.measure import GroupRun
from crosscov_ci.matrix.pool import Pool
from crosscov_ci.model.cases import Case, RecordedCall, Step
from crosscov_ci.model.matrix import Cell
from crosscov_ci.model.names import to_group_name
from crosscov_ci.model.values import holds_object

_MOST_FROM_A_SUITE = 1000


def find_seeds(run: GroupRun, pool: Pool) -> list[Case]:
    cells = {cell.suite: cell for cell in run.matrix().cells if not cell.is_cross}
    suites = pool.run_each(partial(_cases_of_suite, run, cell) for cell in cells.values())
    cases = [case for suite in suites for case in suite[:: len(suite) // _MOST_FROM_A_SUITE + 1]]
    single = [
        Case("", (replace(step, expect={}),))
        for case in cases
        for step in case.steps
        if step.on is None and not step.is_new
    ]
    whole = [
        case.without_expectations()
        for case in cases
        if case.steps[0].is_new and all(step.on == 0 for step in case.steps[1:])
    ]
    # An object that the test made for its one call is no part of the input.
    bare = [
        Case("", (replace(step, on=None),))
        for case in whole
        if not case.steps[0].args
        for step in case.steps[1:]
    ]
    found = (
        case
        for case in (*single, *whole, *bare)
        if not holds_object([step.args for step in case.steps])
    )
    return list({case.line: case for case in found}.values())


def _cases_of_suite(run: GroupRun, cell: Cell, runner: Runner) -> list[Case]:
    """A suite's cases, and the recorded calls of each native test that passes."""
    request, cases = run.request(cell), []
    for author in run.suites.authors(request):
        on_author = replace(request, target=author, record=True)
        names = run.group.implementation(author.name).names
        for facts in run_to_completion(runner, on_author).tests.values():
            if ran_cleanly(facts, on_author.cell) and (steps := _steps(facts.calls, names)):
                cases.append(Case(facts.id, steps))
    # What an earlier `augment` wrote is no example of an ordinary input.
    generated = tuple(
        f"{file.name}::"
        for item in request.siblings
        for file in item.case_files
        if is_generated(file)
    )
    written = (
        case for case in run.suites.cases(request) if not any(name in case.id for name in generated)
    )
    return [*cases, *written]


def _steps(calls: Iterable[RecordedCall | None], names: Mapping[str, str]) -> tuple[Step, ...]:
    """Up to the first call that no case could make."""
    steps = []
    for call in calls:
        if call is None:
            break
        name = to_group_name(call["name"], names)
        steps.append(Step(name, call["args"], call["is_new"], call["on"]))
    return tuple(steps)
