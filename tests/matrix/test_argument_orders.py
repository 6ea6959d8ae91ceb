import pytest

from crosscov_ci.matrix.argument_orders import reordering


@pytest.mark.parametrize(
    ("given", "wanted", "order"),
    [
        ("text type", "type text", [1, 0]),
        ("maxSize text", "text max_size", [1, 0]),
        ("text type start", "ast_type text start", [1, 0, 2]),
        ("text type", "text type", None),
        ("text size", "value text", None),
        ("a b", "b a", None),
        ("one two three", "four five one", None),
    ],
)
def test_only_names_that_mean_the_same_change_places(given, wanted, order):
    assert reordering(given.split(), wanted.split()) == order
