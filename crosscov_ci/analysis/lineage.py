"""Which implementation and which test at the head is which at the base, despite renaming."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from crosscov_ci.manifest.model import COMMON
from crosscov_ci.report.model import GroupReport, ResultReport

T = TypeVar("T")
SuiteTest = tuple[str, str]


class Lineage:
    def __init__(self, head: GroupReport, base: GroupReport) -> None:
        self.implementations = _pair(
            {item.name: item for item in head.implementations},
            {item.name: item for item in base.implementations},
            [lambda item: item.location, lambda item: item.digest],
        )
        """From names at the head to names at the base."""
        self.head_tests, self.base_tests = _suites(head), _suites(base)
        self.tests: dict[SuiteTest, SuiteTest] = {}
        for suite, old in {COMMON: COMMON, **self.implementations}.items():
            now, before = self.head_tests.get(suite, {}), self.base_tests.get(old, {})
            for new_id, old_id in _pair(now, before, [lambda test: test.fingerprint]).items():
                self.tests[suite, new_id] = (old, old_id)
        self._successors = {old: new for new, old in self.tests.items()}
        self._later_names = {COMMON: COMMON} | {v: k for k, v in self.implementations.items()}

    def earlier(self, suite: str, test: str) -> SuiteTest:
        return self.tests.get((suite, test), (self.implementations.get(suite, suite), test))

    def later(self, suite: str, test: str) -> SuiteTest:
        return self._successors.get((suite, test), (self._later_names.get(suite, suite), test))

    def later_name(self, implementation: str) -> str | None:
        return self._later_names.get(implementation)


def _suites(group: GroupReport) -> dict[str, dict[str, ResultReport]]:
    """Each suite's tests as they ran at home."""
    suites: dict[str, dict[str, ResultReport]] = {}
    for cell in group.cells:
        if cell.suite in (COMMON, cell.target):
            known = suites.setdefault(cell.suite, {})
            known.update(
                {test.id: test for test in cell.tests if test.fingerprint or test.id not in known}
            )
    return suites


def _pair(
    head: Mapping[str, T], base: Mapping[str, T], traits: Iterable[Callable[[T], object]]
) -> dict[str, str]:
    """Pair by name, and then the rest by each trait that exactly one on each side has."""
    pairs = {name: name for name in head if name in base}
    for trait in traits:
        now = _by_trait(head, head.keys() - pairs.keys(), trait)
        before = _by_trait(base, base.keys() - pairs.values(), trait)
        for value, names in now.items():
            if value is not None and len(names) == len(before.get(value, ())) == 1:
                pairs[names[0]] = before[value][0]
    return pairs


def _by_trait(
    items: Mapping[str, T], names: Iterable[str], trait: Callable[[T], object]
) -> dict[object, list[str]]:
    found: dict[object, list[str]] = {}
    for name in sorted(names):
        found.setdefault(trait(items[name]), []).append(name)
    return found
