"""Put one fault at a time into a sibling, and measure the matrix that results."""

import contextlib
import random
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from crosscov_ci.errors import MeasurementError
from crosscov_ci.experiments.mutants import mutants
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.cell import run_cell
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.facts import Ending
from crosscov_ci.model.matrix import Cell, CellResult, Matrix, Program

TIMEOUT = 3
_MOST_HANGS = 3
_TOKEN = re.compile(
    r"""(?P<text>"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')|(?P<comment>(?:#|//|/\*|^\s*\*).*)"""
    r"|(?<![\w.])(?P<number>\d+)(?![\w.])|(?<= )(?P<operator>[<>=!]=|[-+]=?|[<>*%])(?= )"
)
_OPERATORS = {
    "<": "<=",
    "<=": "<",
    ">": ">=",
    ">=": ">",
    "==": "!=",
    "!=": "==",
    "+": "-",
    "-": "+",
    "*": "+",
    "%": "*",
    "+=": "-=",
    "-=": "+=",
}


@dataclass(frozen=True)
class Fault:
    kind: str
    """`branch` or `atom` for a removal; `slip` or `tangle` for a plain bug; or `none`."""
    target: str
    file: str
    text: str
    lines: frozenset[int]
    """The lines of the original that were removed or changed, with their decision."""


def removals(program: Program) -> Iterator[Fault]:
    for mutant in mutants(program):
        text, removal = mutant.source.text, mutant.removal
        first, last = (text.count("\n", 0, at) + 1 for at in (removal.start, removal.end - 1))
        lines = frozenset([*mutant.decision.lines, *range(first, last + 1)])
        yield Fault(removal.kind.value, program.name, mutant.file, mutant.text, lines)


def slips(program: Program) -> Iterator[Fault]:
    """Change a number, a short string or an operator, on any line that has a statement."""
    statements = (
        {(goal.file, goal.line) for goal in program.coverage.goals} if program.coverage else ()
    )
    for file, number in sorted(statements):
        source = program.sources.get(file)
        for token in _TOKEN.finditer(source.line(number)) if source else ():
            if source and (changed := _changed(token)):
                lines = list(source.lines)
                lines[number - 1] = (
                    token.string[: token.start()] + changed + token.string[token.end() :]
                )
                yield Fault("slip", program.name, file, "\n".join(lines), frozenset([number]))


def tangles(program: Program) -> Iterator[Fault]:
    """Bugs that no single edit undoes: two slips in a function, or a sum in place of a number."""
    chance, by_function = random.Random(0), {}
    for slip in slips(program):
        source, (number,) = program.sources[slip.file], slip.lines
        changed = slip.text.split("\n")[number - 1]
        others = by_function.setdefault((slip.file, source.function_at(number)), [])
        if elsewhere := [other for other in others if other.lines != slip.lines]:
            other = chance.choice(elsewhere)
            lines = other.text.split("\n")
            lines[number - 1] = changed
            yield replace(
                slip, kind="tangle", text="\n".join(lines), lines=slip.lines | other.lines
            )
        others.append(slip)
        for token in _TOKEN.finditer(source.line(number)) if len(others) % 2 else ():
            if token["number"]:
                lines = list(source.lines)
                before, after = token.string[: token.start()], token.string[token.end() :]
                lines[number - 1] = f"{before}({token[0]} * 3 + 7){after}"
                yield replace(slip, kind="tangle", text="\n".join(lines))


def sample(faults: Iterator[Fault], size: int, seed: str) -> list[Fault]:
    population = list(dict.fromkeys(faults))
    return random.Random(seed).sample(population, min(size, len(population)))


def with_fault(
    runner: Runner, matrix: Matrix, fault: Fault, stack: contextlib.ExitStack
) -> Matrix | None:
    """None if it does not build, or hangs too many tests to be worth the wait.

    The target's own suite is left out, as a team has no test for what it forgot. So are the tests
    that fail on it already. The faulty copy lasts until `stack` is closed.
    """
    group = replace(matrix.group, reruns=0, timeout=TIMEOUT)
    cells = {cell: run for cell, run in matrix.cells.items() if cell.suite != fault.target}
    siblings = tuple(matrix.programs.values())
    original = matrix.programs[fault.target]
    with contextlib.suppress(MeasurementError):
        variant = stack.enter_context(runner.variant(group, original, fault.file, fault.text))
        limited = _GivesUpOnHangs(runner)
        for cell in [cell for cell in cells if cell.target == fault.target]:
            request = Request(group, matrix.programs.get(cell.suite), variant, siblings, TIMEOUT)
            on_donor = cells[Cell(cell.suite, cell.suite)] if cell.is_cross else None
            run = run_cell(limited, request, on_donor)
            before = cells[cell].tests
            kept = {
                id: t
                for id, t in run.tests.items()
                if id not in before or not before[id].outcome.failing
            }
            cells[cell] = CellResult(kept, run.loaded)
        return Matrix(group, {**matrix.programs, fault.target: variant}, cells, ())
    return None


class _GivesUpOnHangs:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._hangs = 0

    def attempt(self, request: Request) -> Attempt:
        attempt = self._runner.attempt(request)
        ended = (Ending.TIMED_OUT, Ending.CRASHED)
        self._hangs += any(test.ending in ended for test in attempt.tests.values())
        if self._hangs >= _MOST_HANGS:
            raise MeasurementError("too many hangs")
        return attempt


def _changed(token: re.Match[str]) -> str | None:
    if token["number"]:
        return str(int(token[0]) + 1)
    if token["text"] and 3 <= len(token[0]) <= 6 and "\\" not in token[0]:
        return token[0][0] + "Q" + token[0][2:]
    return _OPERATORS.get(token["operator"])
