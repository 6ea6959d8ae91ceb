"""Names that a test asks for and the target lacks, and the placeholders that stand for them."""

from __future__ import annotations

import ast
import dis
import linecache
from collections.abc import Callable
from functools import cache
from types import FrameType
from typing import Any

from ..protocol import SiblingCode, Unbound


class MissingNameError(Exception):
    """Raised where a test uses what the target lacks."""

    def __init__(self, missing: Unbound) -> None:
        super().__init__(f"the target has no `{missing['name']}`")
        self.missing = missing


class BindingLog:
    """What the running test has asked of the binding."""

    def __init__(self) -> None:
        self.collecting = True
        self.before_probe: Callable[[], object] = lambda: None
        self.reset()

    def reset(self) -> None:
        self.used: list[Unbound] = []
        """What it used, whether or not it caught the exception."""
        self.probed: list[Unbound] = []
        """What it was ready to find absent, as with `hasattr`, since the target's code last ran."""
        self.patched: list[str] = []
        """The internal names that it replaced in the target."""
        self.loss: str | None = None
        """Why an argument of its last call could not cross the bridge whole."""
        self.names_target = False
        """Whether it asked for the target by the target's own name."""
        self.sibling_code: SiblingCode | None = None
        self.touched = False
        """Whether it got any of the target's objects."""

    def probe(self, missing: Unbound) -> None:
        if not self.collecting:
            self.before_probe()
        self.probed.append(missing)

    def use(self, missing: Unbound) -> Any:
        """Fail the running test. While files load, put the failure off with a placeholder."""
        self.used.append(missing)
        if self.collecting:
            return Placeholder(missing, self)
        raise MissingNameError(missing)


class Placeholder:
    """Lets a file that imports a missing name load, and fails the tests that then use it."""

    def __init__(self, missing: Unbound, log: BindingLog) -> None:
        vars(self).update(_missing=missing, _log=log, __name__=missing["name"].rpartition(".")[2])

    def __getattribute__(self, name: str) -> Any:
        state = object.__getattribute__(self, "__dict__")
        if name == "__class__" and not state["_log"].collecting:
            state["_log"].probe(state["_missing"])  # As in `pytest.raises(Missing)`.
        return object.__getattribute__(self, name)

    def __getattr__(self, name: str) -> Any:
        # pytest inspects every global of a test module; it must find nothing of interest here.
        if name.startswith(("_", "pytest")):
            raise AttributeError(name)
        return self._use()

    def __repr__(self) -> str:
        return f"<missing {self._missing['name']}>"

    def __hash__(self) -> int:
        return id(self)

    def __bool__(self) -> bool:
        self._use()
        return True

    def __iter__(self) -> Any:
        return iter([self._use()])

    def __str__(self) -> str:
        return repr(self._use())

    def __mro_entries__(self, bases: object) -> tuple[type]:
        self._use()
        return (type(self.__name__, (), {"__new__": lambda *args, **kwargs: self._use()}),)

    def __call__(self, *args: object, **kwargs: object) -> Any:
        self._use()
        if len(args) == 1 and str(getattr(args[0], "__name__", "")).startswith("test"):
            return lambda *_: self._use()  # It decorates a test, which must still be collected.
        return self

    def _use(self, *args: object) -> Any:
        return self._log.use(self._missing)


_BINARY = "add sub mul truediv floordiv mod pow and or xor lshift rshift matmul"
_OTHER = "eq ne lt le gt ge neg pos abs invert getitem setitem contains len int float index enter"
for _name in (*_BINARY.split(), *(f"r{name}" for name in _BINARY.split()), *_OTHER.split()):
    setattr(Placeholder, f"__{_name}__", Placeholder._use)
for _name in ("exit", "instancecheck", "subclasscheck", "fspath"):
    setattr(Placeholder, f"__{_name}__", Placeholder._use)


def missing_name_of(value: object) -> Unbound | None:
    return vars(value)["_missing"] if type(value) is Placeholder else None


def is_ready_for_absence(frame: FrameType) -> bool:
    """Whether the frame asks through `getattr` or `hasattr`, or has a fallback in an `except`."""
    code, offset = frame.f_code.co_code, frame.f_lasti
    while offset > 0 and dis.opname[code[offset]] == "CACHE":
        offset -= 2
    operation = dis.opname[code[offset]]
    if "CALL" in operation and "INTRINSIC" not in operation:
        return True
    return has_fallback(frame)


def has_fallback(frame: FrameType) -> bool:
    return frame.f_lineno in _guarded_lines(frame.f_code.co_filename)


@cache
def _guarded_lines(file: str) -> frozenset[int]:
    try:
        tree = ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return frozenset()
    return frozenset(line for node in ast.walk(tree) for line in _lines_guarded_by(node))


def _lines_guarded_by(node: ast.AST) -> range:
    if isinstance(node, ast.Try) and any(
        _names_absence(item.type) for item in node.handlers if item.type
    ):
        return range(node.lineno, node.handlers[0].lineno)
    # As in `with pytest.raises(AttributeError): calc.unknown`. A call would need the name to exist.
    if isinstance(node, ast.With) and _names_absence(node.items[0].context_expr):
        is_lookup = not any(isinstance(part, ast.Call) for part in ast.walk(node.body[0]))
        return range(node.body[0].lineno, node.body[0].lineno + is_lookup)
    return range(0)


def _names_absence(node: ast.AST) -> bool:
    errors = ("ImportError", "ModuleNotFoundError", "AttributeError")
    return any(isinstance(part, ast.Name) and part.id in errors for part in ast.walk(node))
