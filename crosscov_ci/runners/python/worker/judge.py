"""Tell a test that fails from one that needs something the target lacks."""

from __future__ import annotations

import dis
import re
import traceback
from collections.abc import Iterator
from types import CodeType, FrameType, TracebackType
from typing import Any

from .binding import Binding
from .imports import Imports
from .misses import LacksName, Miss, placeholder_miss

_KEYWORD = re.compile(
    r"(?P<function>[\w.<>]+)\(\) got (?:an unexpected keyword argument"
    r"|some positional-only arguments passed as keyword arguments:) '(?P<name>\w+)"
    r"|'(?P<c_name>\w+)' is an invalid keyword argument"
)
_ARITY = re.compile(r"(?P<function>[\w.<>]+)\(\) (?:takes .* given\)?|missing \d+ required .*)")
_ATTRIBUTE = re.compile(
    r"(?:type object )?'(?P<owner>[\w.]+)' (?:object )?has no attribute '(?P<name>\w+)'"
)


class Judge:
    def __init__(self, binding: Binding, imports: Imports) -> None:
        self._binding = binding
        self._donor, self._target = binding.donor, binding.target
        self._is_suite = imports.is_suite

    def explain(self, error: BaseException, reached: bool) -> Miss | None:
        """The miss behind a failure, or None if the failure is the target's behaviour."""
        ledger = self._binding.ledger
        if self._binding.is_own:
            return None
        for link in _chain(error):
            miss = link.miss if isinstance(link, LacksName) else self._signature_miss(link)
            if miss:
                return miss
        for miss in ledger.used:
            return miss
        for miss in ledger.probed:
            if (miss.public and not reached) or miss.name.rpartition(".")[2] in describe(error):
                return miss
        return self._placeholder_in_use(error)

    def explain_loading(self, error: BaseException) -> Miss | None:
        """Like `explain`, for a file. An error from the target's own code is not a miss's fault."""
        if self._binding.is_own:
            return None
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        miss = self._signature_miss(error)
        if miss or any(self._target.owns(frame.f_code.co_filename) for frame in frames):
            return miss
        return next(reversed(self._binding.ledger.used), None)

    def notice_expected(self, error: BaseException | None) -> None:
        """`raises(TypeError)` is also satisfied by a missing parameter, and must not pass so."""
        miss = error and not self._binding.is_own and self._signature_miss(error, known_only=True)
        if miss:
            self._binding.ledger.used.append(miss)

    def refers_to_target(self, function: Any, arguments: dict[str, object]) -> bool:
        """Whether a test that ran none of the target's lines still used one of its objects."""
        code = getattr(function, "__code__", None)
        names = _global_names(code) if code else ()
        values = [function.__globals__.get(name) for name in names]
        return any(
            self._binding.is_from_target(value)
            for value in (*values, *arguments.values())
            if placeholder_miss(value) is None
        )

    def _signature_miss(self, error: BaseException, known_only: bool = False) -> Miss | None:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        if not frames or type(error) not in (TypeError, AttributeError):
            return None
        # `assertRaises(TypeError, function, ...)` makes the call from unittest's own frame.
        direct = self._is_suite(frames[-1]) or frames[-1].f_globals["__name__"] == "unittest.case"
        if type(error) is AttributeError:
            return self._member_miss(error, known_only) if direct else None
        return self._parameter_miss(error, frames, direct, known_only)

    def _parameter_miss(
        self, error: BaseException, frames: list[FrameType], direct: bool, known_only: bool
    ) -> Miss | None:
        target = self._target.name
        keyword = _KEYWORD.search(str(error))
        if keyword:
            name = keyword["name"] or keyword["c_name"]
            through = [frame for frame in frames if _forwards(frame, name)]
            if not (direct or through) or (known_only and name not in self._donor.parameters):
                return None
            called = through[0].f_code.co_name if through else keyword["function"] or ""
            call = f"{called.replace('.__init__', '')}({name}=)"
            if (name.startswith("_") and self._donor.name) or self._donor.hides(
                call.partition("(")[0]
            ):
                return self._internal(call)
            return Miss(call, True, f"{target} has no parameter `{call}`")
        arity = _ARITY.fullmatch(str(error))
        if arity and direct and not known_only:
            function = arity["function"].replace(".__init__", "")
            if self._donor.hides(function):
                return self._internal(function)
            return Miss(f"{function}(...)", True, f"in {target}, {error}")
        return None

    def _member_miss(self, error: BaseException, known_only: bool) -> Miss | None:
        found = _ATTRIBUTE.search(str(error))
        if not found or found["owner"] == "NoneType":
            return None
        name, donor = found["name"], self._donor
        if found["owner"] == "function" and donor.name:  # A decorator's, such as `cache_clear`.
            return None if known_only else self._internal(f".{name}")
        holder = getattr(error, "obj", None)
        ours = self._target.defines(holder if isinstance(holder, type) else type(holder))
        if not (name in donor.members or (ours and not known_only)):
            return None
        member = f"{found['owner']}.{name}" if ours else f".{name}"
        hidden = name.startswith("_") or name in donor.members - donor.public_members
        if hidden and donor.name:
            return self._internal(member)
        return Miss(member, True, f"{self._target.name}'s `{found['owner']}` has no `{name}`")

    def _internal(self, name: str) -> Miss:
        return Miss(name, False, f"uses `{name}`, which is internal to {self._donor.name}")

    def _placeholder_in_use(self, error: BaseException) -> Miss | None:
        """A placeholder cannot notice `is` or `except`, so look at what the test had loaded."""
        step: TracebackType | None = error.__traceback__
        while step:
            frame = step.tb_frame
            is_users = self._is_suite(frame) or self._target.owns(frame.f_code.co_filename)
            if is_users and frame.f_code.co_name != "<module>":
                names = _global_names(frame.f_code, until=step.tb_lasti)
                values = [*(frame.f_globals.get(name) for name in names), *frame.f_locals.values()]
                for miss in filter(None, map(placeholder_miss, values)):
                    return miss
            step = step.tb_next
        return None


def describe(error: BaseException) -> str:
    try:
        text = str(error)
    except Exception:
        text = "<unprintable>"
    if isinstance(error, AssertionError) and text.startswith("assert "):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    for _ in range(20):
        if error is not None:
            yield error
            error = error.__cause__ or error.__context__


def _forwards(frame: FrameType, keyword: str) -> bool:
    """Whether the frame took the keyword in its `**kwargs`."""
    code = frame.f_code
    if not code.co_flags & 0x08:
        return False
    index = code.co_argcount + code.co_kwonlyargcount + bool(code.co_flags & 0x04)
    keywords = frame.f_locals.get(code.co_varnames[index])
    is_framework = frame.f_globals.get("__name__", "").startswith(("unittest", "_pytest", "pluggy"))
    return isinstance(keywords, dict) and keyword in keywords and not is_framework


def _global_names(code: CodeType, until: int | None = None) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if until is not None and instruction.offset > until:
            break
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from _global_names(instruction.argval)
