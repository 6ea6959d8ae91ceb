"""Add to a manifest's text, and leave its comments, order, encoding and line ends as they are."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from crosscov_ci.errors import ManifestError
from crosscov_ci.model.manifest import Group, Implementation

_NOT_TEXT = re.compile("null|true|false|yes|no|on|off", re.IGNORECASE)


def add_names(
    path: Path, group: Group, implementation: Implementation, names: Mapping[str, str]
) -> None:
    raw = path.read_bytes()
    encoding = json.detect_encoding(raw)
    text = raw.decode(encoding)
    keys = ["groups", group.name, "implementations", implementation.name]
    expected = _plain(text)
    entry = expected
    for key in keys:
        is_discovered = key not in entry
        entry[key] = entry.get(key) or {}
        entry = entry[key]
    if is_discovered and implementation.path:
        entry["path"] = os.path.relpath(implementation.path, group.home)
        text = _insert(text, [*keys, "path"], entry["path"])
    entry["names"] = {**implementation.names, **names}
    for shared, own in entry["names"].items():  # Those that it has may come from a `<<` merge.
        text = _insert(text, [*keys, "names", shared], own)
    try:
        is_right = _plain(text) == expected
    except yaml.YAMLError:
        is_right = False
    if not is_right:
        raise ManifestError(
            f"{path}: cannot add to {implementation.name}'s `names` alone, as YAML anchors share "
            "them or they are written in an unusual way; add the entries above by hand"
        )
    path.write_bytes(text.encode(encoding))


def _plain(text: str) -> Any:
    """With aliases and merges expanded, and scalars as they are written."""

    def convert(node: Any) -> Any:
        if isinstance(node, yaml.MappingNode):
            yaml.constructor.SafeConstructor().flatten_mapping(node)
            return {key.value: convert(value) for key, value in node.value}
        if isinstance(node, yaml.SequenceNode):
            return list(map(convert, node.value))
        return None if node.tag.endswith(":null") else node.value

    return convert(yaml.compose(text, Loader=yaml.SafeLoader))


def _insert(text: str, keys: Sequence[str], value: str) -> str:
    """Does nothing if the last key is there."""
    node: Any = yaml.compose(text, Loader=yaml.SafeLoader)
    for depth, key in enumerate(keys):
        if not isinstance(node, yaml.MappingNode):  # It is empty.
            start, end = node.start_mark.index, node.end_mark.index
            return f"{text[:start].rstrip(' ')} {{{_flow(keys[depth:], value)}}}{text[end:]}"
        inner = next((item for name, item in node.value if name.value == key), None)
        if inner is None:
            return _append(text, node, keys[depth:], value)
        node = inner
    return text


def _append(text: str, node: yaml.MappingNode, keys: Sequence[str], value: str) -> str:
    if node.flow_style:
        at = node.value[-1][1].end_mark.index if node.value else node.end_mark.index - 1
        return f"{text[:at]}{', ' if node.value else ''}{_flow(keys, value)}{text[at:]}"
    indent, newline = node.value[0][0].start_mark.column, "\r\n" if "\r\n" in text else "\n"
    lines = [
        f"{newline}{' ' * (indent + 2 * depth)}{_scalar(key)}:" for depth, key in enumerate(keys)
    ]
    line_end = re.compile(r"\r?\n|\Z").search(text, _end_of(node) - 1)
    at = line_end.start() if line_end else len(text)
    return f"{text[:at]}{''.join(lines)} {_scalar(value)}{text[at:]}"


def _end_of(node: yaml.Node) -> int:
    """A block's own end lies beyond the comments that follow it, and an alias has its anchor's."""
    if isinstance(node, yaml.ScalarNode) or getattr(node, "flow_style", False):
        return int(node.end_mark.index)
    parts = (
        [part for pair in node.value for part in pair]
        if isinstance(node, yaml.MappingNode)
        else node.value
    )
    return max(map(_end_of, parts))


def _flow(keys: Sequence[str], value: str) -> str:
    inner = f"{{{_flow(keys[1:], value)}}}" if keys[1:] else _scalar(value)
    return f"{_scalar(keys[0])}: {inner}"


def _scalar(text: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d][\w./-]*", text) and not _NOT_TEXT.fullmatch(text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)
