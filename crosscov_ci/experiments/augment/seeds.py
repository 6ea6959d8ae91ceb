"""The calls that existing tests make. They supply structured inputs that chance would not."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from crosscov_ci.analysis.outcomes.judge import ran_cleanly
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.cell import run_to_completion
from crosscov_ci.matrix.measure import GroupRun
from crosscov_ci.model.cases import Case, RecordedCall, Step
from crosscov_ci.model.matrix import Cell
from crosscov_ci.model.names import to_group_name


def cases_of_suite(run: GroupRun, cell: Cell, runner: Runner) -> Iterator[Case]:
    """A suite's cases, and the recorded calls of each native test that passes."""
    request = run.request(cell)
    for author in run.suites.authors(request):
        on_author = replace(request, target=author, record=True)
        names = run.group.implementation(author.name).names
        for facts in run_to_completion(runner, on_author).tests.values():
            if ran_cleanly(facts, on_author.cell) and (steps := _steps(facts.calls, names)):
                yield Case(facts.id, steps)
    yield from run.suites.cases(request)


def _steps(calls: Iterable[RecordedCall | None], names: Mapping[str, str]) -> tuple[Step, ...]:
    """Up to the first call that no case could make."""
    steps = []
    for call in calls:
        if call is None:
            break
        name = to_group_name(call["name"], names)
        steps.append(Step(name, call["args"], call["is_new"], call["on"]))
    return tuple(steps)
