"""Exceptions in words."""

from __future__ import annotations


def describe(error: BaseException) -> str:
    if type(error).__name__ == "DocTestFailure":
        example, got = vars(error)["example"], vars(error)["got"].strip() or "nothing"
        return f"`{example.source.strip()}` gave {got}, and not {example.want.strip() or 'nothing'}"
    try:
        text = str(error)
    except Exception:
        text = "<unprintable>"
    if isinstance(error, AssertionError) and text.startswith("assert "):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


ROLES: dict[str, tuple[type[BaseException], ...]] = {
    "assertion": (AssertionError,),
    "unsupported": (NotImplementedError,),
    "recursion": (RecursionError,),
    "argument": (ValueError,),
    "type": (TypeError, AttributeError),
    "lookup": (LookupError, StopIteration),
    "arithmetic": (ArithmeticError,),
    "io": (OSError, EOFError),
    "state": (RuntimeError,),
}
"""What an error is for, whatever a language calls it."""


def role_of(kind: type) -> str | None:
    return next((role for role, kinds in ROLES.items() if issubclass(kind, kinds)), None)
