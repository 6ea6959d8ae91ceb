"""See inside conditions, which coverage.py does not: it knows lines, and jumps between lines.

Each part of a compound condition, conditional expression or comprehension filter records which way
it went. These goals help to explain failures, and count in no coverage figure. The added code has
the lines of the code around it, calls no Python function, and asks no object twice for its truth.
"""

from __future__ import annotations

import ast
import builtins
from collections.abc import Callable
from types import CodeType

_RECORD = "__crosscov_record__"


def compile_with_probes(source: bytes, name: str, number: Callable[[int], int]) -> CodeType:
    """`number` makes a goal for a line."""
    tree = _Prober(number).visit(ast.parse(source, name))
    return compile(tree, name, "exec", dont_inherit=True)


def start_recording() -> set[int]:
    goals: set[int] = set()
    setattr(builtins, _RECORD, goals.add)
    return goals


class _Prober(ast.NodeTransformer):
    def __init__(self, number: Callable[[int], int]) -> None:
        self._number = number

    def visit_If(self, node: ast.If | ast.While) -> ast.AST:
        condition, node.test = node.test, ast.Constant(None)
        self.generic_visit(node)
        operand = condition.operand if isinstance(condition, ast.UnaryOp) else condition
        node.test = (
            self._decide(condition) if isinstance(operand, ast.BoolOp) else self.visit(condition)
        )
        return node

    visit_While = visit_If

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        node.test = self._decide(node.test)
        node.body, node.orelse = self.visit(node.body), self.visit(node.orelse)
        return node

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        node.iter, node.ifs = self.visit(node.iter), [self._decide(test) for test in node.ifs]
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        """Where the value matters, only record which operands were reached."""
        self.generic_visit(node)
        node.values[1:] = [
            ast.copy_location(ast.BoolOp(ast.Or(), [self._record(value), value]), value)
            for value in node.values[1:]
        ]
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return node  # An annotation may be kept as text.

    def _decide(self, test: ast.expr) -> ast.expr:
        """For an expression of which only the truth matters."""
        if isinstance(test, ast.BoolOp):
            test.values = [self._decide(value) for value in test.values]
            return test
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            test.operand = self._decide(test.operand)
            return test
        if isinstance(test, ast.Constant):
            return test
        true = ast.copy_location(ast.UnaryOp(ast.Not(), self._record(test)), test)
        return ast.copy_location(ast.IfExp(self.visit(test), true, self._record(test)), test)

    def _record(self, at: ast.expr) -> ast.expr:
        """A call that gives None."""
        call = ast.Call(ast.Name(_RECORD, ast.Load()), [ast.Constant(self._number(at.lineno))], [])
        for node in ast.walk(call):
            ast.copy_location(node, at)
        return call
