"""Warn when a pull request relaxes the manifest."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.report.model import GroupReport, Note
from crosscov_ci.report.words import listing, quote


def weakened_gates(
    head: GroupReport, base: GroupReport, earlier_names: Mapping[str, str]
) -> Iterator[Note]:
    if changes := list(_changes(head, base, earlier_names)):
        yield Note(
            text=f"This change loosens the manifest: it {listing(changes, 6)}.", warning=True
        )


def _changes(
    head: GroupReport, base: GroupReport, earlier_names: Mapping[str, str]
) -> Iterator[str]:
    before = [replace(rule, reason="") for rule in base.rules.accepted]
    for rule in head.rules.accepted:
        target, suite = (earlier_names.get(name or "", name) for name in (rule.target, rule.suite))
        if replace(rule, target=target or "", suite=suite, reason="") not in before:
            yield f"accepts {listing(map(quote, (*rule.tests, *rule.lacks)))} on {rule.target}"

    private = {item.name: item.private_tests for item in base.implementations}
    for item in head.implementations:
        known = private.get(earlier_names.get(item.name, ""), item.private_tests)
        if added := [glob for glob in item.private_tests if glob not in known]:
            yield f"makes {item.name}'s {listing(map(quote, added))} private"

    reference = head.rules.reference
    if base.rules.reference not in (None, earlier_names.get(reference or "", reference)):
        yield f"no longer has {base.rules.reference} as the `reference`"

    if dropped := [aspect for aspect in base.rules.compare if aspect not in head.rules.compare]:
        yield f"takes {listing(map(quote, dropped))} out of `compare`"
    now, then = head.rules.gates, base.rules.gates
    if (now.min_statements or 0) < (then.min_statements or 0):
        yield "lowers `min-statements`"
    if (now.min_branches or 0) < (then.min_branches or 0):
        yield "lowers `min-branches`"
    if (now.min_compared or 0) < (then.min_compared or 0):
        yield "lowers `min-compared`"
    limits = [math.inf if gates.max_drop is None else gates.max_drop for gates in (now, then)]
    if limits[0] > limits[1]:
        yield "raises `max-drop`"
    old, new = base.rules.fail_on, head.rules.fail_on
    if new not in (old, FailOn.ANY) and old is not FailOn.NEVER:
        yield f"changes `fail-on` from `{old}` to `{new}`"
