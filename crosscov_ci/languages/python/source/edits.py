"""The small edits that experiments try on a Python file, besides those of its outline."""

import ast
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from crosscov_ci.languages.edits import Literal, other_literals, other_operators
from crosscov_ci.languages.python.source.literals import literals
from crosscov_ci.languages.python.source.outline import Reader
from crosscov_ci.languages.python.source.syntax import parse
from crosscov_ci.model.source import Edit, EditKind

_OPERATOR = re.compile(r"is not|not in|\b(?:and|or|is|in)\b|[-+*/%<>=!&|^]+")
_OWN_OPERATORS = {
    "and": ("or",),
    "or": ("and",),
    "in": ("not in",),
    "not in": ("in",),
    "is": ("is not",),
    "is not": ("is",),
    "any": ("all",),
    "all": ("any",),
    "//": ("/", "*", "%"),
    "/": ("//", "*"),
    "%": ("//", "*"),
    "**": ("*",),
    "//=": ("%=",),
}


def edits(text: str, siblings: Sequence[Literal]) -> Iterator[Edit]:
    tree = parse(text)
    finder = _Finder(text, Reader(text, tree), siblings)
    for function in ast.walk(tree):
        if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef):
            yield from finder.in_function(function)


class _Finder:
    def __init__(self, text: str, reader: Reader, siblings: Sequence[Literal]) -> None:
        self._text, self._reader, self._siblings = text, reader, siblings
        self._literals = list(literals(text))
        self._variables: Collection[str] = ()

    def in_function(self, function: ast.FunctionDef | ast.AsyncFunctionDef) -> Iterator[Edit]:
        body = function.body[ast.get_docstring(function) is not None :]
        nodes = [node for statement in body for node in _walk(statement)]
        assigned = {item.arg: 0 for item in ast.walk(function.args) if isinstance(item, ast.arg)}
        for node in nodes:
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                assigned[node.id] = min(node.lineno, assigned.get(node.id, node.lineno))
        variables = {
            name: line for name, line in assigned.items() if name not in ("self", "cls", "_")
        }
        self._variables = variables
        for node in nodes:
            if isinstance(node, ast.stmt):
                yield from self._in_statement(node, variables)
            yield from self._in_expression(node)
            if (
                isinstance(node, ast.Name)
                and isinstance(node.ctx, ast.Load)
                and node.id in variables
            ):
                others = [
                    name
                    for name, line in variables.items()
                    if name != node.id and line <= node.lineno
                ]
                others.sort(key=lambda name: abs(variables[name] - variables[node.id]))
                yield from self._each(node, others, EditKind.VARIABLE)

    def _in_statement(self, node: ast.stmt, variables: dict[str, int]) -> Iterator[Edit]:
        reader = self._reader
        start, end = reader.span(node)
        # Without its first assignment, a name would only raise NameError.
        is_first = any(
            isinstance(item, ast.Name)
            and isinstance(item.ctx, ast.Store)
            and variables.get(item.id) == node.lineno
            for item in ast.walk(node)
        )
        is_simple = isinstance(
            node,
            ast.Expr
            | ast.AugAssign
            | ast.Break
            | ast.Continue
            | ast.Raise
            | ast.Assert
            | ast.Delete,
        )
        if (
            is_simple
            or isinstance(node, ast.For | ast.While)
            or (isinstance(node, ast.Assign) and not is_first)
        ):
            is_alone = (
                not self._text[start - node.col_offset : start].strip()
                and not self._text[end : reader.after(node)].strip()
            )
            if is_alone and node not in reader.only_statements:
                yield Edit(EditKind.STATEMENT, start - node.col_offset, reader.after(node), "")
            else:
                yield Edit(EditKind.STATEMENT, start, end, "pass")
        if isinstance(node, ast.AugAssign | ast.Assign):
            target = node.target if isinstance(node, ast.AugAssign) else node.targets[-1]
            yield from () if is_first else self._operators(target, node.value)
        if isinstance(node, ast.If):
            yield reader.replaced(node.test, f"not ({reader.text_of(node.test)})", EditKind.SWAP)
            if not (node.orelse or reader.is_elif(node)):
                indent = self._text[start - node.col_offset : start]
                yield Edit(
                    EditKind.ATOM,
                    start - node.col_offset,
                    reader.after(node),
                    reader.moved(node.body, indent),
                )

    def _in_expression(self, node: ast.AST) -> Iterator[Edit]:
        text_of = self._reader.text_of
        match node:
            case ast.BinOp():
                yield from self._operators(node.left, node.right)
                if isinstance(node.op, ast.Sub | ast.Div | ast.FloorDiv | ast.Mod):
                    first, second = map(self._bracketed, (node.left, node.right))
                    sign = {ast.Sub: "-", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%"}[
                        type(node.op)
                    ]
                    yield from self._each(node, [f"{second} {sign} {first}"], EditKind.VARIABLE)
            case ast.Compare() | ast.BoolOp():
                operands = (
                    node.values if isinstance(node, ast.BoolOp) else [node.left, *node.comparators]
                )
                for left, right in pairwise(operands):
                    yield from self._operators(left, right)
                if isinstance(node, ast.BoolOp) and len(operands) > 2:
                    joint = " or " if isinstance(node.op, ast.And) else " and "
                    yield from self._each(
                        node, [f"({joint.join(map(self._bracketed, operands))})"], EditKind.OPERATOR
                    )
            case ast.Subscript(slice=ast.Slice(), ctx=ast.Load()):
                yield from self._each(node, [self._bracketed(node.value)], EditKind.CALL)
            case ast.UnaryOp(op=ast.Not() | ast.USub()):
                yield from self._each(node, [self._bracketed(node.operand)], EditKind.OPERATOR)
            case ast.IfExp():
                yield from self._each(node.test, [f"not ({text_of(node.test)})"], EditKind.SWAP)
            case ast.comprehension():
                for condition in node.ifs:
                    yield from self._each(condition, ["True"], EditKind.ATOM)
            case ast.Constant(value=bool(value)):
                yield from self._each(node, [str(not value)], EditKind.CONSTANT)
            case ast.Constant(value=int(value) | float(value) | str(value)):
                yield from self._each(
                    node, other_literals(value, self._siblings, self._literals), EditKind.CONSTANT
                )
            case ast.Call():
                yield from self._in_call(node)

    def _in_call(self, node: ast.Call) -> Iterator[Edit]:
        if isinstance(node.func, ast.Name):
            yield from self._each(node.func, _alternatives(node.func.id), EditKind.OPERATOR)
        wrapped = [node.func.value] if isinstance(node.func, ast.Attribute) else []
        # A method works on its object, and a function of a module or of `self` on its arguments.
        if not (wrapped and self._reader.text_of(wrapped[0]) in self._variables):
            wrapped += [
                item for item in node.args[:2] if not isinstance(item, ast.Constant | ast.Starred)
            ]
        yield from self._each(node, list(map(self._bracketed, wrapped)), EditKind.CALL)
        for before, keyword in pairwise([*node.args[-1:], *(item.value for item in node.keywords)]):
            start, end = self._reader.span(before)[1], self._reader.span(keyword)[1]
            if re.fullmatch(
                r"\s*,\s*\w+\s*=\s*", self._text[start : self._reader.span(keyword)[0]]
            ):
                yield Edit(EditKind.CALL, start, end, "")

    def _operators(self, left: ast.expr, right: ast.expr) -> Iterator[Edit]:
        gap = self._reader.span(left)[1], self._reader.span(right)[0]
        if found := _OPERATOR.search(self._text, *gap):
            others = _alternatives(found[0])
            # Ordering texts in place of comparing them can pass a few tests by chance.
            if found[0] in ("==", "!=") and any(
                isinstance(getattr(side, "value", None), str) for side in (left, right)
            ):
                others = others[:1]
            yield from (Edit(EditKind.OPERATOR, *found.span(), other) for other in others)

    def _each(self, node: ast.expr, texts: Sequence[str], kind: EditKind) -> Iterator[Edit]:
        return (self._reader.replaced(node, text, kind) for text in texts)

    def _bracketed(self, node: ast.expr) -> str:
        is_plain = isinstance(
            node, ast.Name | ast.Call | ast.Attribute | ast.Subscript | ast.Constant
        )
        return self._reader.text_of(node) if is_plain else f"({self._reader.text_of(node)})"


def _alternatives(operator: str) -> Sequence[str]:
    return _OWN_OPERATORS.get(operator) or other_operators(operator)


def _walk(node: ast.AST) -> Iterator[ast.AST]:
    """Before Python 3.12, places within an f-string are not exact."""
    if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.JoinedStr):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from _walk(child)
