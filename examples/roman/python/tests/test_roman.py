import pytest
from roman import from_roman, to_roman


@pytest.mark.parametrize("number", [1, 9, 444, 3999])
def test_round_trip(number):
    assert from_roman(to_roman(number)) == number


def test_too_large():
    with pytest.raises(ValueError):
        to_roman(4000)
