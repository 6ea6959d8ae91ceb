"""Notice a change that breaks a target, and edits away the check that would have shown it."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from crosscov_ci.manifest.load import FILE_NAMES
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.report.words import count, listing


def cells_on_changed_targets(base: Matrix, head: Matrix) -> list[Cell]:
    return [
        cell
        for cell in base.cells
        if cell.suite != cell.target and cell in head.cells
        if base.programs[cell.target].digest != head.programs[cell.target].digest
    ]


def edited_checks(
    changed: Iterable[Path], top: Path, tree: Path, pairs: Sequence[tuple[Matrix, Matrix]]
) -> set[Path]:
    """The tests and data that have lost a line. `top` has the head, and `tree` the base."""
    programs = (item for pair in pairs for matrix in pair for item in matrix.programs.values())
    sources = {source.text.strip() for item in programs for source in item.sources.values()}

    def lines_of(file: Path) -> Counter[bytes]:
        return Counter(file.read_bytes().splitlines() if file.is_file() else ())

    return {
        file
        for file in changed
        if file.name not in FILE_NAMES
        if lines_of(old := tree / file.relative_to(top)) - lines_of(file)
        if old.read_text(encoding="utf-8-sig", errors="replace").strip() not in sources
    }


def with_their_witnesses(cells: Collection[Cell], siblings: Iterable[str]) -> set[Cell]:
    """A test is evidence if its donor still passes it, or for a common test any sibling."""
    common = (Cell(COMMON, name) for name in siblings if any(c.suite == COMMON for c in cells))
    return {*cells, *common, *(Cell(cell.suite, cell.suite) for cell in cells)}


def hidden_failures(base: Matrix, head: Matrix, mixed: Matrix) -> Iterator[str]:
    """`mixed` has the base's tests and the head's code."""
    for cell in cells_on_changed_targets(base, head):
        names = mixed.programs if cell.suite == COMMON else [cell.suite]
        witnesses = list(filter(None, (mixed.cells.get(Cell(cell.suite, name)) for name in names)))
        now = head.cells[cell].tests
        tests = [
            f"`{test.id}`"
            for test in (mixed.cells[cell].tests.values() if cell in mixed.cells else ())
            if test.outcome in (Outcome.FAILED, Outcome.UNSUPPORTED)
            and base.cells[cell].passes(test.id)
            and any(run.passes(test.id) for run in witnesses)
            and not (test.id in now and now[test.id].outcome.failing)
        ]
        if tests:
            text = f"{cell.target} now fails {count(len(tests), 'test')} that this change edits"
            yield f"{text} or removes, and that a sibling still passes: {listing(tests)}."
