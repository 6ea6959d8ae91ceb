"""How the host compares two objects of a class that defines no equality."""

import pytest

from crosscov_ci.languages.python.worker.bridge.members import Members


class Plain:
    def __init__(self, **fields):
        vars(self).update(fields)


@pytest.mark.parametrize(
    ("left", "right", "is_equal"),
    [
        (Plain(a=1, b=2), Plain(b=2, a=1), True),
        (Plain(a=1), Plain(b=1), False),
        (Plain(a={"k": (Plain(b=1),)}), Plain(a={"k": (Plain(b=1),)}), True),
        (Plain(a={"k": (Plain(b=1),)}), Plain(a={"k": (Plain(b=2),)}), False),
    ],
)
def test_fields_are_compared_by_name_at_any_depth(left, right, is_equal):
    assert Members({}).function(left, "$equals")(right) is is_equal
