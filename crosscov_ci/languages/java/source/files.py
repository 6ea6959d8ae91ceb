"""Find Java source files, and read them as the compiler does."""

import re
from collections.abc import Iterable
from pathlib import Path

from crosscov_ci.file_walk import project_files

_PACKAGE = re.compile(r"^\s*package\s+([\w.]+)\s*;", re.MULTILINE)
_MAIN = re.compile(r"\bvoid\s+main\s*\(\s*(\)|(final\s+)?(java\.lang\.)?String\b[^,)]*\))")
"""Since Java 25 it need not be static, or take arguments."""


def java_files(paths: Iterable[Path]) -> list[Path]:
    files = (file for path in paths for file in (project_files(path) if path.is_dir() else [path]))
    return [file for file in files if file.suffix == ".java" and "-info." not in file.name]


def read_source(file: Path) -> str:
    """As the worker reads it: UTF-8 or UTF-16, and otherwise Windows-1252."""
    raw = file.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return re.sub("\r\n?", "\n", text)


def package_of(source: Path) -> tuple[str, ...]:
    declared = _PACKAGE.search(read_source(source))
    return tuple(declared[1].split(".")) if declared else ()


def source_roots(sources: Iterable[Path]) -> tuple[Path, ...]:
    """The folders from which the files' packages are counted."""
    roots: dict[Path, None] = {}
    for folder, source in {source.parent: source for source in sources}.items():
        package = package_of(source)
        follows_packages = package and folder.parts[-len(package) :] == package
        roots[folder.parents[len(package) - 1] if follows_packages else folder] = None
    return tuple(roots)


def is_named_like_a_test(source: Path) -> bool:
    return bool(re.fullmatch(r"Test[A-Z_]\w*|\w*(Tests?|_tests?|_TEST)", source.stem))


def is_program(source: Path) -> bool:
    """Whether it has a `main` method, and no test for a framework."""
    text = read_source(source)
    has_tests = re.search(r"@[\w.]*(Test|Property|Example|RunWith|Suite)|extends\s+\w*Test", text)
    return bool(_MAIN.search(text)) and not has_tests


def class_name_of(source: Path) -> str:
    """As the JVM writes it, with slashes."""
    return "/".join((*package_of(source), source.stem))
