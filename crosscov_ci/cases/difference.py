"""The first place at which two long values differ."""

from crosscov_ci.cases.equality import same
from crosscov_ci.model.values import Tag, Value, shared_length, show, tag_of

_SHORT = 60
_CONTEXT = 20


def first_difference(
    expected: Value, actual: Value, tolerance: float
) -> tuple[str | None, str, str]:
    """Such as `open[20]`, and the two values there as text. Short values are shown whole."""
    path = ""
    is_long = max(len(show(expected)), len(show(actual))) > _SHORT
    while is_long and (step := _differing_part(expected, actual, tolerance)):
        path += step[0]
        expected, actual = step[1:]
    return path.removeprefix(".") or None, show(expected), show(actual)


def _differing_part(
    expected: Value, actual: Value, tolerance: float
) -> tuple[str, Value, Value] | None:
    expected, actual = (
        item[Tag.FIELDS] if tag_of(item) is Tag.FIELDS else item for item in (expected, actual)
    )
    if isinstance(expected, list) and isinstance(actual, list):
        for index, (left, right) in enumerate(zip(expected, actual, strict=False)):
            if not same(left, right, tolerance):
                return f"[{index}]", left, right
        shared = min(len(expected), len(actual))
        return (f"[{shared}:]", expected[shared:], actual[shared:]) if shared else None
    if (
        isinstance(expected, dict)
        and isinstance(actual, dict)
        and not (tag_of(expected) or tag_of(actual))
    ):
        for key in (key for key in expected if key in actual):
            if not same(expected[key], actual[key], tolerance):
                return (
                    f".{key}" if key.isidentifier() else f"[{show(key)}]",
                    expected[key],
                    actual[key],
                )
    if isinstance(expected, str) and isinstance(actual, str):
        start = shared_length(expected, actual) - _CONTEXT
        return (f"[{start}:]", expected[start:], actual[start:]) if start > 0 else None
    return None
