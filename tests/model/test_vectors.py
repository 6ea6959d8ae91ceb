"""crosscov's own end of the worker protocol."""

import json
from dataclasses import replace

import pytest

from crosscov_ci.cases.equality import same
from crosscov_ci.model.facts import Ending, Facts, Failure, Need, Phase, Unbound, Use
from crosscov_ci.model.messages import (
    Covered,
    Done,
    Ended,
    Finished,
    Loading,
    NotLoaded,
    Refused,
    Reply,
    Started,
    decode_event,
)
from crosscov_ci.model.names import to_group_name, to_own_name
from crosscov_ci.model.values import pack_large_integers, unpack_large_integer
from tests.support.vectors import VECTORS


@pytest.mark.parametrize("vector", VECTORS["same"], ids=str)
def test_equality(vector):
    left, right = vector["left"], vector["right"]
    assert same(left, right, 1e-9) == same(right, left, 1e-9) == vector["same"]


@pytest.mark.parametrize("vector", VECTORS["renamings"], ids=str)
def test_names_are_translated_both_ways(vector):
    assert to_own_name(vector["group"], vector["names"]) == vector["own"]
    assert to_group_name(vector["own"], vector["names"]) == vector["group"]


def test_a_large_integer_travels_as_text():
    text = json.dumps(pack_large_integers({"a": [-(10**5000), 1]}))
    assert "$int" in text
    assert json.loads(text, object_hook=unpack_large_integer) == {"a": [-(10**5000), 1]}


def test_events_are_decoded():
    missing = Unbound(Need.NAME, "dumps", is_public=True)
    failure = Failure(Phase.SET_UP, "Oops", "Oops: no", (replace(missing, use=Use.RAISED),))
    facts = Facts(
        "é",
        Ending.FAILED,
        "",
        (failure,),
        unbound=(missing,),
        reached=True,
        covered=5,
        seconds=0.25,
    )
    assert [decode_event(dict(event)) for event in VECTORS["events"].values()] == [
        Loading("suite"),
        Started("é"),
        Covered(0x105),
        Finished(facts),
        NotLoaded(Facts("suite", Ending.TIMED_OUT, "too slow")),
        Done(),
        Ended(0, "bye\n"),
        Reply([1]),
        Refused("no"),
    ]


@pytest.mark.parametrize("change", [{"outcome": "passed"}, {"ending": "private"}])
def test_a_worker_cannot_give_a_verdict(change):
    with pytest.raises((TypeError, ValueError), match=r"outcome|private"):
        decode_event(VECTORS["events"]["finished"] | change)
