"""Read names from compiled code."""

from __future__ import annotations

import dis
from collections.abc import Iterator
from types import CodeType


def instructions(code: CodeType, until: int | None = None) -> Iterator[dis.Instruction]:
    """Up to an offset, and those of the functions that are defined on the way."""
    for instruction in dis.get_instructions(code):
        if until is not None and instruction.offset > until:
            break
        yield instruction
        if isinstance(instruction.argval, CodeType):
            yield from instructions(instruction.argval)


def global_names(code: CodeType, until: int | None = None) -> list[str]:
    return [item.argval for item in instructions(code, until) if item.opname == "LOAD_GLOBAL"]


def assigned_attributes(code: CodeType, until: int | None = None) -> list[str]:
    return [item.argval for item in instructions(code, until) if item.opname == "STORE_ATTR"]
