"""The functions, classes and enums that some files declare, with their types."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from tree_sitter import Node

from crosscov_ci.languages.c_like_decisions import descendants
from crosscov_ci.languages.javascript.protocol import Declared, Parameter
from crosscov_ci.languages.javascript.source.shapes import Shapes, enum_values, type_from_comment
from crosscov_ci.languages.javascript.source.syntax import (
    CLASSES,
    GRAMMAR,
    field_text,
    literal_value,
    name_of,
    parse,
    text_of,
)
from crosscov_ci.model.names import canonical_name

_TYPES = ("interface_declaration", "type_alias_declaration", "enum_declaration", *CLASSES)
_METHODS = ("method_definition", "method_signature", "abstract_method_signature")
_FIELDS = ("public_field_definition", "property_signature")
_BRACED = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*})*})*)}"
_PARAMETER_TAG = re.compile(rf"@param\s+{_BRACED}\s+(\[?)([\w$]+)(?![\w$.])")
_RETURN_TAG = re.compile(rf"@returns?\s+{_BRACED}")
_TYPE_TAG = re.compile(rf"@typedef\s+{_BRACED}\s+(\w+)")
_WORDS: dict[str, Any] = {"true": True, "false": False, "null": None}
_TYPE_OF_DEFAULT = {bool: "boolean", int: "number", float: "number", str: "string"}


def declarations_in(texts: Sequence[tuple[str, str]]) -> dict[str, Declared]:
    """`texts` has each file's name, for what has none, and its text. An earlier file wins."""
    nodes = [(stem, node) for stem, text in reversed(texts) for node in descendants(parse(text))]
    named = {name_of(node): node for _, node in nodes if node.type in _TYPES}
    for written, name in (pair for _, text in texts for pair in _TYPE_TAG.findall(text)):
        named |= {name: node} if (node := type_from_comment(written)) else {}
    reader, found = _Reader(Shapes(named)), dict[str, Declared]()
    for stem, node in nodes:
        name = name_of(_frozen(node) if node.type == "object" else node)
        is_default = name == "exports" or (
            not name and node.parent and node.parent.type == "export_statement"
        )
        name = stem if is_default else name
        if node.type == "enum_declaration":
            found[name] = Declared(kind="enum", values=enum_values(node))
        elif node.type == "object" and name and (values := _names_as_values(node)):
            found[name] = Declared(kind="enum", values=values)
        elif node.type in (*CLASSES, "interface_declaration") and name:
            found[name] = reader.read_class(node, name)
        elif node.type in GRAMMAR.functions and name and not _is_in_class(node):
            found[name] = reader.read_function(node, name, "function")
    return found


