"""Add to a manifest's text, and leave its comments, order, encoding and line ends as they are."""

import contextlib
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from crosscov_ci.errors import ManifestError
from crosscov_ci.manifest.spellings import plain_spelling
from crosscov_ci.manifest.text import edit_text
from crosscov_ci.model.manifest import Group, Implementation

_NOT_TEXT = re.compile("null|true|false|yes|no|on|off", re.IGNORECASE)


_LONGEST_PLAIN_KEY = 1000


def add_names(
    path: Path, group: Group, implementation: Implementation, names: Mapping[str, str]
) -> None:
    def change(text: str) -> str:
        expected = _plain(text)
        keys = _as_written(
            expected, ["groups", group.name, "implementations", implementation.name, "names"]
        )
        is_discovered = keys[3] not in _entry_at(expected, keys[:3])
        entry = _entry_at(expected, keys[:4])
        if is_discovered and implementation.path:
            entry["path"] = os.path.relpath(implementation.path, group.home)
            text = _insert(text, [*keys[:4], "path"], _scalar(entry["path"]))
        entry[keys[4]] = {**implementation.names, **names}
        for shared, own in entry[keys[4]].items():  # Those that it has may come from a `<<` merge.
            text = _insert(text, [*keys, shared], _scalar(own))
        return _checked(text, expected, path, f"{implementation.name}'s `names`")

    edit_text(path, change)


def add_accepted(path: Path, by_group: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    """Either every group gets its entries, or none does."""

    def change(text: str) -> str:
        expected = _plain(text)
        for group, entries in by_group.items():
            keys = _as_written(expected, ["groups", group, "accepted"])
            holder = _entry_at(expected, keys[:2])
            holder[keys[2]] = [*(holder.get(keys[2]) or ()), *entries]
            text = _extend(_insert(text, keys, ""), keys, list(map(_inline, entries)))
        return _checked(text, expected, path, "one group's `accepted`")

    edit_text(path, change)


def _as_written(data: Any, keys: Sequence[str]) -> list[str]:
    """Every second key is the manifest's own, which may be spelt in another way."""
    written = []
    for depth, key in enumerate(keys):
        alike = (name for name in data if depth % 2 == 0 and plain_spelling(name) == key)
        written.append(next(alike, key))
        data = data.get(written[-1]) or {}
    return written


def _entry_at(data: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        data[key] = data.get(key) or {}
        data = data[key]
    return data


def _checked(text: str, expected: object, path: Path, what: str) -> str:
    with contextlib.suppress(yaml.YAMLError):
        if _plain(text) == expected:
            return text
    raise ManifestError(
        f"{path}: cannot add to {what} alone, as YAML anchors share them or they are written in "
        "an unusual way; add the entries above by hand"
    )


def _extend(text: str, keys: Sequence[str], items: Sequence[str]) -> str:
    """Add to the list at `keys`, which may be empty."""
    node: Any = yaml.compose(text, Loader=yaml.SafeLoader)
    for key in keys:
        holder = node
        name, node = next(pair for pair in holder.value if pair[0].value == key)
    is_list = isinstance(node, yaml.SequenceNode)
    if is_list and node.flow_style:
        at = node.value[-1].end_mark.index if node.value else node.end_mark.index - 1
        return f"{text[:at]}{', ' if node.value else ''}{', '.join(items)}{text[at:]}"
    if not is_list:
        start, end = node.start_mark.index, node.end_mark.index
        inline = f" [{', '.join(items)}]" if holder.flow_style else ""
        text = text[:start].rstrip(" ") + inline + text[end:]
        if inline:
            return text
    # A list with an anchor starts there, and not at its first dash.
    line_start = text.rfind("\n", 0, node.value[0].start_mark.index) + 1 if is_list else 0
    indent = text.index("-", line_start) - line_start if is_list else name.start_mark.column + 2
    at = _line_end(text, _end_of(node if is_list else name))
    return (
        text[:at] + "".join(f"{_newline(text)}{' ' * indent}- {item}" for item in items) + text[at:]
    )


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_key(key)}: {_inline(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list) else _scalar(value)


def _key(text: str) -> str:
    """YAML takes a long key only after a question mark."""
    return "? " * (len(_scalar(text)) > _LONGEST_PLAIN_KEY) + _scalar(text)


def _newline(text: str) -> str:
    return "\r\n" if "\r\n" in text else "\n"


def _line_end(text: str, after: int) -> int:
    found = re.compile(r"\r?\n|\Z").search(text, after - 1)
    return found.start() if found else len(text)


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
    """`value` is YAML. Does nothing if the last key is there."""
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
    indent, newline = node.value[0][0].start_mark.column, _newline(text)
    lines = [
        f"{newline}{' ' * (indent + 2 * depth)}{_scalar(key)}:" for depth, key in enumerate(keys)
    ]
    at = _line_end(text, _end_of(node))
    return f"{text[:at]}{''.join(lines)} {value}".rstrip(" ") + text[at:]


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
    inner = f"{{{_flow(keys[1:], value)}}}" if keys[1:] else value
    return f"{_scalar(keys[0])}: {inner}"


def _scalar(text: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d][\w./-]*|0|[1-9][0-9]*", text) and not _NOT_TEXT.fullmatch(
        text
    )
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())
