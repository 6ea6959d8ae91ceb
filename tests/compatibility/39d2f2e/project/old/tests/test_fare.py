import fare
import pytest


@pytest.mark.parametrize("people", [1, 3])
def test_adults(people):
    assert fare.price(30, people) == 10 * people


def test_infant():
    assert fare.price(2, 1) == 0


def test_group():
    assert fare.price(30, 10) == 80


def test_infants_together():
    assert fare.price(1, 2) == 0
