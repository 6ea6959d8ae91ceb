"""What a project's tests need, where it lists that only among its developers' other tools.

A file such as `requirements-dev.txt` also has linters and release tools, often at versions that no
longer install. So only the packages that the project imports are taken, and exact pins are dropped.
"""

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from packaging.requirements import InvalidRequirement, Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from crosscov_ci.file_walk import project_files
from crosscov_ci.manifest.text import decode

_FILES = ("dev*requirements.txt", "requirements[-_.]dev*.txt", "requirements/dev*.txt")
_TESTS_REQUIRE = re.compile(r"\btests_require\s*=\s*\[(.*?)]", re.DOTALL)
_IMPORT = re.compile(rb"^[ \t]*(?:from|import) (\w+)", re.MULTILINE)
_NOT_RUN_BY_TESTS = {"doc", "docs", "bench", "benchmark", "benchmarks", "examples", "scripts"}


def development_requirements(project: Path, tox_dependencies: str) -> Iterator[str]:
    lines = _listed_lines(project, tox_dependencies)
    listed = [item for item in requirements_among(lines) if not item.url]
    imported = _imported_names(project) if listed else set()
    for item in listed:
        name = canonicalize_name(item.name).replace("-", "_")
        spellings = {name, re.sub("^(python_|py)", "", name), name.partition("_")[0]}
        if spellings & (imported - {"pytest"}) or name.startswith("pytest_"):
            if "==" in str(item.specifier):
                item.specifier = SpecifierSet()
            yield str(item)


def _listed_lines(project: Path, tox_dependencies: str) -> Iterator[str]:
    named = re.findall(r"(?m)^-r ?(?:\{tox(?:inidir|_root)}/)?(\S+)", tox_dependencies)
    files = [*(project / name for name in named), *(f for g in _FILES for f in project.glob(g))]
    for file in filter(Path.is_file, sorted(set(files))):
        yield from decode(file.read_bytes(), "replace").splitlines()
    script = project / "setup.py"
    text = script.read_text(errors="replace") if script.is_file() else ""
    for items in _TESTS_REQUIRE.findall(text):
        yield from (found[2] for found in re.finditer(r"""(["'])(.+?)\1""", items))


def requirements_among(lines: Iterable[str]) -> Iterator[Requirement]:
    """Without comments, options and whatever else is no requirement."""
    for line in lines:
        with contextlib.suppress(InvalidRequirement):
            yield Requirement(line.partition(" #")[0].strip())


def _imported_names(project: Path) -> set[str]:
    files = (
        file
        for file in project_files(project)
        if file.suffix == ".py" and file.name != "setup.py"
        if _NOT_RUN_BY_TESTS.isdisjoint(file.relative_to(project).parts)
    )
    return {name.decode().lower() for file in files for name in _IMPORT.findall(file.read_bytes())}
