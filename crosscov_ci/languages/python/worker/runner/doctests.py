"""A pytest plugin that runs the examples in the donor's docstrings on the target.

In a cross cell the donor's files are stubs, so the examples are read from the originals, and the
module's names that they use are bound like a test's imports.
"""

from __future__ import annotations

import ast
import os
import re
from collections.abc import Generator, Iterator, Mapping
from types import ModuleType
from typing import Any

import pytest

from ..binding.names import Dotted
from ..binding.resolver import Binding


class DonorDoctests:
    def __init__(self, originals: Mapping[str, str], binding: Binding) -> None:
        self._originals = originals
        self._binding = binding

    @pytest.hookimpl(hookwrapper=True, trylast=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Generator[None, Any, None]:
        file = str(collector.path)
        if type(collector).__name__ != "DoctestModule" or file not in self._originals:
            yield
            return
        import doctest

        parts = os.path.relpath(file, self._binding.donor.root).removesuffix(".py").split(os.sep)
        path = tuple(parts[:-1] if parts[-1] == "__init__" else parts)
        empty = ModuleType(".".join(path))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(collector, "_obj", empty, raising=False)
            # pytest 7 does not use `_obj`.
            patch.setattr("_pytest.doctest.import_path", lambda *_, **__: empty, raising=False)
            patch.setattr(doctest.DocTestFinder, "find", lambda *_: self._examples(file, path))
            yield

    def _examples(self, file: str, path: Dotted) -> list[Any]:
        import doctest

        with open(self._originals[file], "rb") as source:
            tree = ast.parse(source.read())
        tests, parser = [], doctest.DocTestParser()
        for name, text in sorted(dict(_docstrings(tree, ".".join(path))).items()):
            test = parser.get_doctest(
                text, {"__name__": ".".join(path), "__file__": file}, name, file, 0
            )
            words = set(
                re.findall(r"(?<![\w.])\w+", "".join(item.source for item in test.examples))
            )
            for word in words & _top_level_names(tree, path, self._binding):
                test.globs[word] = self._binding.get(path, word, None)
            tests.append(test)
        return tests


def _top_level_names(tree: ast.Module, path: Dotted, binding: Binding) -> set[str]:
    names = {
        getattr(node, "asname", None) or getattr(node, "name", None) or getattr(node, "id", "")
        for statement in tree.body
        for node in ([statement] if hasattr(statement, "name") else ast.walk(statement))
        if not isinstance(getattr(node, "ctx", None), ast.Load)
    }
    return {name for name in names | (binding.donor.exports(path) or set()) if name[:2] != "__"}


def _docstrings(node: Any, name: str) -> Iterator[tuple[str, str]]:
    if text := ast.get_docstring(node, clean=False):
        yield name, text
    waiting = [] if isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)) else list(node.body)
    for child in waiting:
        if isinstance(child, (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)):
            yield from _docstrings(child, f"{name}.{child.name}")
        elif isinstance(child, (ast.If, ast.Try)):
            waiting += child.body


def causes_of(error: BaseException) -> list[BaseException]:
    """What each failing example raised, in place of doctest's wrappers."""
    if "Hypothesis found" in str(getattr(error, "message", "")):
        return list(getattr(error, "exceptions", [error]))
    several = type(error).__name__ == "MultipleDoctestFailures"
    return [
        vars(item)["exc_info"][1] if type(item).__name__ == "UnexpectedException" else item
        for item in (vars(error)["failures"] if several else [error])
    ]


def example_of(error: BaseException) -> int:
    """The number of the example that printed something else, from 1; or 0."""
    if type(error).__name__ != "DocTestFailure":
        return 0
    examples, failing = vars(error)["test"].examples, vars(error)["example"]
    return [example is failing for example in examples].index(True) + 1


def compared_output(error: BaseException) -> tuple[str, str] | None:
    """What an example printed, and what it should have."""
    if type(error).__name__ != "DocTestFailure":
        return None
    return vars(error)["got"], vars(error)["example"].want
