"""Split a target's failing tests by cause."""

from collections.abc import Hashable, Iterator, Sequence

from crosscov_ci.analysis.findings.spectrum import FailedTest, Spectrum
from crosscov_ci.model.goals import bits, union
from crosscov_ci.model.test_ids import function_of

_PURITY = 2
"""How much a mark loses for the passing tests that have it too. Higher splits more."""


def by_cause(
    failures: Sequence[FailedTest], spectra: Sequence[Spectrum]
) -> Iterator[list[FailedTest]]:
    """Repeatedly take the tests that share the mark which explains most of those left.

    A mark is a goal in any implementation, which is what joins the tests of different donors.
    """
    marks: dict[Hashable, int] = {}
    passes: dict[Hashable, int] = {}
    for index, failure in enumerate(failures):
        for spectrum in spectra:
            for bit in bits(spectrum.masks.get(failure, 0)):
                marks[spectrum.name, bit] = marks.get((spectrum.name, bit), 0) | 1 << index
                passes[spectrum.name, bit] = spectrum.passes[bit]
        # With no coverage to go by, a test still goes with its other parameters.
        if not any(spectrum.masks.get(failure) for spectrum in spectra):
            alike = (failure.suite, function_of(failure.result.id))
            marks[alike], passes[alike] = marks.get(alike, 0) | 1 << index, 0
    purest: dict[int, int] = {}
    for mark, tests in marks.items():
        purest[tests] = min(passes[mark], purest.get(tests, passes[mark]))

    left = union(purest)
    while left:

        def worth(tests: int, left: int = left) -> float:
            size = (tests & left).bit_count()
            return size and size * (size / (tests.bit_count() + purest[tests])) ** _PURITY

        chosen = max(purest, key=worth) & left
        left &= ~chosen
        yield [failures[index] for index in bits(chosen)]
