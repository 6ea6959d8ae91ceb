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
