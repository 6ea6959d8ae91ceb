import pytest
from duration import _UNITS, parse, render


@pytest.mark.parametrize("text, seconds", [("45s", 45), ("2w1d", 1296000), ("1H 5M", 3900)])
def test_units(text, seconds):
    assert parse(text) == seconds


@pytest.mark.parametrize("text, seconds", [("4:05", 245), ("1:30:00", 5400)])
def test_clock(text, seconds):
    assert parse(text) == seconds


def test_negative():
    assert parse("-90s") == -90


@pytest.mark.parametrize("text", ["", "5", "h", "5x", "1s1h", "1:75"])
def test_refused(text):
    with pytest.raises(ValueError):
        parse(text)


def test_render_negative():
    assert render(-61) == "-1m1s"


def test_units_are_listed_largest_first():
    assert list(_UNITS.values()) == sorted(_UNITS.values(), reverse=True)
