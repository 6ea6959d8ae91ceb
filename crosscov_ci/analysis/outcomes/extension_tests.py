"""Recognise the common tests that are meant for an extension module, and not for its fallback."""

import re
from collections.abc import Iterable, Mapping

from crosscov_ci.model.goals import bits
from crosscov_ci.model.matrix import CellResult, Program
from crosscov_ci.model.outcomes import Result

_TEXT = re.compile(r"'(.*)'")


def selects_back_end(
    fallbacks_tests: Iterable[str], on_fallback: Mapping[str, Result], other: Mapping[str, Result]
) -> bool:
    """A suite may add `test_quote[CQuoter]` to `test_quote[PyQuoter]` only if the C is in use.

    Then the variants that the fallback has run its code even where the extension is the target.
    """
    pairs = [(on_fallback[test], other.get(test)) for test in fallbacks_tests]
    return bool(pairs) and all(
        ours.covered and theirs and theirs.covered == ours.covered for ours, theirs in pairs
    )


def only_asks_for_back_end(
    test: Result, fallback: Program, on_fallback: CellResult, on_extension: CellResult
) -> bool:
    """It calls none of the fallback's functions, and fails over a flag or a name."""
    if not (test.outcome.failing and on_extension.passes(test.id)) or test.covered:
        return False
    if test.lacks:  # A function would be missing functionality.
        name = test.lacks.rpartition(".")[2]
        return name.isupper() or name.startswith("_")
    if test.reason.outcome.value not in ("failed", "error") or not test.symptoms:
        return False
    if test.actual is None or test.actual in ("None", "True", "False"):
        return True
    if test.symptoms[0].exception in ("ImportError", "ModuleNotFoundError"):
        return True
    text = _TEXT.fullmatch(test.actual)
    return bool(text) and test.actual[1:-1] not in _own_text(fallback, on_fallback, on_extension)


def _own_text(fallback: Program, on_fallback: CellResult, on_extension: CellResult) -> list[str]:
    """The strings in the files that only the fallback loads, which are its data."""
    goals = fallback.coverage.goals if fallback.coverage else ()
    ours, theirs = (
        {goals[bit].file for bit in bits(run.covered) if bit < len(goals)}
        for run in (on_fallback, on_extension)
    )
    source = "\n".join(fallback.sources[file].text for file in ours - theirs)
    return [text for _, text in re.findall(r"""(["'])(.*?)\1""", source)]
