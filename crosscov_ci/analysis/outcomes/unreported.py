"""Supply facts for the tests that a worker said nothing about, so that none can vanish."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from crosscov_ci.model.attempts import Attempt
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import matches
from crosscov_ci.model.matrix import CellResult
from crosscov_ci.model.test_ids import function_of, lies_in


def facts_for_all(
    attempt: Attempt, on_donor: CellResult | None, private_tests: tuple[str, ...]
) -> Iterator[Facts]:
    """One for each test that ran here or on the donor. `on_donor` is for a cross cell."""
    on_the_donor = on_donor.tests if on_donor else {}
    for test in dict.fromkeys([*on_the_donor, *attempt.tests]):
        if private_tests and matches(test, private_tests):
            yield Facts(test, Ending.LISTED_PRIVATE)
        else:
            yield attempt.tests.get(test) or _why_absent(test, attempt, on_the_donor)
    if on_donor is None:
        yield from (replace(item, id=item.id or ".") for item in attempt.not_loaded)


def _why_absent(test: str, attempt: Attempt, on_donor: Collection[str]) -> Facts:
    for container in attempt.not_loaded:
        if lies_in(test, container.id):
            return replace(container, id=test)
    variants = [
        item for item in attempt.tests.values() if function_of(item.id) == function_of(test)
    ]
    if not variants:
        return Facts(test, Ending.NOT_DEFINED)
    # The suite takes this test's parameters from the implementation, as from an enum's members.
    skipped = (Ending.SKIPPED, Ending.NO_PARAMETERS)
    has_others = any(item.id not in on_donor and item.ending not in skipped for item in variants)
    return Facts(test, Ending.OTHER_PARAMETERS if has_others else Ending.PARAMETER_ABSENT)
