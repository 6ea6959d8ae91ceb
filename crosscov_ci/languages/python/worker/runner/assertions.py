"""What a failing test expected, what it got, and whether it only disliked an error's wording."""

from __future__ import annotations

import contextlib
import dis
import linecache
import re
import reprlib
import sys
import traceback
import unittest
from collections.abc import Callable
from types import FrameType
from typing import Any

import pytest

from ..binding.failure_causes import FailureCauses
from ..bridge.foreign import ForeignObject
from ..errors import describe
from ..protocol import Failure
from .progress import note_held_assertion

_NOT_RAISED = re.compile(r"DID NOT RAISE (?:<class ')?(?:\w+\.)*(\w+)|^(\w+) not raised")
_OTHER_WORDING = re.compile(r'Regex pattern did not match|^".*" does not match "', re.DOTALL)
_READS_MESSAGE = re.compile(r"\b(str|repr|format)\(|\.(args|msg|message|match)\b")

_PLAIN = (int, float, str, bytes, list, tuple, set, frozenset, dict)
_LONG = 60
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80


class _Whole(reprlib.Repr):
    def repr_instance(self, value: object, level: int) -> str:
        """An object with no text of its own differs from another in its public attributes."""
        if isinstance(value, ForeignObject):
            with contextlib.suppress(Exception):
                return self.repr1(value._crosscov_caller.call(value, "$state"), min(level - 1, 3))
        if type(value).__repr__ is not object.__repr__:
            return super().repr_instance(value, level)
        state = getattr(value, "__dict__", {})
        public = {name: item for name, item in state.items() if name[:1] != "_"}
        return self.repr1(public, min(level - 1, 3))


_WHOLE = _Whole()
vars(_WHOLE).update({limit: 100_000 for limit in vars(_WHOLE) if "max" in limit}, maxlevel=20)
for _writer in (_SHORT, _WHOLE):
    vars(_writer)["repr_ForeignList"] = _writer.repr_list  # It goes by the name of the class.


class Assertions:
    """Told what the running test compares and catches."""

    def __init__(self, is_suite: Callable[[FrameType], bool]) -> None:
        self._is_suite = is_suite
        self.reset()

    def reset(self, keeps_errors: bool = True) -> None:
        self.keeps_errors = keeps_errors
        self.operands: tuple[object, object] | None = None
        self.caught: BaseException | None = None
        self.wanted: object = None

    def compared(self, error: BaseException) -> tuple[object, object] | None:
        """The two sides of the equality that failed."""
        if not isinstance(error, AssertionError):
            return None
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        return self.operands or _unittest_operands(frames)

    def explain(self, error: BaseException, parameters: list[object]) -> Failure:
        steps = traceback.walk_tb(error.__traceback__)
        own = [(frame, line) for frame, line in steps if self._is_suite(frame)]
        text = describe(error).partition(": ")[2]
        if not_raised := _NOT_RAISED.search(text):
            return {
                "expected": f"raises {not_raised[1] or not_raised[2]}",
                "actual": "no exception",
            }
        if not isinstance(error, AssertionError):
            name = getattr(self.wanted, "__name__", None) if error is self.caught else None
            cause = f" from {type(error.__cause__).__name__}" if error.__cause__ else ""
            return {
                "expected": name and f"raises {name}",
                "actual": f"raises {describe(error)[:200]}",
                "whole": f"raises {describe(error)}{cause}",
            }
        if not own:
            return {}
        frame, line = own[-1]
        caught = self.caught or error.__context__
        statement = "".join(linecache.getline(frame.f_code.co_filename, line + n) for n in (0, 1))
        operands = self.compared(error)
        is_quoted = any(type(item) is str and item == str(caught) for item in operands or ())
        found: Failure = {
            "wording": bool(
                caught
                and (_OTHER_WORDING.search(text) or is_quoted or _READS_MESSAGE.search(statement))
            )
        }
        if operands:
            # Either may be the expectation; the one that the test spells out surely is.
            code = dis.get_instructions(frame.f_code)
            small = (item.argval for item in code if item.opname == "LOAD_SMALL_INT")
            written = {id(item) for item in (*frame.f_code.co_consts, *small, *parameters)}
            is_first = id(operands[0]) in written and id(operands[1]) not in written
            actual, expected = reversed(operands) if is_first else operands
            whole = _WHOLE.repr(actual), _WHOLE.repr(expected)
            where, expected, actual = _first_difference(expected, actual)
            if where:
                found["where"] = where
            found["expected"], found["actual"] = _SHORT.repr(expected), _SHORT.repr(actual)
            if whole != (found["actual"], found["expected"]):
                found["whole"] = " ".join(whole)
        elif text_of_assert := re.match("assert .*", describe(error)):
            # pytest's further lines are others in CI, and it shortens the values in this one.
            plain = (item for item in _asserted(frame) if isinstance(item, _PLAIN))
            is_cut = re.search(r"\.\.\.|^assert (not )?(False|True|None)$", text_of_assert[0])
            cut = map(_WHOLE.repr, plain) if is_cut else ()
            found["whole"] = " ".join([text_of_assert[0], *cut])
        return found


