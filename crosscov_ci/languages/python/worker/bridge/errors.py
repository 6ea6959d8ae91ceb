"""Errors that cross the bridge."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..errors import ROLES, is_deliberate, role_of
from ..protocol import Json


def describe_error(error: BaseException, own_types: list[str], handle: Json) -> Json:
    kind = type(error)
    is_quoted = isinstance(error, KeyError) and len(error.args) == 1
    return {
        "name": kind.__name__,
        "types": own_types,
        "role": role_of(kind),
        "is_deliberate": bool(own_types) or is_deliberate(error),
        "message": str(error.args[0] if is_quoted else error),
        "object": handle,
    }


def choose_error(
    raised: Json,
    named: type[BaseException] | None,
    expected: Sequence[type[BaseException]],
    target_has: Callable[[type[BaseException]], bool],
) -> type[BaseException]:
    """The class to raise for an error of the other half.

    `named` is this half's class of the same name. `expected` is what the running test is ready
    for, and so what the donor raises there, since the test passes on the donor.
    """
    role = raised["role"]
    natural = named or ROLES.get(role, (Exception,))[0]
    if any(issubclass(natural, wanted) for wanted in expected):
        return natural
    for wanted in expected:
        if named:
            is_alike = issubclass(wanted, named)
        elif role and role_of(wanted):
            is_alike = role == role_of(wanted)
        else:
            is_refusal = raised["types"] or role in (None, "argument", "state", "unsupported")
            is_alike = raised["is_deliberate"] and is_refusal and wanted is not AssertionError
        if is_alike and not target_has(wanted):  # If it has that class, it chose another.
            return wanted
    if named:
        return named
    return type(raised["name"], (natural,), {})  # A failure then shows the target's own word.


def make_error(kind: type[BaseException], message: str) -> BaseException:
    """Its constructor is not run, because that may want anything."""
    error = kind.__new__(kind)
    error.args = (message,)
    if str(error) not in (message, repr(message)):
        return make_error(type(kind.__name__, (kind,), {"__str__": lambda _: message}), message)
    return error
