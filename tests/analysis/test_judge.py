"""The rules that turn facts into outcomes, without running anything."""

from dataclasses import replace

import pytest

from crosscov_ci.analysis.outcomes.judge import judge
from crosscov_ci.model.facts import Ending, Facts, Failure, Need, Phase, SiblingCode, Unbound, Use
from crosscov_ci.model.matrix import Cell

CROSS = Cell("alpha", "beta")
PUBLIC = Unbound(Need.NAME, "dumps", is_public=True)
INTERNAL = Unbound(Need.NAME, "_cache", is_public=False)
PROBED = replace(PUBLIC, use=Use.PROBED)
PATCH = Unbound(Need.PATCH, "_round", is_public=False, use=Use.USED)
SIBLING = SiblingCode("alpha", "parse", through="shop.cart")


def failure(*unbound, phase=Phase.BODY, message="assert 1 == 2"):
    return Failure(phase, "AssertionError", message, unbound)


def facts(*failures, **more):
    return Facts(
        "t",
        Ending.FAILED if failures else Ending.PASSED,
        failures=failures,
        **{"reached": True, **more},
    )


RULES = {
    "a pass": (facts(), "passed"),
    "a pass without the target": (facts(reached=False), "never-reaches"),
    "a pass that swallowed a missing name": (facts(unbound=(PUBLIC,)), "missing-name"),
    "a pass on a sibling's code": (facts(sibling_code=SIBLING, covered=1), "runs-sibling"),
    "a failure": (facts(failure()), "test-failed"),
    "a failure and a skip": (replace(facts(failure()), ending=Ending.SKIPPED), "test-failed"),
    "a failure and a hang": (replace(facts(failure()), ending=Ending.TIMED_OUT), "timed-out"),
    "a failure in set-up": (facts(failure(phase=Phase.SET_UP)), "fixture-failed"),
    "a failure for an internal name": (facts(failure(INTERNAL)), "uses-internals"),
    "a failure before a missing name": (facts(failure(), unbound=(INTERNAL,)), "test-failed"),
    "a real failure in a later subtest": (facts(failure(INTERNAL), failure()), "test-failed"),
    "tear-down after a missing name": (
        facts(failure(PUBLIC), failure(phase=Phase.TEAR_DOWN)),
        "missing-name",
    ),
    "the exception's own name comes first": (
        facts(failure(INTERNAL, replace(PUBLIC, use=Use.RAISED))),
        "missing-name",
    ),
    "a probe since the target's code last ran": (facts(failure(PROBED)), "missing-name"),
    "a failure in a sibling alone": (
        facts(failure(), sibling_code=SIBLING, reached=False),
        "runs-sibling",
    ),
    "a failure after a patch": (facts(failure(PATCH)), "patches-internals"),
    "a failure in both": (facts(failure(), sibling_code=SIBLING, covered=1), "test-failed"),
    "a message that only sounds like a reason": (
        facts(failure(message="not carried: timed out after 5 s")),
        "test-failed",
    ),
    "a failure that does not repeat": (facts(failure(), passed_on_rerun=True), "passed-on-rerun"),
}


@pytest.mark.parametrize("rule", RULES)
def test_the_reason(rule):
    given, reason = RULES[rule]
    assert judge(given, CROSS).reason == reason


def test_an_own_test_need_not_reach_its_implementation():
    assert judge(facts(reached=False), Cell("alpha", "alpha")).outcome == "passed"


@pytest.mark.parametrize("ending", [ending for ending in Ending if ending is not Ending.PASSED])
def test_no_other_ending_is_ever_a_pass(ending):
    assert judge(Facts("t", ending, reached=True), CROSS).outcome != "passed"


@pytest.mark.parametrize("need", Need)
@pytest.mark.parametrize("is_public", [True, False])
def test_only_a_public_need_is_ever_lacking(need, is_public):
    result = judge(facts(unbound=(Unbound(need, "{x}", is_public),)), CROSS)
    assert result.outcome in (("private", "unsupported") if is_public else ("private",))
    assert bool(result.lacks) == (result.outcome == "unsupported")
