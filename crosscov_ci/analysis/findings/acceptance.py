"""The `accepted:` entry that would accept a finding, and nothing else."""

import json
from collections.abc import Sequence

from crosscov_ci.analysis.findings.spectrum import FailedTest
from crosscov_ci.model.matrix import Cell, Matrix
from crosscov_ci.model.test_ids import function_of

TIE = "(tie)"
"""The `target` that accepts a tied vote, and no sibling that loses one."""
_REASON = "why this difference is intended"


def entry_for(
    matrix: Matrix, target: str, failures: Sequence[FailedTest], lacks: str | None
) -> str:
    """One line of YAML for each suite. JSON's strings and lists are YAML's too."""
    if lacks:
        return _line(target=target, lacks=lacks)
    lines = []
    for suite in dict.fromkeys(failure.suite for failure in failures):
        failing = dict.fromkeys(failure.result.id for failure in failures if failure.suite == suite)
        spared = {
            function_of(test)
            for test in matrix.cells[Cell(suite, target)].tests
            if test not in failing
        }
        globs = (
            f"{function_of(test)}[*" if "[" in test and function_of(test) not in spared else test
            for test in failing
        )
        lines.append(_line(target=target, suite=suite, tests=list(dict.fromkeys(globs))))
    return "\n".join(lines)


def _line(**fields: object) -> str:
    pairs = (
        f"{key}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in {**fields, "reason": _REASON}.items()
    )
    return f"- {{{', '.join(pairs)}}}"


def entry_for_tie(suite: str, test: str) -> str:
    return _line(target=TIE, suite=suite, tests=[test])
