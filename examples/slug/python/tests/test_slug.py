import pytest
from slug import slugify


def test_joins_words():
    assert slugify("Hello, World!", 40) == "hello-world"


def test_cuts_a_long_title():
    assert slugify("one two three", 8) == "one-two"


def test_drops_accents():
    assert slugify("Crème brûlée", 40) == "creme-brulee"


def test_refuses_a_limit_of_zero():
    with pytest.raises(ValueError, match="positive"):
        slugify("title", 0)