def counterexample(error: BaseException) -> str | None:
    """The arguments that Hypothesis found, which it adds to the exception as a note."""
    notes = "\n".join(map(str, getattr(error, "__notes__", ())))
    found = re.search(r"(?ms)^Fa\w+ [\w ]*(?:example|case): \w+\((.*?),?\n?\)$", notes)
    return found and " ".join(re.sub(r"(?m) +# .*|^ *self=.*", "", found[1]).split())[:200].rstrip(
        ","
    )


def _asserted(frame: FrameType) -> list[object]:
    """The values in a failed `assert`: pytest's own variables, and those that it names."""
    words = re.findall(r"\w+", linecache.getline(frame.f_code.co_filename, frame.f_lineno))
    names = (name for name in frame.f_locals if name.startswith("@py_assert") or name in words)
    return [frame.f_locals[name] for name in list(names)]


def _first_difference(expected: Any, actual: Any) -> tuple[str, object, object]:
    """Such as `['open'][20]`, and the two values there. Short values are left whole."""
    where = ""
    is_long = any(
        "..." in text or len(text) > _LONG for text in map(_SHORT.repr, (expected, actual))
    )
    with contextlib.suppress(Exception):  # Comparing two parts can do anything.
        while is_long and (key := _differing_key(expected, actual)):
            where += f"[{key[0].start}:]" if isinstance(key[0], slice) else f"[{key[0]!r}]"
            expected, actual = expected[key[0]], actual[key[0]]
    return where, expected, actual


def _differing_key(expected: Any, actual: Any) -> list[Any]:
    """A list of one key, or of none."""
    if isinstance(expected, str) and isinstance(actual, str):
        unequal = (at for at, (left, right) in enumerate(zip(expected, actual)) if left != right)
        start = next(unequal, min(len(expected), len(actual))) - _LONG // 3
        return [slice(start, None)] * (start > 0)
    if isinstance(expected, dict) and isinstance(actual, dict):
        return [key for key in expected if key in actual and expected[key] != actual[key]][:1]
    if isinstance(expected, (list, tuple)) and isinstance(actual, (list, tuple)):
        shared = min(len(expected), len(actual))
        differing = [index for index in range(shared) if expected[index] != actual[index]]
        return [
            *differing,
            *[slice(shared, None)] * (0 < shared < max(len(expected), len(actual))),
        ][:1]
    return []


def _unittest_operands(frames: list[FrameType]) -> tuple[object, object] | None:
    for frame in frames:
        if frame.f_code.co_name == "assertEqual" and frame.f_globals["__name__"] == "unittest.case":
            return frame.f_locals["first"], frame.f_locals["second"]
    return None


def watch_expected_errors(causes: FailureCauses, assertions: Assertions) -> None:
    """Tell both of them about each exception that `raises` or `assertRaises` catches."""
    contexts = (
        getattr(unittest.case, "_AssertRaisesContext", None),
        getattr(pytest, "RaisesExc", None),
        getattr(sys.modules.get("_pytest.python_api"), "RaisesContext", None),  # Before pytest 8.4.
    )
    for context in filter(None, contexts):
        context.__exit__ = _watching(context.__exit__, causes, assertions)


def _watching(leave: Any, causes: FailureCauses, assertions: Assertions) -> Any:
    def watched(context: object, kind: object, error: BaseException | None, trace: object) -> Any:
        __tracebackhide__ = True
        wanted = getattr(context, "expected_exceptions", None) or [
            getattr(context, "expected", getattr(context, "expected_exception", None))
        ]
        causes.notice_expected(error, wanted)
        if assertions.keeps_errors:
            assertions.caught, assertions.wanted = error, next(iter(wanted), None)
        is_caught = leave(context, kind, error, trace)
        if is_caught:
            note_held_assertion()
        return is_caught

    return watched
