"""Which `accepted` entry covers a failing test, and the entry that would accept a finding."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields

from crosscov_ci.analysis.findings.spectrum import FailedTest
from crosscov_ci.model.manifest import Acceptance
from crosscov_ci.model.matrix import Cell, CellResult, Matrix
from crosscov_ci.model.outcomes import Result
from crosscov_ci.model.symptoms import Symptom, Symptoms, is_no_worse, is_unchanged
from crosscov_ci.model.test_ids import function_of

TIE = "(tie)"
"""The `target` of an entry that accepts a tied vote. It does not accept an outvoted sibling."""
_REASON_PLACEHOLDER = "why this difference is intended"


def accepting_entries(matrix: Matrix, cell: Cell) -> dict[str, Acceptance | None]:
    """For each test of a cell that counts against its target, the entry that accepts it."""
    if not (run := matrix.cells[cell]).has_failure:
        return {}
    rules = [rule for rule in matrix.group.accepted if rule.is_for(cell.target, cell.suite)]
    failing = [
        t for t in run.tests.values() if t.outcome.failing and matrix.is_evidence(cell, t.id)
    ]
    found = {test.id: next(entries_for(rules, cell, test), None) for test in failing}
    found |= _renamed(rules, run, [test for test in failing if not found[test.id]])
    return {test: matrix.rulings.get((cell, test), rule) for test, rule in found.items()}


def entries_for(rules: Iterable[Acceptance], cell: Cell, test: Result) -> Iterator[Acceptance]:
    """Those that name the test, and either store no symptom or one that still holds."""
    for rule in rules:
        if test.id in rule.symptoms:
            if rule.is_for(cell.target, cell.suite):
                yield from [rule] * is_no_worse(test.symptoms, rule.symptoms[test.id])
        elif rule.covers(cell.target, cell.suite, test.id, test.lacks):
            yield rule


def _renamed(
    rules: Sequence[Acceptance], run: CellResult, others: Sequence[Result]
) -> dict[str, Acceptance]:
    """The tests that fail just as one did whose name is gone, if they match one to one."""
    gone = [
        (rule, symptoms)
        for rule in rules
        for name, symptoms in rule.symptoms.items()
        if name not in run.tests
    ]
    pairs = [
        (test, index)
        for index, (_, symptoms) in enumerate(gone)
        for test in others
        if is_unchanged(test.symptoms, symptoms)
    ]
    same_body = [pair for pair in pairs if pair[0].symptoms[0].body == gone[pair[1]][1][0].body]
    return {
        test.id: gone[index][0]
        for some in (same_body, pairs)
        for test, index in some
        if sum(other is test for other, _ in some) == sum(place == index for _, place in some)
    }


def accepted_entry(
    matrix: Matrix, target: str, failures: Sequence[FailedTest], lacks: str | None
) -> str:
    """One line of YAML for each suite. Values are written as JSON, which is valid YAML."""
    # An entry that only names a test cannot accept a change in how that test fails.
    has_changed = any(
        rule.covers(target, item.suite, item.result.id, lacks)
        for rule in matrix.group.accepted
        for item in failures
    )
    if lacks and not has_changed:
        return yaml_line(target=target, lacks=lacks)
    lines = []
    for suite in dict.fromkeys(failure.suite for failure in failures):
        failing = {item.result.id: item.result for item in failures if item.suite == suite}
        tests = matrix.cells[Cell(suite, target)].tests
        too_broad = {function_of(test) for test in tests if test not in failing}
        globs = (
            f"{function_of(test)}[*"
            if "[" in test and function_of(test) not in too_broad and not has_changed
            else narrowest_glob(test)
            for test in failing
        )
        stored = {name: as_stored(test.symptoms) for name, test in failing.items() if has_changed}
        lines.append(
            yaml_line(target=target, suite=suite, tests=list(dict.fromkeys(globs)), symptoms=stored)
        )
    return "\n".join(lines)


def as_stored(symptoms: Symptoms) -> list[dict[str, str]]:
    """As a manifest has them, without the fields that have their defaults."""
    return [
        {
            field.name: str(getattr(symptom, field.name))
            for field in fields(Symptom)
            if getattr(symptom, field.name) != field.default
        }
        for symptom in symptoms
    ]


def narrowest_glob(test: str) -> str:
    """A glob has no escapes, and the `*` of `test_operator[*]` would match every parameter."""
    return test.replace("*", "?")


def yaml_line(**values: object) -> str:
    pairs = (
        f"{key}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in {**values, "reason": _REASON_PLACEHOLDER}.items()
        if value
    )
    return f"- {{{', '.join(pairs)}}}"


def accepted_entry_for_tie(suite: str, test: str) -> str:
    return yaml_line(target=TIE, suite=suite, tests=[narrowest_glob(test)])
