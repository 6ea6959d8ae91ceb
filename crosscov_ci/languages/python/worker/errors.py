"""Exceptions in words."""

from __future__ import annotations

import dis
import sysconfig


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


def is_deliberate(error: BaseException) -> bool:
    """Whether it is of a kind that refuses, or came from a `raise` outside the standard library."""
    if role_of(type(error)) in (None, "argument", "state", "unsupported", "assertion"):
        return not isinstance(error, (NameError, ImportError, SyntaxError, MemoryError))
    step = error.__traceback__
    while step and step.tb_next:
        step = step.tb_next
    if step is None:
        return False
    module = str(step.tb_frame.f_globals.get("__file__", "<"))
    is_standard = (
        module.startswith(("<", sysconfig.get_path("stdlib"))) and "-packages" not in module
    )
    operation = dis.opname[step.tb_frame.f_code.co_code[step.tb_lasti]]
    return operation == "RAISE_VARARGS" and not is_standard


def role_of(kind: type) -> str | None:
    return next((role for role, kinds in ROLES.items() if issubclass(kind, kinds)), None)
