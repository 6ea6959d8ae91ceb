"""Which of a project's files a module imports, going by its text."""

import ast
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

from crosscov_ci.languages.python.source.syntax import parse

_DOTTED = re.compile(r"\.*[A-Za-z_]\w*(\.\w+)*")
_IMPORT = re.compile(rb"^[ \t]*(?:from +\w+|import .*)", re.MULTILINE)


def imported_files(
    start: Iterable[Path],
    root: Path,
    built: Mapping[Path, Path] | None = None,
    at_import_only: bool = False,
) -> set[Path]:
    """The files under `root` that `start` leads to, and `start` itself.

    A package's `__init__.py` is among them only if a name is taken from it. `at_import_only`
    leaves out the imports inside functions, and those by a name in a string. `built` has the
    real place of each file that only a build makes.
    """
    found, waiting = set(start), list(start)
    while waiting:
        file = waiting.pop()
        content = (built or {}).get(file, file).read_bytes()
        imported = (
            _python_imports(file, content, root, at_import_only)
            if file.suffix == ".py"
            else _extension_imports(file, content)
        )
        new = set(imported) - found
        found |= new
        waiting += new
    return found


def imported_beside(start: Iterable[Path], known: Collection[Path], root: Path) -> list[Path]:
    """What lies directly in `root`, holds no `known` file, and is imported by way of `start`."""
    tops = {root / file.relative_to(root).parts[0] for file in known}
    sources = [file for file in known if file.suffix == ".py" and file.is_file()]
    # Parsing is slow, and few projects have such a module.
    lines = b" ".join(line for file in sources for line in _IMPORT.findall(file.read_bytes()))
    words = set(re.findall(r"\w+", lines.decode(errors="replace")))
    if words.isdisjoint(path.stem for path in root.iterdir() if path not in tops):
        return []
    found = imported_files([file for file in start if file.is_file()], root)
    return sorted({root / file.relative_to(root).parts[0] for file in found} - tops)


def _python_imports(file: Path, content: bytes, root: Path, at_import_only: bool) -> Iterator[Path]:
    def files(name: str, level: int) -> list[Path]:
        base = file.parents[level - 1] if 0 < level <= len(file.parents) else root
        return _files_of(base.joinpath(*name.split("."))) if base.is_relative_to(root) else []

    nodes = list(_nodes(parse(content), at_import_only))
    names = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes}
    imports_by_name = not (at_import_only or names.isdisjoint(("import_module", "__import__")))
    for node in nodes:
        match node:
            case ast.Import():
                yield from (found for item in node.names for found in files(item.name, 0))
            case ast.ImportFrom(module=module, level=level):
                for item in node.names:
                    yield from files(f"{module or ''}.{item.name}", level) or files(
                        module or "", level
                    )
            case ast.Constant(value=str(text)) if imports_by_name and _DOTTED.fullmatch(text):
                yield from (*files(text, 0), *files(text, 1))


def _nodes(node: ast.AST, at_import_only: bool) -> Iterator[ast.AST]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if not (at_import_only and isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)):
            waiting += ast.iter_child_nodes(node)


def _extension_imports(extension: Path, content: bytes) -> Iterator[Path]:
    """An extension module can import only a module whose name it contains."""
    for file in extension.parent.glob("*.py"):
        if file.stem != "__init__" and re.search(
            rb"\b%s\b" % os.fsencode(re.escape(file.stem)), content
        ):
            yield file


def _files_of(stem: Path) -> list[Path]:
    if os.path.isfile(stem / "__init__.py"):
        return [stem / "__init__.py"]
    extensions = stem.parent.glob(f"{stem.name}.*so") if stem.name.isidentifier() else ()
    return [file for file in (stem.parent / f"{stem.name}.py", *extensions) if os.path.isfile(file)]
