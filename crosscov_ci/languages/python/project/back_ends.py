"""Recognise a package that has two back ends, such as a C extension and its fallback."""

import ast
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from crosscov_ci.languages.inventory import BackEnd, BackEnds, Candidate

_SWITCH = re.compile(
    r"""(?:environ|getenv)\W+(?:get\W+)?(\w*(?:PURE_?PYTHON|NO_(?:C_?)?EXT(?:ENSIONS?)?|NO_SPEEDUPS))["']"""
)
_OF_A_PLATFORM = re.compile(
    r"win|posix|unix|linux|darwin|mac|\bnt\b|compat|version|platform|TYPE_CHECKING"
)


def find_back_ends(package: Candidate, modules: Mapping[Path, list[ast.stmt]]) -> BackEnds | None:
    """`modules` are the package's own files."""
    for statements in modules.values():
        if switch := _SWITCH.search("\n".join(map(ast.unparse, statements))):
            pure = BackEnd("pure", package.api, {switch[1]: "1"})
            return BackEnds(package, (BackEnd("extension", package.api, {}), pure))
    for statements in modules.values():
        for names in (_alternatives(node, package.api) for node in statements):
            if len(names) > 1:
                return BackEnds(
                    package,
                    tuple(BackEnd(name.strip("_"), f"{package.api}.{name}", {}) for name in names),
                )
    return None


def _alternatives(node: ast.stmt, package: str) -> list[str]:
    """The package's modules from which the branches of a `try` or `if` import the same names."""
    if not isinstance(node, ast.Try | ast.If) or _OF_A_PLATFORM.search(
        ast.unparse(getattr(node, "test", ast.Pass()))
    ):
        return []
    imports = list(_imports(node, package))
    modules = dict.fromkeys(module for module, names in imports if names & imports[0][1])
    return [] if any(map(_OF_A_PLATFORM.search, modules)) else list(modules)


def _imports(node: ast.AST, package: str) -> Iterator[tuple[str, set[str]]]:
    """In the order in which they are written."""
    if isinstance(node, ast.ImportFrom):
        dotted = node.module or ""
        inside = dotted if node.level == 1 else dotted.partition(f"{package}.")[2]
        if inside:
            yield inside, {item.asname or item.name for item in node.names}
        elif node.level == 1 or dotted == package:
            yield from ((item.name, {item.asname}) for item in node.names if item.asname)
    for child in ast.iter_child_nodes(node):
        yield from _imports(child, package)
