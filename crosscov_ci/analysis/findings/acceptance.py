"""Write the manifest's `accepted:` entry that would accept one finding and no other."""

import json
from collections.abc import Sequence

from crosscov_ci.analysis.findings.spectrum import FailedTest
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.test_ids import function_of

TIE = "(tie)"
"""The `target` of an entry that accepts a tied vote. It does not accept an outvoted sibling."""
_REASON_PLACEHOLDER = "why this difference is intended"


def accepted_entry(
    matrix: Matrix, target: str, failures: Sequence[FailedTest], lacks: str | None
) -> str:
    """One line of YAML for each suite. Values are written as JSON, which is valid YAML."""
    if lacks:
        return _yaml_line(target=target, lacks=lacks)
    lines = []
    for suite in dict.fromkeys(failure.suite for failure in failures):
        failing = dict.fromkeys(failure.result.id for failure in failures if failure.suite == suite)
        tests = matrix.cells[Cell(suite, target)].tests
        too_broad = {function_of(test) for test in tests if test not in failing}
        globs = (
            f"{function_of(test)}[*"
            if "[" in test and function_of(test) not in too_broad
            else narrowest_glob(test)
            for test in failing
        )
        lines.append(_yaml_line(target=target, suite=suite, tests=list(dict.fromkeys(globs))))
    return "\n".join(lines)


def narrowest_glob(test: str) -> str:
    """A glob has no escapes, and the `*` of `test_operator[*]` would match every parameter."""
    return test.replace("*", "?")


def _yaml_line(**fields: object) -> str:
    pairs = (
        f"{key}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in {**fields, "reason": _REASON_PLACEHOLDER}.items()
    )
    return f"- {{{', '.join(pairs)}}}"


def accepted_entry_for_tie(suite: str, test: str) -> str:
    return _yaml_line(target=TIE, suite=suite, tests=[narrowest_glob(test)])
