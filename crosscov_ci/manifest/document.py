"""A YAML file as plain data that remembers the line of every key."""

from dataclasses import dataclass, field
from pathlib import Path

import yaml
from yaml.reader import ReaderError

from crosscov_ci.errors import ManifestError
from crosscov_ci.manifest.text import NOT_UTF_8, has_legacy_byte, read_text

Key = tuple[str | int, ...]

MAX_BYTES = 1 << 20
MAX_VALUES = 100_000
MAX_DEPTH = 20
_TOO_DEEP = f"nests too deeply; the limit is {MAX_DEPTH} levels"


@dataclass
class Document:
    path: Path
    data: object = None
    lines: dict[Key, int] = field(default_factory=dict)
    size: int = 0
    """How many values it has, with aliases and merges expanded."""

    def locate(self, key: Key, problem: str) -> str:
        """Format a problem as `file:line: key: problem`, at the nearest key that was written."""
        written = key
        while written and written not in self.lines:
            written = written[:-1]
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
        where = f"{self.path}:{self.lines.get(written, 1)}"
        return f"{where}: {dotted[1:]}: {problem}" if key else f"{where}: {problem}"

    def error(self, key: Key, problem: str) -> ManifestError:
        return ManifestError(self.locate(key, problem))


def read_document(path: Path) -> Document:
    """Read `path`. Scalars stay text, so that `1.10` and `no` mean what they say."""
    text = read_text(path, MAX_BYTES, keeps_legacy_bytes=True)  # They may be only in comments.
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise ManifestError(_explain(path, text, error)) from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        problem = f"remove the control character U+{error.character:04X}"
        raise ManifestError(f"{path}:{line}: {problem}") from None
    except RecursionError:
        raise ManifestError(f"{path}: {_TOO_DEEP}") from None
    document = Document(path)
    if root is None:
        raise document.error((), "the manifest is empty; it needs `groups`")
    document.data = _convert(root, (), document)
    return document


def _explain(path: Path, text: str, error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    character = text[mark.index : mark.index + 1] if mark else ""
    hint = ""
    if character == "\t":
        hint = "; use spaces, not tabs"
    elif (index := text.find("\N{NO-BREAK SPACE}", 0, mark.index + 1 if mark else 0)) >= 0:
        hint = f"; replace the no-break space on line {len(text[: index + 1].splitlines())}"
    elif "alias" in f"{error.context} {error.problem}":
        hint = '; put quotes around a glob that starts with "*"'
    return f"{path}:{line}: not valid YAML: {error.problem}{hint}"


def _convert(node: yaml.Node, key: Key, document: Document) -> object:
    document.lines.setdefault(key, node.start_mark.line + 1)
    _check_limits(key, document)
    if isinstance(node, yaml.SequenceNode):
        return [_convert(item, (*key, index), document) for index, item in enumerate(node.value)]
    if isinstance(node, yaml.MappingNode):
        return _convert_mapping(node, key, document, MAX_DEPTH)
    return None if node.tag.endswith(":null") else _text_of(node, document)


def _text_of(node: yaml.Node, document: Document) -> str:
    if has_legacy_byte(node.value):
        raise ManifestError(f"{document.path}:{node.start_mark.line + 1}: {NOT_UTF_8}")
    return str(node.value)


def _check_limits(key: Key, document: Document) -> None:
    document.size += 1
    if len(key) > MAX_DEPTH:
        raise document.error(key[:1], _TOO_DEEP)
    if document.size > MAX_VALUES:
        raise document.error(key[:1], f"has more than {MAX_VALUES:,} values, with aliases expanded")


def _convert_mapping(
    node: yaml.Node, key: Key, document: Document, merges_left: int
) -> dict[str, object]:
    if not isinstance(node, yaml.MappingNode) or not merges_left:
        raise document.error(key, "`<<` takes a mapping, which may not contain itself")
    _check_limits(key, document)
    merged: dict[str, object] = {}
    own: dict[str, object] = {}
    for name, value in node.value:
        if not isinstance(name, yaml.ScalarNode):
            raise document.error(key, "a key must be plain text")
        if name.tag.endswith(":merge"):
            for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                merged = _convert_mapping(source, key, document, merges_left - 1) | merged
            continue
        child = (*key, _text_of(name, document))
        first = document.lines.get(child)
        document.lines[child] = name.start_mark.line + 1
        if name.value in own:
            raise document.error(child, f"written twice; the first is on line {first}")
        own[name.value] = _convert(value, child, document)
    return merged | own
