"""What ES modules export, going by their text, for those that only a test runner can load."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from crosscov_ci.languages.javascript.protocol import Declared, Export
from crosscov_ci.languages.javascript.source.modules import exports_of, resolve
from crosscov_ci.languages.javascript.source.syntax import read_source


def written_exports(
    files: Sequence[Path], entries: Collection[Path], declared: Mapping[str, Declared]
) -> Iterator[tuple[Path, Export]]:
    public = {name for file in files if file in entries for name in exported_names(file)}
    for file in (file for file in files if exports_of(read_source(file)).is_es_module):
        members = {}
        for name in exported_names(file):
            own = file.stem if name == "default" else name
            is_public = file in entries or own in public
            members[name] = _export(own, declared.get(own, {}).get("kind"), is_public)
        yield file, _export("", "namespace", file in entries) | {"members": members}


def exported_names(file: Path) -> list[str]:
    """With those of its `export * from`."""
    files, names = [file], list[str]()
    for item in files:
        exports = exports_of(read_source(item))
        names += [name for name in exports.values if item == file or name != "default"]
        others = (resolve(item.parent, name) for name in exports.everything_from if name[0] == ".")
        files += [other for other in others if other and other not in files]
    return names


def _export(name: str, kind: str | None, is_public: bool) -> Export:
    export = Export(
        kind="constant", name="", is_public=is_public, members={}, methods=[], parent=""
    )
    for known in ("function", "class", "namespace"):
        if kind == known:
            export["kind"], export["name"] = known, name
    return export
