"""Guess a parameter's shape from what a function does with it, above all which keys it reads.

def postage(order):                   {"parcels": [{"kg": int}], "express": bool}
    kg = sum(parcel["kg"] for parcel in order["parcels"])
    return 2 * kg if order["express"] else kg
"""

from __future__ import annotations

import ast
import inspect
import textwrap
from collections.abc import Mapping
from functools import cache
from typing import Any

from ..protocol import Json

_DEEPEST = 5
_TEXT_METHODS = set(dir(str)) - set(dir(list))
_OF_ITEMS = ("sum", "min", "max", "any", "all")
_SAME_ITEMS = ("sorted", "reversed", "list", "tuple", "set", "dict")


class _Use:
    def __init__(self) -> None:
        self.kinds: set[str] = set()
        self.keys: dict[str, _Use] = {}
        self.texts: list[str] = []
        self.parts: list[_Use] = []
        self.is_optional = False
        self.least_length = 0
        self.element: _Use | None = None

    def key(self, name: str) -> _Use:
        return self.keys.setdefault(name, _Use())

    def item(self) -> _Use:
        self.element = self.element or _Use()
        return self.element

    def shape(self, depth: int = 0) -> Json:
        found: Json = {"is_optional": self.is_optional}
        if depth > _DEEPEST:
            return found | {"kind": "any"}
        if self.keys:
            parts = [use.shape(depth + 1) for use in self.keys.values()]
            return found | {"kind": "dict", "names": list(self.keys), "parts": parts}
        if self.texts or "text" in self.kinds:
            return found | {"kind": "text", "names": list(dict.fromkeys(self.texts))}
        if "map" in self.kinds:
            return found | {
                "kind": "map",
                "parts": [{"kind": "text"}, self.item().shape(depth + 1)],
            }
        if self.parts or 1 < self.least_length <= _DEEPEST:
            uses = self.parts or [self.item()] * self.least_length
            return found | {"kind": "tuple", "parts": [use.shape(depth + 1) for use in uses]}
        if self.element:
            return found | {"kind": "list", "parts": [self.element.shape(depth + 1)]}
        kinds = (kind for kind in ("float", "int", "bool") if kind in self.kinds)
        return found | {"kind": next(kinds, "any")}


def shapes_by_use(function: Any) -> dict[str, Json]:
    function = function.__init__ if isinstance(function, type) else function  # type: ignore[misc]
    function = inspect.unwrap(getattr(function, "__func__", function))
    tree = _parse(function)
    if not isinstance(tree, ast.FunctionDef):
        return {}
    uses = {item.arg: _Use() for item in ast.walk(tree.args) if isinstance(item, ast.arg)}
    _Reader(function.__globals__, dict(uses), (function,)).read(tree)
    return {name: use.shape() for name, use in uses.items()}


def attributes_set_by_constructors(kind: type) -> list[str]:
    """The `x` of each `self.x = ...` in its constructors."""
    trees = filter(None, (_parse(vars(base).get("__init__")) for base in kind.__mro__))
    return [
        node.attr
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and getattr(node.value, "id", "") == "self"
    ]


@cache
def _parse(function: Any) -> ast.AST | None:
    try:
        return ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, TypeError, SyntaxError):
        return None


