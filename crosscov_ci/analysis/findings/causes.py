"""Split a target's failing tests by cause."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from crosscov_ci.analysis.findings.spectrum import FailedTest, Spectrum
from crosscov_ci.model.goals import bits, union
from crosscov_ci.model.test_ids import function_of

_PASS_PENALTY = 2
"""How much a goal's score falls when passing tests execute it too. Higher gives more groups."""


def group_by_cause(
    failures: Sequence[FailedTest], spectra: Sequence[Spectrum]
) -> Iterator[list[FailedTest]]:
    """Repeatedly pick the goal that best explains the remaining failures, and yield its tests.

    Goals of every implementation count, so tests of different donors can end up in one group.
    """
    tests_by_goal: dict[Hashable, int] = defaultdict(int)
    passes: dict[Hashable, int] = {}
    for index, failure in enumerate(failures):
        for spectrum in spectra:
            for bit in bits(spectrum.masks.get(failure, 0)):
                tests_by_goal[spectrum.name, bit] |= 1 << index
                passes[spectrum.name, bit] = spectrum.passes[bit]
        # A test with no coverage is grouped with the other parameters of its function.
        if not any(spectrum.masks.get(failure) for spectrum in spectra):
            function = (failure.suite, function_of(failure.result.id))
            tests_by_goal[function] |= 1 << index
            passes[function] = 0
    fewest_passes: dict[int, int] = {}
    for goal, tests in tests_by_goal.items():
        fewest_passes[tests] = min(passes[goal], fewest_passes.get(tests, passes[goal]))

    left = union(fewest_passes)

    def score(tests: int) -> float:
        size = (tests & left).bit_count()
        return size and size * (size / (tests.bit_count() + fewest_passes[tests])) ** _PASS_PENALTY

    while left:
        chosen = max(fewest_passes, key=score) & left
        left &= ~chosen
        yield [failures[index] for index in bits(chosen)]
