"""Take a value apart into its items, and put items together as a value of some shape."""

import base64
from collections.abc import Sequence

from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.values import Tag, Value, tag_of, tagged

COLLECTIONS = ("list", "set", "bytes", "map")
"""Kinds with any number of items, all of one shape."""
STRUCTURES = ("tuple", "object", "record", "dict")
"""Kinds in which each part has a shape of its own."""

_KINDS = {type(None): "null", str: "text", dict: "map"}


def kind_of(value: Value) -> str:
    match tag := tag_of(value):
        case None:
            return _KINDS.get(type(value), type(value).__name__)
        case Tag.NEW:
            return "record" if isinstance(value[tag][1], dict) else "object"
        case Tag.FIELDS:
            return "record"
    return tag.removeprefix("$")


def item_shape(shape: Shape) -> Shape:
    if shape.kind == "bytes":
        return Shape("int", bits=8)
    if shape.kind == "map":
        return Shape("tuple", shape.parts)
    return shape.parts[0] if shape.parts else Shape("any")


def unpack(value: Value) -> list[Value] | None:
    """A collection's items as a new list, or None if the value is not a collection."""
    if isinstance(value, list):
        return list(value)
    tag = tag_of(value)
    if tag is Tag.BYTES:
        return list(base64.b64decode(value[tag]))
    if tag in (Tag.SET, Tag.MAP):
        return list(value[tag])
    return [list(pair) for pair in value.items()] if isinstance(value, dict) and not tag else None


def pack(kind: str, items: list[Value]) -> Value:
    if kind == "bytes":
        return tagged(Tag.BYTES, base64.b64encode(bytes(item % 256 for item in items)).decode())
    if kind == "set":
        return tagged(Tag.SET, list({repr(item): item for item in items}.values()))
    if kind == "map":
        if all(isinstance(key, str) and not key.startswith("$") for key, _ in items):
            return dict(items)
        return tagged(Tag.MAP, list({repr(pair[0]): pair for pair in items}.values()))
    return items


def parts_of(value: Value) -> dict[str | int, Value]:
    """A structure's parts, by name or by position. Nothing for any other value."""
    tag = tag_of(value)
    content = (
        value[tag][1]
        if tag is Tag.NEW
        else value[tag]
        if tag is Tag.FIELDS
        else None
        if tag
        else value
    )
    return (
        dict(enumerate(content))
        if isinstance(content, list)
        else dict(content)
        if isinstance(content, dict)
        else {}
    )


def part_shapes(shape: Shape) -> dict[str | int, Shape]:
    keys: Sequence[str | int] = shape.names or range(len(shape.parts))
    return dict(zip(keys, shape.parts, strict=True))


def with_parts(value: Value, parts: dict[str | int, Value]) -> Value:
    """A structure like `value`, with other parts."""
    if (tag := tag_of(value)) is Tag.NEW:
        return tagged(tag, [value[tag][0], with_parts(value[tag][1], parts)])
    return tagged(tag, parts) if tag else parts if isinstance(value, dict) else list(parts.values())


def structure(shape: Shape, parts: dict[str | int, Value]) -> Value:
    content = parts if shape.kind in ("dict", "record") else list(parts.values())
    if shape.kind in ("dict", "tuple"):
        return content
    return tagged(Tag.NEW, [shape.written.rpartition(".")[2], content])
