"""Turn a type, as TypeScript or JSDoc writes it, into the data of a `Shape`."""

import re
from collections.abc import Mapping
from typing import Any

from tree_sitter import Node

from crosscov_ci.languages.javascript.source.syntax import field_text, literal_value, parse, text_of

ShapeData = dict[str, Any]

_INTEGER, _FLOAT = {"kind": "int"}, {"kind": "float"}
_NUMBER: ShapeData = {"kind": "union", "parts": [_INTEGER, _FLOAT]}
_BY_NAME: dict[str, ShapeData] = {
    "number": _NUMBER,
    "bigint": _INTEGER,
    "string": {"kind": "text"},
    "boolean": {"kind": "bool"},
    "Date": {"kind": "date-time"},
    **{name: {"kind": "bytes"} for name in ("Uint8Array", "Buffer", "ArrayBuffer")},
    **{
        f"Int{bits}Array": {"kind": "list", "parts": [_INTEGER | {"bits": bits}]}
        for bits in (8, 16, 32)
    },
    **{
        f"Uint{bits}Array": {"kind": "list", "parts": [_INTEGER | {"bits": bits}]}
        for bits in (16, 32)
    },
    **{f"Float{bits}Array": {"kind": "list", "parts": [_FLOAT]} for bits in (32, 64)},
}
_CONTAINERS = {
    **dict.fromkeys(("Array", "ReadonlyArray", "Iterable", "ArrayLike"), "list"),
    **dict.fromkeys(("Set", "ReadonlySet"), "set"),
    **dict.fromkeys(("Map", "ReadonlyMap", "Record", "Object"), "map"),
}
_WRAPPERS = ("type_annotation", "parenthesized_type", "readonly_type", "optional_type")
_NOTHING = ("null", "undefined", "void")
_DEEPEST = 5


def type_from_comment(written: str) -> Node | None:
    """Parse what JSDoc has between braces."""
    plain = written.replace(".<", "<").replace("*", "any").strip("!=").removeprefix("...")
    plain = re.sub(r"\b(Number|String|Boolean)\b", lambda found: found[0].lower(), plain)
    root = parse(f"type T = {plain[1:] + '|null' if plain[:1] == '?' else plain}")
    return None if root.has_error else root.named_children[0].child_by_field_name("value")


class Shapes:
    def __init__(self, named: Mapping[str, Node]) -> None:
        """`named` has the declarations of the implementation's own types."""
        self._named = named

    def of(self, node: Node | None, depth: int = 0) -> ShapeData:
        while node and node.type in _WRAPPERS:
            node = node.named_children[-1]
        if node is None or depth > _DEEPEST:
            return {"kind": "any" if node is None else "nothing"}
        return {"written": text_of(node)} | self._read(node, depth + 1)

    def _read(self, node: Node, depth: int) -> ShapeData:
        parts = [child for child in node.named_children if child.type != "comment"]
        match node.type:
            case "array_type" | "tuple_type":
                kind = "list" if node.type == "array_type" else "tuple"
                return {"kind": kind, "parts": [self.of(part, depth) for part in parts]}
            case "generic_type":
                return self._generic(text_of(parts[0]), parts[-1].named_children, depth)
            case "union_type":
                return self._union(node, depth)
            case "object_type" | "interface_body":
                return self._object(parts, depth)
            case "literal_type" if isinstance(value := literal_value(parts[0]), str):
                return {"kind": "enum", "names": [value]}
            case "function_type" | "constructor_type":
                return {"kind": "nothing"}
        return _BY_NAME.get(text_of(node)) or self._by_name(text_of(node), depth)

    def _generic(self, name: str, arguments: list[Node], depth: int) -> ShapeData:
        parts = [self.of(item, depth) for item in arguments]
        if name in ("Promise", "PromiseLike", "Readonly", "Partial"):
            return parts[0]
        if name in _CONTAINERS:
            return {"kind": _CONTAINERS[name], "parts": parts}
        return _BY_NAME.get(name) or self._by_name(name, depth)

    def _by_name(self, name: str, depth: int) -> ShapeData:
        declared = self._named.get(name)
        if declared is None:
            return {"kind": "any"}
        body = (
            declared.child_by_field_name("value")
            or declared.child_by_field_name("body")
            or declared
        )
        if declared.type == "enum_declaration":
            return {"kind": "enum", "names": list(enum_values(declared))}
        if body.type != "class_body":
            return self.of(body, depth)
        constructor = next(
            (m for m in body.named_children if field_text(m, "name") == "constructor"), None
        )
        parameters = constructor.child_by_field_name("parameters") if constructor else None
        required = [
            item
            for item in (parameters.named_children if parameters else ())
            if item.type == "required_parameter" and not item.child_by_field_name("value")
        ]
        parts = [self.of(item.child_by_field_name("type"), depth) for item in required]
        return {"kind": "object", "parts": parts, "written": name}

    def _union(self, node: Node, depth: int) -> ShapeData:
        waiting, members = [node], []
        for item in waiting:
            waiting += item.named_children if item.type == "union_type" else []
            members += [item] * (item.type not in ("union_type", "comment"))
        members.sort(key=lambda item: item.start_byte)
        parts = [self.of(item, depth) for item in members if text_of(item) not in _NOTHING]
        nullable = {"nullable": len(parts) < len(members)}
        if len(parts) > 1 and all(part["kind"] == "enum" for part in parts):
            return {
                "kind": "enum",
                "names": [name for part in parts for name in part["names"]],
            } | nullable
        return (parts[0] if len(parts) == 1 else {"kind": "union", "parts": parts}) | nullable

    def _object(self, members: list[Node], depth: int) -> ShapeData:
        if any(item.type == "method_signature" for item in members):
            return {"kind": "nothing"}
        if index := next((item for item in members if item.type == "index_signature"), None):
            parts = [
                self.of(index.child_by_field_name(key), depth) for key in ("index_type", "type")
            ]
            return {"kind": "map", "parts": parts}
        fields = [item for item in members if item.type == "property_signature"]
        return {
            "kind": "dict",
            "names": [field_text(item, "name").strip("\"'") for item in fields],
            "parts": [
                self.of(item.child_by_field_name("type"), depth)
                | {"is_optional": any(child.type == "?" for child in item.children)}
                for item in fields
            ],
        }


def enum_values(declaration: Node) -> dict[str, int | float | str]:
    body = declaration.child_by_field_name("body")
    values: dict[str, int | float | str] = {}
    following = 0
    for member in body.named_children if body else ():
        written = member.child_by_field_name("value")
        value = literal_value(written) if written else following
        if member.type != "comment" and value is not None:
            values[(field_text(member, "name") or text_of(member)).strip("\"'")] = value
            following = value + 1 if isinstance(value, int) else 0
    return values
