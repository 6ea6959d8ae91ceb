"""Choose test classes by the patterns of Surefire and Gradle."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from crosscov_ci.file_walk import all_files

METHOD_FILTER = re.compile(r"([A-Z]\w*)\.[a-z][\w*]*$")
_WILDCARDS = {"**/": "(.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


def class_names(folders: Iterable[Path]) -> list[str]:
    return [
        str(file.relative_to(folder).with_suffix(""))
        for folder in folders
        for file in all_files(folder)
        if file.suffix == ".class"
    ]


def choose(names: Iterable[str], included: Sequence[str], excluded: Sequence[str]) -> list[str]:
    """The patterns are regular expressions on a class file's path. None included means all."""

    def matches(name: str, patterns: Sequence[str]) -> bool:
        return any(re.fullmatch(pattern, f"{name}.class") for pattern in patterns)

    return [
        name for name in names if matches(name, included or [".*"]) and not matches(name, excluded)
    ]


def from_path_pattern(pattern: str) -> str:
    """As in `**/slow/*Test.class`."""
    pattern += "**" * pattern.endswith("/")
    return "".join(
        _WILDCARDS.get(part) or re.escape(part) for part in re.split(r"(\*\*/?|\*|\?)", pattern)
    )


def from_surefire_pattern(pattern: str) -> str:
    """It may name a source file, a class file or a class, in any package."""
    if pattern.startswith("%regex["):
        return pattern[len("%regex[") : -1].partition("#")[0]
    stem = re.sub(r"\.(java|class|\*)$", "", pattern.partition("#")[0].replace("\\", "/"))
    stem = stem.replace(".", "/") + "**" * stem.endswith("/")
    return from_path_pattern(f"**/{stem.removeprefix('**/')}.class")


def from_gradle_filter(pattern: str) -> str:
    """As in `*.slow.*`. A method's name after the class's is passed over."""
    stem = METHOD_FILTER.sub(r"\1", pattern).replace(".", "/")
    return r"(.*/)?" + ".*".join(map(re.escape, stem.split("*"))) + r"(\$.*)?\.class"
