"""An implementation's instrumented files, in a form that some process can load."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple


class Form(StrEnum):
    AS_WRITTEN = "as written"
    ES_MODULES = "esm"
    """Plain JavaScript, in which each ES module is still one."""
    COMMON_JS = "cjs"


class Module(NamedTuple):
    path: Path
    """Where it would be in the repository: beside its source, if it needs another suffix."""
    text: str
    is_es_module: bool


@dataclass(frozen=True)
class Code:
    form: Form
    modules: Mapping[Path, Module]
    """By their source files."""
    missing: tuple[str, ...] = ()
    """The relative imports that lead to no file."""

    @property
    def files(self) -> dict[Path, bytes]:
        return {item.path: item.text.encode() for item in self.modules.values()}


def relative_specifier(file: Path, importer: Path) -> str:
    path = os.path.relpath(file, importer.parent)
    return path if path.startswith("../") else f"./{path}"


def redirected(text: str, names: Collection[str], specifier: str) -> str:
    """Its imports of those names lead to `specifier`."""
    imports = r"""((?:\bfrom|\b(?:require|import)\s*\()\s*(["']))([^"'\n]+)(?=\2)"""
    return re.sub(
        imports, lambda found: found[1] + (specifier if found[3] in names else found[3]), text
    )
