"""Match implementations and tests at the head to those at the base, even if they were renamed."""

from collections.abc import Callable, Iterable, Mapping, Set
from typing import TypeVar

from crosscov_ci.model.experiments import SuiteTest
from crosscov_ci.model.manifest import COMMON
from crosscov_ci.report.model import GroupReport, ResultReport

K = TypeVar("K")
T = TypeVar("T")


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
            for new_id, old_id in _pair_tests(now, before).items():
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


def _pair_tests(
    head: Mapping[str, ResultReport], base: Mapping[str, ResultReport]
) -> dict[str, str]:
    """Match by body before id, because inserting a parameter shifts the ids of later ones."""
    now, before = ({(t.id, t.fingerprint): t for t in side.values()} for side in (head, base))
    pairs = _pair(now, before, [lambda test: test.fingerprint, lambda test: test.id])
    return {new[0]: old[0] for new, old in pairs.items()}


def _pair(
    head: Mapping[K, T], base: Mapping[K, T], traits: Iterable[Callable[[T], object]]
) -> dict[K, K]:
    """Pair equal keys, then the rest by each trait whose value is unique on both sides."""
    pairs = {key: key for key in head if key in base}
    for trait in traits:
        now = _by_trait(head, head.keys() - pairs.keys(), trait)
        before = _by_trait(base, base.keys() - pairs.values(), trait)
        for value, keys in now.items():
            if value is not None and len(keys) == len(before.get(value, ())) == 1:
                pairs[keys[0]] = before[value][0]
    return pairs


def _by_trait(
    items: Mapping[K, T], keys: Set[K], trait: Callable[[T], object]
) -> dict[object, list[K]]:
    found: dict[object, list[K]] = {}
    for key in filter(keys.__contains__, items):
        found.setdefault(trait(items[key]), []).append(key)
    return found
