"""What a file imports and exports, going by its text."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tree_sitter import Node

from crosscov_ci.languages.c_like_decisions import descendants
from crosscov_ci.languages.javascript.keys import SUFFIXES
from crosscov_ci.languages.javascript.source.syntax import field_text, parse, read_source, text_of

_IMPORT = re.compile(r"""(?:\bfrom|\bimport|\b(?:require|import)\s*\()\s*["']([^"'\n]+)["']""")
_TYPES = ("interface_declaration", "type_alias_declaration")
_PATTERNS = ("identifier", "shorthand_property_identifier_pattern")


@dataclass(frozen=True)
class Exports:
    is_es_module: bool
    values: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    everything_from: tuple[str, ...] = ()
    """The modules of `export * from`."""


def imports_of(text: str) -> list[str]:
    return _IMPORT.findall(text)


def resolve(folder: Path, specifier: str) -> Path | None:
    """The source file that a path means, with TypeScript's rule that `a.js` may be `a.ts`."""
    path = Path(os.path.normpath(folder / specifier))
    stem = str(path).removesuffix(path.suffix) if path.suffix in SUFFIXES else str(path)
    choices = (
        str(path),
        *(stem + suffix for suffix in SUFFIXES),
        *(f"{path}/index{suffix}" for suffix in SUFFIXES),
    )
    return next(
        (Path(item) for item in choices if item.endswith(SUFFIXES) and os.path.isfile(item)), None
    )


def imported_files(file: Path) -> list[Path]:
    """Those that it imports by a relative path."""
    names = imports_of(read_source(file)) if file.exists() else ()  # It may be generated.
    return list(filter(None, (resolve(file.parent, name) for name in names if name[0] == ".")))


def reachable_from(files: Iterable[Path]) -> list[Path]:
    found = list(files)
    seen = set(found)
    for file in found:
        for other in imported_files(file):
            found += [other] * (other not in seen)
            seen.add(other)
    return found


def exports_of(text: str) -> Exports:
    """Those of a CommonJS module are not listed, as only running it can tell them."""
    statements = parse(text).named_children
    exported = [node for node in statements if node.type == "export_statement"]
    if any(child.type == "=" for node in exported for child in node.children):  # `export = x`
        return Exports(False)
    names = [pair for node in exported for pair in _exported_names(node)]
    values = dict.fromkeys(name for name, is_type in names if not is_type)
    return Exports(
        bool(exported) or any(node.type == "import_statement" for node in statements),
        tuple(values),
        tuple(dict.fromkeys(name for name, _ in names if name not in values)),
        tuple(
            field_text(node, "source")[1:-1]
            for node in exported
            if any(child.type == "*" for child in node.children)
        ),
    )


def _exported_names(statement: Node) -> Iterator[tuple[str, bool]]:
    """Each with whether it is only a type."""
    words = {child.type for child in statement.children}
    declared = statement.child_by_field_name("declaration")
    if "default" in words:
        yield "default", False
    elif declared and declared.child_by_field_name("name"):
        yield field_text(declared, "name"), declared.type in _TYPES
    elif declared:
        patterns = filter(None, (item.child_by_field_name("name") for item in declared.children))
        parts = (part for pattern in patterns for part in descendants(pattern))
        yield from ((text_of(part), False) for part in parts if part.type in _PATTERNS)
    for child in statement.named_children:
        if child.type == "namespace_export":
            yield text_of(child.named_children[-1]), False
        for item in child.named_children if child.type == "export_clause" else ():
            if item.type == "export_specifier":
                is_type = "type" in words or item.children[0].type == "type"
                yield field_text(item, "alias") or field_text(item, "name"), is_type
