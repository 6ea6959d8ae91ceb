"""Warnings about tests that end as they did at the base, though that shows little."""

from collections.abc import Iterator

from crosscov_ci.analysis.comparison.code_changes import has_changed_under
from crosscov_ci.analysis.comparison.renames import Renames
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Outcome, Result
from crosscov_ci.model.symptoms import is_unchanged
from crosscov_ci.report.words import count, listing


def doubts_since(base: Matrix, head: Matrix, renames: Renames) -> Iterator[str]:
    found: dict[str, list[str]] = {}
    for cell, run in head.cells.items():
        before = base.programs.get(renames.implementations.get(cell.target, ""))
        now = head.programs[cell.target]
        for test in run.tests.values() if before and before.digest != now.digest else ():
            suite, old_id = renames.earlier(cell.suite, test.id)
            old_run = before and base.cells.get(Cell(suite, before.name))
            if before and old_run and (old := old_run.tests.get(old_id)):
                why = _doubt(test, old, renames.was_edited(cell.suite, test.id))
                if why and has_changed_under(old.covered, old_run.loaded, before, now):
                    found.setdefault(why, []).append(f"`{test.id}` on {cell.target}")
    return (f"{count(len(tests), 'test')} {why}: {listing(tests)}." for why, tests in found.items())


def _doubt(test: Result, old: Result, was_edited: bool) -> str | None:
    if test.symptoms and is_unchanged(test.symptoms, old.symptoms):
        is_another = was_edited and test.id != old.id
        if is_another or any(item.says_little for item in old.symptoms):
            return "failed at the base too, but on other code, and may have a new cause"
    is_idle = old.covered and not (test.covered or was_edited)
    if is_idle and test.outcome is old.outcome is Outcome.PASSED:
        return "ran the target's code at the base, and passed here without any"
    return None
