"""Choose the cases that can be written as test source, which is the same in every language."""

import contextlib
from collections.abc import Callable, Iterable, Sequence

from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.manifest import Implementation
from crosscov_ci.model.signatures import Signature, find_signature


class NotExportable(Exception):
    """The language cannot write this step, as when a value has no literal."""


def lines_of_each_test(
    entry: Implementation,
    signatures: Sequence[Signature],
    cases: Sequence[Case],
    write_step: Callable[[Step, Signature | None], Iterable[str]],
) -> list[list[str]]:
    """Leaves out a case that has no expectation, or for which `write_step` raises NotExportable."""
    tests = []
    for case in (case for case in cases if not case.is_for_vote):
        with contextlib.suppress(NotExportable):
            lines: list[str] = []
            for step in case.steps:
                lines += write_step(step, find_signature(signatures, step, entry.names))
            tests.append(lines)
    return tests