class _Reader:
    """Reads a function in order, and gives each expression the use that it stands for."""

    def __init__(
        self, module: dict[str, Any], local: dict[str, _Use], callers: tuple[Any, ...]
    ) -> None:
        self._module, self._local, self._callers = module, local, callers
        self.result = _Use()

    def read(self, node: ast.AST) -> _Use:
        handler = getattr(self, f"_read_{type(node).__name__.lower()}", None)
        found: _Use | None = handler(node) if handler else self._read_children(node)
        return found or _Use()

    def _read_children(self, node: ast.AST) -> _Use | None:
        for child in ast.iter_child_nodes(node):
            use = self.read(child)
            is_negated = isinstance(getattr(node, "op", None), ast.Not)
            if is_negated or isinstance(node, ast.BoolOp) or child is getattr(node, "test", None):
                use.kinds.add("bool")
        return None

    def _read_name(self, node: ast.Name) -> _Use | None:
        return self._local.get(node.id)

    def _read_return(self, node: ast.Return) -> None:
        self.result = self.read(node.value) if node.value else self.result

    def _read_tuple(self, node: ast.Tuple) -> _Use:
        use = _Use()
        use.parts = [self.read(item) for item in node.elts]
        return use

    def _read_assign(self, node: ast.Assign | ast.AnnAssign | ast.NamedExpr) -> _Use:
        use = self.read(node.value) if node.value else _Use()
        for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
            self._bind(target, use)
        return use

    _read_annassign = _read_namedexpr = _read_assign

    def _read_for(self, node: ast.For | ast.comprehension) -> None:
        self._bind(node.target, self.read(node.iter).item())
        for child in node.body if isinstance(node, ast.For) else node.ifs:
            self.read(child).kinds.add("bool")

    def _read_listcomp(self, node: ast.ListComp | ast.DictComp) -> _Use:
        for generator in node.generators:
            self._read_for(generator)
        use = _Use()
        use.element = self.read(node.value if isinstance(node, ast.DictComp) else node.elt)
        return use

    _read_generatorexp = _read_setcomp = _read_dictcomp = _read_listcomp

    def _read_subscript(self, node: ast.Subscript) -> _Use:
        base, key = self.read(node.value), self._constant(node.slice)
        if isinstance(node.slice, ast.Slice):
            base.item()
            return base
        if isinstance(key, str):
            return base.key(key)
        if type(key) is int:
            base.least_length = max(base.least_length, key + 1)
        self._note_compared(self.read(node.slice), node.value)
        return base.item()

    def _read_compare(self, node: ast.Compare | ast.BinOp | ast.AugAssign) -> None:
        operands = [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
        operator = node.ops[0] if isinstance(node, ast.Compare) else node.op
        for operand, other in zip(operands, operands[1:] + operands[:1]):
            use = self.read(operand)
            self._note_compared(use, other)
            if not isinstance(operator, (ast.In, ast.NotIn, ast.Is, ast.IsNot)):
                use.kinds.add("int")

    _read_binop = _read_augassign = _read_compare

    def _read_call(self, node: ast.Call) -> _Use | None:
        arguments = [self.read(item) for item in node.args]
        keywords = {item.arg or "": self.read(item.value) for item in node.keywords}
        if isinstance(node.func, ast.Attribute):
            return self._read_method(node.func, node.args, arguments)
        name = getattr(node.func, "id", "")
        function = self._module.get(name)
        tree = (
            _parse(function)
            if inspect.isfunction(function) and function not in self._callers
            else None
        )
        if function and isinstance(tree, ast.FunctionDef) and len(self._callers) < _DEEPEST:
            local = dict(zip([item.arg for item in tree.args.args], arguments)) | keywords
            callee = _Reader(function.__globals__, local, (*self._callers, function))
            callee.read(tree)
            return callee.result
        return _read_builtin(name, arguments)

    def _read_method(
        self, method: ast.Attribute, nodes: list[ast.expr], arguments: list[_Use]
    ) -> _Use | None:
        base = self.read(method.value)
        if method.attr in ("get", "pop") and nodes:
            if not isinstance(key := self._constant(nodes[0]), str):
                self._note_compared(arguments[0], method.value)
                return None
            is_new = key not in base.keys
            base.key(key).is_optional |= is_new
            for default in nodes[1:]:
                self._note_compared(base.key(key), default)
            return base.key(key)
        if method.attr in ("items", "values"):
            base.kinds.add("map")
            view = _Use()
            view.element = (
                base.item() if method.attr == "values" else _tuple_of([_Use(), base.item()])
            )
            return view
        if method.attr in _TEXT_METHODS:
            base.kinds.add("text")
            return base if method.attr in ("strip", "lower", "upper") else None
        for use in arguments if getattr(method.value, "id", "") == "math" else ():
            use.kinds.add("float")
        return None

    def _bind(self, target: ast.expr, use: _Use) -> None:
        if isinstance(target, ast.Name):
            self._local[target.id] = use
        elif isinstance(target, (ast.Tuple, ast.List)):
            use.parts = use.parts or [_Use() for _ in target.elts]
            for item, part in zip(target.elts, use.parts):
                self._bind(item, part)

    def _note_compared(self, use: _Use, other: ast.expr) -> None:
        """With a constant, or with a table in which it is looked up."""
        value = self._constant(other)
        for item in value if isinstance(value, (Mapping, set, frozenset, list, tuple)) else [value]:
            if isinstance(item, str):
                use.texts.append(item)
            elif type(item) in (bool, int, float):
                use.kinds.add(type(item).__name__)

    def _constant(self, node: ast.expr) -> object:
        if isinstance(node, ast.Name):
            return None if node.id in self._local else self._module.get(node.id)
        try:
            return ast.literal_eval(node)
        except (ValueError, TypeError):
            return None


def _read_builtin(name: str, arguments: list[_Use]) -> _Use | None:
    if name in ("zip", "enumerate"):
        pairs = _Use()
        pairs.element = _tuple_of(
            [_Use()] * (name == "enumerate") + [use.item() for use in arguments]
        )
        return pairs
    if len(arguments) == 1 and name in (*_OF_ITEMS, *_SAME_ITEMS, "len"):
        arguments[0].item().kinds.update(
            {"sum": ["int"], "any": ["bool"], "all": ["bool"]}.get(name, ())
        )
        return (
            arguments[0]
            if name in _SAME_ITEMS
            else arguments[0].item()
            if name in _OF_ITEMS
            else None
        )
    for use in arguments if name in ("range", "abs", "round", "min", "max", "float") else ():
        use.kinds.add("float" if name == "float" else "int")
    return None


def _tuple_of(parts: list[_Use]) -> _Use:
    use = _Use()
    use.parts = parts
    return use
