"""The examples in SPEC.md."""

import duration
import pytest


def test_hours_and_minutes():
    assert duration.parse("1h30m") == 5400


def test_nonsense_is_refused():
    with pytest.raises(ValueError):
        duration.parse("soon")


def test_render():
    assert duration.render(5400) == "1h30m"
