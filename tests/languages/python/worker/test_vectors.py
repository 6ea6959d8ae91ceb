"""The Python worker's end of the protocol."""

import json

import pytest

from crosscov_ci.languages.python.worker.binding.names import Renaming, find_member, split
from crosscov_ci.languages.python.worker.calls.values import Objects
from crosscov_ci.languages.python.worker.channel import Events
from tests.support.vectors import VECTORS


@pytest.mark.parametrize("vector", VECTORS["values"], ids=lambda vector: vector["about"])
def test_a_value_comes_back(vector):
    back = Objects().encode(Objects().decode(vector["value"]))
    assert json.dumps(back) == json.dumps(vector.get("comes_back", vector["value"]))


@pytest.mark.parametrize("vector", VECTORS["members"], ids=str)
def test_a_member_is_found_in_any_spelling(vector):
    assert find_member(vector["wanted"], vector["among"]) == vector["finds"]


@pytest.mark.parametrize("vector", VECTORS["renamings"], ids=str)
def test_names_are_translated(vector):
    renaming, name = Renaming(vector["names"]), split(vector["group"])
    assert (*renaming.to_own(name)[:-1], renaming.member(name)) == split(vector["own"])


def test_events_are_written_as_the_vectors_have_them(tmp_path):
    def facts(event):
        return {key: value for key, value in VECTORS["events"][event].items() if key != "event"}

    with open(tmp_path / "events", "w") as file:
        events = Events(file.fileno())
        events.loading("suite")
        events.started("é")
        events.covered(0x105)
        events.finished(facts("finished"))
        events.not_loaded(facts("not-loaded"))
        events.done()
        events.ended(0, "bye\n")
        events.reply([1])
        events.refused("no")
    lines = filter(None, (tmp_path / "events").read_text().split("\n"))
    assert list(map(json.loads, lines)) == list(VECTORS["events"].values())
