"""Trace an exception to a name, member or parameter that the target lacks."""

from __future__ import annotations

import dis
import re
import traceback
from collections.abc import Iterator
from types import CodeType, FrameType, TracebackType
from typing import Any

from ..protocol import Unbound, unbound
from .imports import Imports
from .missing_names import MissingNameError, missing_name_of
from .resolver import Binding

_KEYWORD = re.compile(
    r"(?P<function>[\w.<>]+)\(\) got (?:an unexpected keyword argument"
    r"|some positional-only arguments passed as keyword arguments:) '(?P<name>\w+)"
    r"|'(?P<c_name>\w+)' is an invalid keyword argument"
)
_ARITY = re.compile(r"(?P<function>[\w.<>]+)\(\) (?:takes .* given\)?|missing \d+ required .*)")
_ATTRIBUTE = re.compile(
    r"(?:type object )?'(?P<owner>[\w.]+)' (?:object )?has no attribute '(?P<name>\w+)'"
)


class FailureCauses:
    def __init__(self, binding: Binding, imports: Imports) -> None:
        self._binding = binding
        self._donor, self._target = binding.donor, binding.target
        self._is_suite = imports.is_suite

    def explain(self, error: BaseException) -> list[Unbound]:
        """What the test has asked for in vain, and how each bears on this failure."""
        if self._binding.is_own:
            return []
        for link in _chain(error):
            missing = (
                link.missing if isinstance(link, MissingNameError) else self._missing_from(link)
            )
            if missing:
                return [{**missing, "use": "raised"}]
        log = self._binding.log
        if log.used:
            return log.used[:1]
        probed = {item["name"]: item for item in log.probed}.values()
        found: list[Unbound] = [{**item, "use": "probed"} for item in probed]
        mentioned = self._placeholder_in_use(error)
        return [*found, {**mentioned, "use": "mentioned"}] if mentioned else found

    def explain_loading(self, error: BaseException) -> Unbound | None:
        """Like `explain`, for a file. No missing name explains an error in the target's code."""
        if self._binding.is_own:
            return None
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        missing = self._missing_from(error)
        if missing or any(self._target.owns(frame.f_code.co_filename) for frame in frames):
            return missing
        return next(reversed(self._binding.log.used), None)

    def notice_expected(self, error: BaseException | None) -> None:
        """`raises(TypeError)` is also satisfied by a missing parameter, and must not pass so."""
        missing = error and not self._binding.is_own and self._missing_from(error, known_only=True)
        if missing:
            self._binding.log.used.append(missing)

    def refers_to_target(self, function: Any, arguments: dict[str, object]) -> bool:
        """Whether a test that ran none of the target's lines still used one of its objects."""
        code = getattr(function, "__code__", None)
        names = _global_names(code) if code else ()
        values = [function.__globals__.get(name) for name in names]
        return any(
            self._binding.is_from_target(value)
            for value in (*values, *arguments.values())
            if missing_name_of(value) is None
        )

    def _missing_from(self, error: BaseException, known_only: bool = False) -> Unbound | None:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        if not frames or type(error) not in (TypeError, AttributeError):
            return None
        # `assertRaises(TypeError, function, ...)` makes the call from unittest's own frame.
        direct = self._is_suite(frames[-1]) or frames[-1].f_globals["__name__"] == "unittest.case"
        if type(error) is AttributeError:
            return self._missing_member(error, known_only) if direct else None
        return self._missing_parameter(error, frames, direct, known_only)

    def _missing_parameter(
        self, error: BaseException, frames: list[FrameType], direct: bool, known_only: bool
    ) -> Unbound | None:
        keyword = _KEYWORD.search(str(error))
        if keyword:
            name = keyword["name"] or keyword["c_name"]
            through = [frame for frame in frames if _forwards(frame, name)]
            if not (direct or through) or (known_only and name not in self._donor.parameters):
                return None
            called = through[0].f_code.co_name if through else keyword["function"] or ""
            call = f"{called.replace('.__init__', '')}({name}=)"
            is_hidden = (name.startswith("_") and self._donor.name) or self._donor.hides(
                call.partition("(")[0]
            )
            return unbound("parameter", call, not is_hidden)
        arity = _ARITY.fullmatch(str(error))
        if arity and direct and not known_only:
            function = arity["function"].replace(".__init__", "")
            return unbound("signature", function, not self._donor.hides(function), str(error))
        return None

    def _missing_member(self, error: BaseException, known_only: bool) -> Unbound | None:
        found = _ATTRIBUTE.search(str(error))
        if not found or found["owner"] == "NoneType":
            return None
        name, donor = found["name"], self._donor
        if found["owner"] == "function" and donor.name:  # A decorator's, such as `cache_clear`.
            return None if known_only else unbound("member", f".{name}")
        owner = getattr(error, "obj", None)
        ours = self._target.defines(owner if isinstance(owner, type) else type(owner))
        if not (name in donor.members or (ours and not known_only)):
            return None
        member = f"{found['owner']}.{name}" if ours else f".{name}"
        hidden = name.startswith("_") or name in donor.members - donor.public_members
        return unbound("member", member, not (hidden and donor.name), found["owner"])

    def _placeholder_in_use(self, error: BaseException) -> Unbound | None:
        """A placeholder cannot notice `is` or `except`, so look at what the test had loaded."""
        step: TracebackType | None = error.__traceback__
        while step:
            frame = step.tb_frame
            is_users = self._is_suite(frame) or self._target.owns(frame.f_code.co_filename)
            if is_users and frame.f_code.co_name != "<module>":
                names = _global_names(frame.f_code, until=step.tb_lasti)
                values = [*(frame.f_globals.get(name) for name in names), *frame.f_locals.values()]
                for missing in filter(None, map(missing_name_of, values)):
                    return missing
            step = step.tb_next
        return None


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
