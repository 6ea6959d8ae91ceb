import pytest

from .. import parse, render


def test_days():
    assert parse("3d") == 259200


def test_lap_time():
    assert parse("12:34") == 754


def test_four_fields_are_too_many():
    with pytest.raises(ValueError):
        parse("1:00:00:00")


def test_a_sign_alone():
    with pytest.raises(ValueError):
        parse("-")


def test_render_skips_empty_units():
    assert render(604801) == "1w1s"
