"""The functions and decisions of a Python file, and how each decision could be cut down."""

import ast
from collections.abc import Iterator
from itertools import accumulate

from crosscov_ci.languages.python.source.syntax import parse
from crosscov_ci.model.source import Decision, Edit, EditKind, Function, Outline

_Placed = ast.stmt | ast.expr | ast.pattern


def outline(text: str) -> Outline:
    tree = parse(text)
    reader = Reader(text, tree)
    decisions = [decision for node in ast.walk(tree) for decision in reader.decisions(node)]
    return Outline(
        tuple(_functions(tree, "")), tuple(sorted(decisions, key=lambda item: item.lines.start))
    )


def _functions(node: ast.AST, prefix: str) -> Iterator[Function]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            if not isinstance(child, ast.ClassDef):
                yield Function(prefix + child.name, _lines(child))
            yield from _functions(child, f"{prefix}{child.name}.")
        elif not isinstance(child, ast.expr):
            yield from _functions(child, prefix)


def _lines(node: _Placed) -> range:
    return range(node.lineno, (node.end_lineno or node.lineno) + 1)


def _atoms(condition: ast.expr) -> Iterator[ast.expr]:
    operand = condition.operand if isinstance(condition, ast.UnaryOp) else condition
    if isinstance(operand, ast.BoolOp):
        for value in operand.values:
            yield from _atoms(value)
    else:
        yield condition


class Reader:
    def __init__(self, text: str, tree: ast.AST) -> None:
        self._text = text
        self._rows = text.split("\n")
        self._starts = [0, *accumulate(len(row) + 1 for row in self._rows)]
        self._inside_strings = {
            line
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant | ast.JoinedStr)
            for line in _lines(node)[1:]
        }
        self.only_statements = {
            block[0]
            for node in ast.walk(tree)
            for block in (getattr(node, name, None) for name in ("body", "orelse", "finalbody"))
            if isinstance(block, list) and len(block) == 1
        }

    def decisions(self, node: ast.AST) -> Iterator[Decision]:
        match node:
            case ast.If():
                yield self._decision(node.test, list(self._if_removals(node)))
            case ast.IfExp():
                arms = (node.orelse, node.body)
                yield self._decision(
                    node.test, [self.replaced(node, f"({self.text_of(arm)})") for arm in arms]
                )
            case ast.While():
                yield self._decision(node.test, [])
            case ast.comprehension():
                yield from (self._decision(condition, []) for condition in node.ifs)
            case ast.Return(value=ast.BoolOp() as value) | ast.Assign(value=ast.BoolOp() as value):
                yield self._decision(value, [])
            case ast.Match():
                for case in node.cases:
                    whole = self._starts[case.pattern.lineno - 1], self.after(case.body[-1])
                    removal = Edit(EditKind.BRANCH, *whole, "")
                    yield Decision(_lines(case.pattern), (self.text_of(case.pattern),), (removal,))

    def _decision(self, condition: ast.expr, removals: list[Edit]) -> Decision:
        atoms = list(_atoms(condition))
        for node in ast.walk(condition):
            for atom in node.values if isinstance(node, ast.BoolOp) else ():
                if atom in atoms:
                    assert isinstance(node, ast.BoolOp)
                    kept = [value for value in node.values if value is not atom]
                    rest = self.text_of(kept[0])
                    if kept[1:] or "\n" in rest or isinstance(kept[0], ast.NamedExpr):
                        rest = ast.unparse(ast.BoolOp(node.op, kept) if kept[1:] else kept[0])
                    is_bare = node is condition or not isinstance(kept[0], ast.BoolOp | ast.IfExp)
                    removals.append(
                        self.replaced(node, rest if is_bare else f"({rest})", EditKind.ATOM)
                    )
        return Decision(_lines(condition), tuple(map(self.text_of, atoms)), tuple(removals))

    def _if_removals(self, node: ast.If) -> Iterator[Edit]:
        start, end = self._starts[node.lineno - 1], self.after(node)
        indent = self._rows[node.lineno - 1][: node.col_offset]
        is_elif = self.is_elif(node)
        if not node.orelse:
            needs_body = node in self.only_statements and not is_elif
            yield Edit(EditKind.BRANCH, start, end, f"{indent}pass\n" if needs_body else "")
        elif self.is_elif(node.orelse[0]):
            rest = self._offset(node.orelse[0].lineno, node.col_offset) + (
                0 if is_elif else len("el")
            )
            yield Edit(EditKind.BRANCH, start, rest, indent)
        else:
            otherwise = self.after(node.body[-1])
            if is_elif:
                yield Edit(EditKind.BRANCH, start, otherwise, "")
            else:
                yield Edit(EditKind.BRANCH, start, end, self.moved(node.orelse, indent))
            yield Edit(EditKind.BRANCH, otherwise, end, "")

    def moved(self, block: list[ast.stmt], indent: str) -> str:
        """A block's text at another indentation."""
        first, rows = block[0], []
        for line in range(first.lineno, _lines(block[-1]).stop):
            row = self._rows[line - 1]
            keeps = line in self._inside_strings or (
                line > first.lineno and row[: first.col_offset].strip()
            )
            rows.append(row if keeps else indent + row[first.col_offset :])
        return "\n".join(rows) + "\n"

    def is_elif(self, node: ast.stmt) -> bool:
        return isinstance(node, ast.If) and self.text_of(node).startswith("elif")

    def replaced(self, node: _Placed, text: str, kind: EditKind = EditKind.BRANCH) -> Edit:
        return Edit(kind, *self.span(node), text)

    def text_of(self, node: _Placed) -> str:
        start, end = self.span(node)
        return self._text[start:end]

    def span(self, node: _Placed) -> tuple[int, int]:
        end = self._offset(_lines(node)[-1], node.end_col_offset or 0)
        return self._offset(node.lineno, node.col_offset), end

    def after(self, node: _Placed) -> int:
        return self._starts[_lines(node)[-1]]

    def _offset(self, line: int, column: int) -> int:
        """The parser counts columns in bytes."""
        return self._starts[line - 1] + len(self._rows[line - 1].encode()[:column].decode())
