"""Trace an exception to a name, member or parameter that the target lacks."""

from __future__ import annotations

import inspect
import linecache
import re
import traceback
from collections.abc import Iterator, Sequence
from types import FrameType, TracebackType
from typing import Any

from ..bytecode import assigned_attributes, global_names
from ..declarations import declaration_of
from ..protocol import WORKER_FOLDER, Unbound, not_portable, unbound
from .imports import Imports
from .missing_names import MissingNameError, missing_name_of
from .names import Renaming, is_private_name, split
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


_NAMES_A_MODULE = frozenset({"__module__", "__name__", "__package__", "repr"})

_METHODS_OF_VALUES = {
    name
    for kind in (str, bytes, int, float, list, dict, set)
    for name in dir(kind)
    if name[0] != "_"
}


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
            if missing := self.lacked_by(link):
                return [{**missing, "use": "raised"}]
        log = self._binding.log
        if log.used:
            return log.used[:1]
        if log.loss:
            return [not_portable(log.loss)]
        if patch := self._patch_that_does_not_fit(error):
            return [{**unbound("patch", patch), "use": "used"}]
        probed = {item["name"]: item for item in log.probed}.values()
        found: list[Unbound] = [{**item, "use": "probed"} for item in probed]
        mentioned = [
            *self._mentioned_by_failing_code(error),
            *(unbound("patch", name) for name in log.patched),
        ]
        found += [{**item, "use": "mentioned"} for item in mentioned]
        return found

    def lacked_by(self, error: BaseException) -> Unbound | None:
        """What this very exception was raised for."""
        if self._binding.is_own:
            return None
        return error.missing if isinstance(error, MissingNameError) else self._missing_from(error)

    def wanted_donors_name(
        self, error: BaseException, operands: Sequence[object], is_printed: bool
    ) -> bool:
        """Whether an assertion failed only because the target's module has another name."""
        frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
        asks = is_printed or any(
            self._is_suite(frame) and not _NAMES_A_MODULE.isdisjoint(frame.f_code.co_names)
            for frame in frames
        )
        if not (asks and self._donor.name and all(type(item) is str for item in operands)):
            return False
        own_name = re.compile(rf"\b{re.escape(self._target.module)}\b" + r"(?=\.)" * is_printed)
        first, second = (own_name.sub(".".join(self._donor.module), str(item)) for item in operands)
        return first == second and operands[0] != operands[1]

    def explain_loading(self, error: BaseException) -> Unbound | None:
        """Like `explain`, for a file. No missing name explains an error in the target's code."""
        if self._binding.is_own:
            return None
        missing = self._missing_from(error)
        if missing or self._target.is_in_traceback(error):
            return missing
        return next(reversed(self._binding.log.used), None)

    def notice_expected(self, error: BaseException | None, wanted: Sequence[Any]) -> None:
        """`raises(TypeError)` is also satisfied by a missing parameter, and must not pass so."""
        if (
            isinstance(error, MissingNameError)
            and error.missing["need"] == "signature"
            and self._target.is_foreign
            and any(issubclass(TypeError, kinds) for kinds in filter(None, wanted))
        ):
            # The test wants bad arguments refused, and a typed language does so when it compiles.
            error.missing.update(
                not_portable("it passes arguments that the target's types rule out")
            )
        missing = error and not self._binding.is_own and self._missing_from(error, known_only=True)
        if missing:
            self._binding.log.used.append(missing)

    def refers_to_target(self, function: Any, arguments: dict[str, object]) -> bool:
        """Whether a test that ran none of the target's lines still used one of its objects."""
        values = (*_globals_of(function), *arguments.values())
        return any(
            self._binding.is_from_target(value)
            for value in values
            if missing_name_of(value) is None
        )

    def names_target(self, function: Any) -> bool:
        binding = self._binding
        return binding.log.names_target or bool(
            binding.named_directly and binding.names_target(_globals_of(function))
        )

    def _patch_that_does_not_fit(self, error: BaseException) -> str | None:
        """The target calls its internal with other arguments, so the test's own never ran."""
        refusal = _ARITY.fullmatch(str(error)) or _KEYWORD.search(str(error))
        steps = list(traceback.walk_tb(error.__traceback__))
        if not (type(error) is TypeError and refusal and steps):
            return None
        defined_in = (refusal["function"] or "").partition(".")[0]
        is_the_tests = any(
            getattr(frame.f_globals.get(defined_in), "__module__", "")
            == frame.f_globals["__name__"]
            for frame, _ in steps
            if self._is_suite(frame)
        )
        file, line = steps[-1][0].f_code.co_filename, steps[-1][1]
        if not (is_the_tests and self._target.owns(file)):
            return None
        called = re.findall(r"(\w+)\(", linecache.getline(file, line))
        patched = self._binding.log.patched
        return next((name for name in patched if name.rpartition(".")[2] in called), None)

    def _missing_from(self, error: BaseException, known_only: bool = False) -> Unbound | None:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        if frames and type(error) is KeyError and "modules" in frames[-1].f_code.co_names:
            # In a package that it shares with the target, the donor is not in `sys.modules`.
            name = str(error).strip("'")
            is_donors = split(name) in self._donor.modules and not known_only
            return unbound("name", f"sys.modules[{error}]") if is_donors else None
        if not frames or type(error) not in (TypeError, AttributeError):
            return None
        # `assertRaises(TypeError, function, ...)` makes the call from unittest's own frame.
        frames = [
            frame for frame in frames if not frame.f_code.co_filename.startswith(WORKER_FOLDER)
        ] or frames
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
            return self._missing_keyword(name, keyword["function"] or "", through)
        arity = _ARITY.fullmatch(str(error))
        if arity and direct and not known_only:
            function = arity["function"].replace(".__init__", "")
            return self._other_signature(function)
        return None

    def _missing_keyword(self, keyword: str, refused_by: str, through: list[FrameType]) -> Unbound:
        """A test's helper or a decorator may pass it on, and says nothing of what is public."""
        own = (f.f_code for f in through if not (self._is_suite(f) or _is_decorator(f)))
        function = next((code.co_name for code in own), refused_by).replace(".__init__", "")
        function = self._public_name(function)
        is_hidden = (keyword.startswith("_") and self._donor.name) or self._donor.hides(function)
        outermost = through[0].f_code.co_name if through else function
        called = function if is_hidden or self._donor.hides(outermost) else outermost
        return unbound("parameter", f"{called}({keyword}=)", not is_hidden)

    def _public_name(self, function: str) -> str:
        """Python's complaint names `_py_parse`, even if the test called it as `parse`."""
        for path in self._donor.public_paths() if self._donor.hides(function) else ():
            for name, item in _functions_in(path[-1], self._binding.resolve(path)):
                own = str(getattr(item, "__qualname__", "")).removesuffix(".__init__")
                if f".{own}".endswith(f".{function}"):
                    return name
        return function

    def _other_signature(self, function: str) -> Unbound:
        """`function` is the target's, as Python's complaint names it."""
        own = next(
            (
                item
                for name, item in self._target.functions()
                if f".{name}".endswith(f".{function}")
            ),
            None,
        )
        function = self._public_name(function)
        shared = Renaming(self._target.names).to_group(split(function)) or split(function)
        wanted = ".".join(self._donor.renaming.to_own(shared))
        signatures = self._donor.signatures
        alike = (
            text
            for name, text in signatures.items()
            if name.rpartition(".")[2] == wanted.rpartition(".")[2]
        )
        found = unbound(
            "signature",
            function,
            not self._donor.hides(function),
            declaration_of(own) if own else function,
        )
        return found | {"donors_signature": signatures.get(wanted) or next(alike, "")}

    def _missing_member(self, error: BaseException, known_only: bool) -> Unbound | None:
        found = _ATTRIBUTE.search(str(error))
        if not found or found["owner"] == "NoneType":
            return None
        name, donor = found["name"], self._donor
        is_donors = name in donor.members or name in donor.attributes
        # Something of a function that the donor did not put there, such as `cache_clear`.
        if found["owner"].endswith(("function", "method")) and donor.name and not is_donors:
            if name in _METHODS_OF_VALUES:  # It gave a function, in place of that one's result.
                return None
            return None if known_only else unbound("member", f".{name}")
        owner = getattr(error, "obj", None)
        kind = owner if isinstance(owner, type) else type(owner)
        if self._binding.reverse_adapter and self._binding.reverse_adapter.declares(kind):
            return unbound("reverse-adapter", f"{found['owner']}.{name}")
        ours = self._target.defines(kind)
        is_dunder = name.startswith("__") and donor.name is not None
        if not (is_donors or ((ours or is_dunder) and not known_only)):
            return None
        member = f"{found['owner']}.{name}" if ours else f".{name}"
        # A class that the API returns is public, whether or not the API exports its name.
        is_of_internal_class = (
            id(kind) in self._binding.internal_names and name not in donor.public_members
        )
        if self._target.is_foreign:
            is_of_internal_class = donor.hides(found["owner"]) and name not in donor.public_members
        is_special = name.startswith("__") and name.endswith("__") and is_donors
        hidden = (name.startswith("_") and not is_special) or is_of_internal_class
        return unbound("member", member, not (hidden and donor.name), found["owner"])

    def _mentioned_by_failing_code(self, error: BaseException) -> Iterator[Unbound]:
        """What cannot report its own use: a placeholder under `is` or `except`, and an assignment
        to a private attribute."""
        step: TracebackType | None = error.__traceback__
        while step:
            frame, code, until = step.tb_frame, step.tb_frame.f_code, step.tb_lasti
            is_suite = self._is_suite(frame)
            if (is_suite or self._target.owns(code.co_filename)) and code.co_name != "<module>":
                values = [
                    *map(frame.f_globals.get, global_names(code, until)),
                    *frame.f_locals.values(),
                ]
                yield from filter(None, map(missing_name_of, values))
                if is_suite and self._donor.name:
                    assigned = filter(is_private_name, assigned_attributes(code, until))
                    yield from (
                        unbound("patch", name)
                        for name in assigned
                        if name in self._donor.attributes or name in self._donor.members
                    )
            step = step.tb_next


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


def _is_decorator(frame: FrameType) -> bool:
    return any(inspect.isfunction(frame.f_locals.get(name)) for name in frame.f_code.co_freevars)


def _functions_in(name: str, found: object) -> Iterator[tuple[str, object]]:
    """A function and what it wraps, or a class's constructor and members, by the API's names."""
    if not isinstance(found, type):
        wrapped = inspect.getclosurevars(found).nonlocals if inspect.isfunction(found) else {}
        yield from ((name, item) for item in (found, *wrapped.values()))
        return
    yield name, getattr(found, "__init__", None)
    for member in (member for member in dir(found) if not member.startswith("_")):
        yield f"{name}.{member}", getattr(found, member, None)


def _globals_of(function: Any) -> list[object]:
    """The values of the global names in a test's code."""
    code = getattr(function, "__code__", None)
    return [function.__globals__.get(name) for name in set(global_names(code))] if code else []
