"""Where the base has a say in whether a failure is accepted."""

from dataclasses import replace

from crosscov_ci.analysis.comparison.renames import Renames
from crosscov_ci.analysis.findings.acceptance import accepting_entries, entries_for
from crosscov_ci.model.manifest import Acceptance
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.outcomes import Result
from crosscov_ci.model.symptoms import is_no_worse
from crosscov_ci.report.model import GroupReport, ResultReport


def rulings(
    head: Matrix, base: GroupReport, renames: Renames
) -> dict[tuple[Cell, str], Acceptance | None]:
    """An entry follows its test to a new name, and does not cover a failure that has got worse."""
    failed = {
        (cell.target, cell.suite, test.id): test
        for cell in base.cells
        for test in cell.tests
        if test.outcome.failing
    }
    rules, found = head.group.accepted, dict[tuple[Cell, str], Acceptance | None]()
    for cell, run in head.cells.items() if rules else ():
        target = renames.implementations.get(cell.target, "")
        for name, rule in accepting_entries(head, cell).items():
            test, (suite, old_id) = run.tests[name], renames.earlier(cell.suite, name)
            if (before := failed.get((target, suite, old_id))) is None:
                continue
            if fails_as_before(test, before):
                if rule is None and old_id != name:
                    found[cell, name] = next(
                        entries_for(rules, cell, replace(test, id=old_id)), None
                    )
            elif rule:
                # Only an entry that this very change adds can mean the failure as it is now.
                earlier = [item for item in base.rules.accepted if item.is_for(target, suite)]
                entries = entries_for(rules, cell, test)
                found[cell, name] = next((e for e in entries if _is_new(e, earlier, test)), None)
    return found


def fails_as_before(test: Result | ResultReport, before: ResultReport) -> bool:
    """Or later than before. A report of an earlier release has only messages."""
    if before.symptoms is None:
        return test.message == before.message
    return is_no_worse(test.symptoms or (), before.symptoms)


def _is_new(rule: Acceptance, earlier: list[Acceptance], test: Result) -> bool:
    if test.id in rule.symptoms:
        return all(old.symptoms.get(test.id) != rule.symptoms[test.id] for old in earlier)
    return not any(old.covers(old.target, old.suite or "", test.id, test.lacks) for old in earlier)
