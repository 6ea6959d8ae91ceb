"""Match implementations and tests at the head to those at the base, even if they were renamed."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import replace
from typing import TypeVar

from crosscov_ci.model.experiments import SuiteTest
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.model.symptoms import Symptom
from crosscov_ci.report.model import GroupReport, ResultReport

K = TypeVar("K")
T = TypeVar("T")
_Failures = dict[str, set[tuple[str, Symptom]]]
"""For each failing test of a suite, its symptoms with their targets."""


class Renames:
    def __init__(self, head: GroupReport, base: GroupReport) -> None:
        self.implementations = _pair(
            {item.name: item for item in head.implementations},
            {item.name: item for item in base.implementations},
            [lambda item: item.location, lambda item: item.digest],
        )
        """From names at the head to names at the base."""
        self.head_tests, self.base_tests = _tests_by_suite(head), _tests_by_suite(base)
        self.tests: dict[SuiteTest, SuiteTest] = {}
        for suite, old in {COMMON: COMMON, **self.implementations}.items():
            now, before = self.head_tests.get(suite, {}), self.base_tests.get(old, {})
            failures = _failures(head, suite, {}), _failures(base, old, self.implementations)
            for new_id, old_id in _pair_tests(now, before, *failures).items():
                self.tests[suite, new_id] = (old, old_id)
        self._base_to_head = {old: new for new, old in self.tests.items()}
        self._later_names = {COMMON: COMMON} | {v: k for k, v in self.implementations.items()}

    def earlier(self, suite: str, test: str) -> SuiteTest:
        """A test's suite and id at the base. The id is empty if it belonged to another test."""
        same = (self.implementations.get(suite, suite), test)
        return self.tests.get((suite, test), (same[0], "") if same in self._base_to_head else same)

    def later(self, suite: str, test: str) -> SuiteTest:
        same = (self._later_names.get(suite, suite), test)
        return self._base_to_head.get((suite, test), (same[0], "") if same in self.tests else same)

    def was_edited(self, suite: str, test: str) -> bool:
        old_suite, old_id = self.earlier(suite, test)
        now = self.head_tests.get(suite, {}).get(test)
        then = self.base_tests.get(old_suite, {}).get(old_id)
        return bool(now and then and now.fingerprint != then.fingerprint)

    def later_name(self, implementation: str) -> str | None:
        return self._later_names.get(implementation)


def _tests_by_suite(group: GroupReport) -> dict[str, dict[str, ResultReport]]:
    """Each suite's results on its own donor, or for the common suite on any target."""
    suites: dict[str, dict[str, ResultReport]] = {}
    for cell in group.cells:
        if cell.suite in (COMMON, cell.target):
            known = suites.setdefault(cell.suite, {})
            known.update(
                {test.id: test for test in cell.tests if test.fingerprint or test.id not in known}
            )
    return suites


def _failures(group: GroupReport, suite: str, earlier: Mapping[str, str]) -> _Failures:
    """`earlier` gives the base's name for each of the head's implementations."""
    later, found = {old: new for new, old in earlier.items()}, _Failures()
    for cell in (cell for cell in group.cells if cell.suite == suite):
        for test in (test for test in cell.tests if test.symptoms):
            found.setdefault(test.id, set()).update(
                (later.get(cell.target, cell.target), replace(item, body="", step=0, statement=0))
                for item in test.symptoms or ()
            )
    return found


def _pair_tests(
    head: Mapping[str, ResultReport],
    base: Mapping[str, ResultReport],
    failing_now: _Failures,
    failing_before: _Failures,
) -> dict[str, str]:
    """Match by body before id, because inserting a parameter shifts the ids of later ones."""
    now, before = (
        {(t.id, t.fingerprint): (t, frozenset(failing.get(t.id, ()))) for t in side.values()}
        for side, failing in ((head, failing_now), (base, failing_before))
    )
    pairs = _pair(
        now, before, [lambda t: t[0].fingerprint, lambda t: t[0].id, lambda t: t[1] or None]
    )
    return {new[0]: old[0] for new, old in pairs.items()}


def _pair(
    head: Mapping[K, T], base: Mapping[K, T], traits: Iterable[Callable[[T], object]]
) -> dict[K, K]:
    """Pair equal keys, then the rest by each trait that as many have on the one side as the other.

    Several have one trait where a test is inherited, and so is renamed in every subclass at once.
    """
    pairs = {key: key for key in head if key in base}
    for trait in traits:
        now = _by_trait(head, head.keys() - pairs.keys(), trait)
        before = _by_trait(base, base.keys() - pairs.values(), trait)
        for value, keys in now.items():
            if value is not None and len(keys) == len(before.get(value, ())):
                pairs.update(zip(keys, before[value], strict=True))
    return pairs


def _by_trait(
    items: Mapping[K, T], keys: Set[K], trait: Callable[[T], object]
) -> dict[object, list[K]]:
    found: dict[object, list[K]] = {}
    for key in filter(keys.__contains__, items):
        found.setdefault(trait(items[key]), []).append(key)
    return found