class _Reader:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes

    def read_function(self, node: Node, name: str, kind: str) -> Declared:
        comment = _comment_before(node)
        listed = node.child_by_field_name("parameters")
        nodes = listed.named_children if listed else node.children_by_field_name("parameter")
        returns = _RETURN_TAG.search(comment)
        result = node.child_by_field_name("return_type") or (
            type_from_comment(returns[1]) if returns else None
        )
        written = text_of(result).lstrip(": ")
        has_value = (
            any(
                item.type == "return_statement" and item.named_children
                for item in descendants(node)
            )
            or field_text(node, "body")[:1] != "{"
        )
        parameters = [
            self._parameter(item, comment)
            for item in nodes
            if item.type != "comment" and field_text(item, "pattern") != "this"
        ]
        if not parameters and re.search(r"\barguments(\[|\.length)", field_text(node, "body")):
            parameters = [self._rest_from_arguments()]
        return Declared(
            kind=kind,
            parameters=parameters,
            result=self._shapes.of(result),
            gives_undefined=_prefers_undefined(written) or not (has_value or written),
            is_async=_has(node, "async") or written.startswith("Promise"),
            written=f"{name}({', '.join(' '.join(text_of(item).split()) for item in nodes)})",
        )

    def _rest_from_arguments(self) -> Parameter:
        return Parameter(
            name="arguments",
            shape=self._shapes.of(None),
            is_optional=False,
            is_rest=True,
            takes_undefined=False,
        )

    def read_class(self, node: Node, name: str) -> Declared:
        body = node.child_by_field_name("body")
        heritage = next((item for item in node.children if item.type == "class_heritage"), None)
        parent = re.search(r"extends\s+(?:[\w$]+\.)*([\w$]+)", text_of(heritage))
        found = Declared(
            kind="interface" if node.type == "interface_declaration" else "class",
            parent=parent[1] if parent else "",
            parameters=[],
            written=f"{name}()",
        )
        members: dict[str, Declared] = {}
        for member in body.named_children if body else ():
            if field_text(member, "name") == "constructor":
                made = self.read_function(member, name, "class")
                found["parameters"], found["written"] = made["parameters"], made["written"]
                members = members | {k: v for k, v in self._fields_of(member) if k not in members}
            elif member.type in (*_METHODS, *_FIELDS) and name_of(member).isidentifier():
                is_setter = _has(member, "set") and name_of(member) in members
                members |= {} if is_setter else {name_of(member): self._member(member)}
        if own_name := re.search(
            r"""\bname(?:: \w+)? = (?:["'](\w+)|[\w.]+\.name)""", text_of(body)
        ):
            found["error_name"] = own_name[1] or name
        return found | Declared(members=members)

    def _member(self, node: Node) -> Declared:
        value, name = node.child_by_field_name("value"), name_of(node)
        function = node if node.type in _METHODS else value
        if function and function.type in (*_METHODS, *GRAMMAR.functions):
            kind = "attribute" if _has(node, "get") or _has(node, "set") else "method"
            found = self.read_function(function, name, kind)
        else:
            found = self._field(node)
        return found | Declared(is_static=_has(node, "static"), is_private=_is_private(node, name))

    def _field(self, node: Node) -> Declared:
        written = node.child_by_field_name("type")
        is_optional = _has(node, "?") or _prefers_undefined(text_of(written))
        return Declared(kind="field", result=self._shapes.of(written), gives_undefined=is_optional)

    def _fields_of(self, constructor: Node) -> Iterator[tuple[str, Declared]]:
        for node in descendants(constructor):
            is_property = _has(node, "accessibility_modifier") or _has(node, "readonly")
            if node.type.endswith("_parameter") and is_property:
                name = field_text(node, "pattern")
                yield name, self._field(node) | Declared(is_private=_is_private(node, name))
            elif found := re.fullmatch(r"this\.([\w$]+)", field_text(node, "left")):
                yield found[1], Declared(kind="field", is_private=found[1][0] == "_")

    def _parameter(self, node: Node, comment: str) -> Parameter:
        pattern, value = (
            field_text(node, "pattern") or text_of(node),
            node.child_by_field_name("value"),
        )
        name = pattern.lstrip(".")
        tags = {tag[2]: tag for tag in _PARAMETER_TAG.findall(comment)}
        in_comment, bracket, _ = tags.get(name, ("", "", ""))
        default = (
            (_WORDS.get(value.type) if value.type in _WORDS else literal_value(value))
            if value
            else None
        )
        written = node.child_by_field_name("type") or type_from_comment(
            in_comment or _TYPE_OF_DEFAULT.get(type(default), "")
        )
        is_optional = bool(value or bracket or in_comment.endswith("=") or _has(node, "?"))
        found = Parameter(
            name=name if name.isidentifier() else "options",
            shape=self._shapes.of(written),
            is_optional=is_optional,
            is_rest=pattern.startswith("..."),
            takes_undefined=(is_optional or "undefined" in text_of(written))
            and "null" not in text_of(written),
        )
        if default is not None or text_of(value) == "null":
            found["default"] = default
        return found


def _frozen(node: Node) -> Node:
    """The `Object.freeze(...)` around an object, which is what gets a name; or else the node."""
    call = node.parent and node.parent.parent
    return call if call and field_text(call, "function") == "Object.freeze" else node


def _names_as_values(node: Node) -> dict[str, str]:
    """`{RED: "red", GREEN: "green"}` is how JavaScript writes an enum."""
    items = [item for item in node.named_children if item.type != "comment"]
    pairs = {field_text(item, "key"): field_text(item, "value")[1:-1] for item in items}
    is_enum = all(
        key and canonical_name(key) == canonical_name(text) for key, text in pairs.items()
    )
    return pairs if is_enum else {}


def _has(node: Node, word: str) -> bool:
    return any(child.type == word for child in node.children)


def _is_private(node: Node, name: str) -> bool:
    modifiers = (
        text_of(child) for child in node.children if child.type == "accessibility_modifier"
    )
    return name.startswith("_") or any(word != "public" for word in modifiers)


def _is_in_class(node: Node) -> bool:
    return bool(node.parent and node.parent.type in ("class_body", *_FIELDS))


def _prefers_undefined(written: str) -> bool:
    return bool(re.search(r"\b(undefined|void)\b", written)) and "null" not in written


def _comment_before(node: Node) -> str:
    """The JSDoc of a function, which stands before its whole statement."""
    while node.parent and node.parent.type not in (*GRAMMAR.blocks, "class_body", "object"):
        node = node.parent
    before = node.prev_named_sibling
    return text_of(before) if before and before.type == "comment" else ""
