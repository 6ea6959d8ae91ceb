"""Which of the target's files can simply take the place of one of the donor's."""

import os
import re
from collections.abc import Iterator, Set
from functools import cached_property
from pathlib import Path

from crosscov_ci.languages.javascript.project.program import JavaScriptProgram
from crosscov_ci.languages.javascript.protocol import Export
from crosscov_ci.languages.javascript.source.declarations import declarations_in
from crosscov_ci.languages.javascript.source.modules import imports_of
from crosscov_ci.languages.javascript.source.written_exports import exported_names


class Counterparts:
    def __init__(self, donor: JavaScriptProgram, target: JavaScriptProgram, used: Set[str]) -> None:
        """`used` has every word of the suite. What no test names, the target need not have."""
        self._donor, self._target, self._used = donor, target, used | {"default"}
        self._by_role = {role: file for file, role in reversed(list(_roles(target)))}

    @cached_property
    def files(self) -> dict[Path, Path]:
        """For each of the donor's files, the target's that has the same role."""
        return {
            file: self._by_role[role]
            for file, role in reversed(list(_roles(self._donor)))
            if role in self._by_role
            if role[0] in ("entry", "export") or not is_promised(file, self._donor, self._target)
        }

    @cached_property
    def fitting(self) -> set[Path]:
        """Those whose counterpart has all that the tests may ask of them, by the same names."""
        entries = (self._donor.implementation, self._target.implementation)
        if any(entry.names or entry.adapters for entry in entries):
            return set()
        lacked = _members(self._donor) & self._used - _members(self._target)
        return {
            file
            for file, other in self.files.items()
            if _shape(self._donor, file) == _shape(self._target, other)
            and all(
                name.rpartition(".")[2] not in self._used
                for name in _names(self._donor, file) - _names(self._target, other)
            )
            and not (lacked and self._may_export_class_with(lacked, file))
        }

    @cached_property
    def helpers(self) -> set[Path]:
        """Files that the donor's API does not need. They stay, and use the target as tests do."""
        donor, target = self._donor, self._target
        imported = {Path(name).stem for text in donor.texts.values() for name in imports_of(text)}
        unused = [
            file
            for file in donor.texts.keys() - donor.layout.imported
            if imported.isdisjoint([file.stem, file.parent.name])
        ]
        offered = {
            name for file in (target.texts if unused else ()) for name in _names(target, file)
        }
        offered = offered - {"default"} | {file.stem for file in target.texts}
        return {
            file
            for file in unused
            if not re.search(r"\bexports?\b|\A#!", donor.texts[file])  # Such as one for set-up.
            or offered.isdisjoint({file.stem, *_names(donor, file)})
        }

    def _may_export_class_with(self, members: Set[str], file: Path) -> bool:
        words = re.findall(r"\w+", self._donor.texts[file])
        return file in self._donor.layout.entries or not members.isdisjoint(words)


def is_promised(file: Path, donor: JavaScriptProgram, target: JavaScriptProgram) -> bool:
    """Whether users import the donor's file by a name that must work on the target too."""
    ours, theirs = donor.layout, target.layout
    if any(file == source for *_, source in ours.published) and file != ours.entry:
        return bool(theirs.package and "exports" in theirs.package.data)
    return file == ours.entry and len(ours.entries) <= len(ours.published) + 1


def _roles(program: JavaScriptProgram) -> Iterator[tuple[Path, tuple[str, str]]]:
    """The surest first."""
    layout = program.layout
    files = [file for file in layout.files if file in program.written.modules]
    yield layout.entry, ("entry", "")
    yield from ((file, ("export", key)) for key, _, file in layout.published)
    for kind, top in (("beside the entry", layout.entry.parent), ("in the project", layout.home)):
        yield from ((file, (kind, os.path.relpath(file, top))) for file in files)
        yield from ((file, (kind, os.path.relpath(file.with_suffix(""), top))) for file in files)


def _shape(program: JavaScriptProgram, file: Path) -> tuple[bool, bool]:
    """A test imports each kind of module in its own way."""
    is_es_module = file in program.written.modules and program.written.modules[file].is_es_module
    export = program.api["exports"].get(program.layout.name_of(file))
    return is_es_module, bool(export and export["kind"] != "namespace")


def _names(program: JavaScriptProgram, file: Path) -> set[str]:
    if export := program.api["exports"].get(program.layout.name_of(file)):
        return set(_within(export))
    if _shape(program, file)[0] and file.exists():
        return set(exported_names(file))
    text = program.texts[file]
    return {*re.findall(r"\bexports\.(\w+)", text), *declarations_in([(file.stem, text)])}


def _within(export: Export) -> Iterator[str]:
    for name, member in export["members"].items():
        yield name
        yield from (f"{name}.{inner}" for inner in (*_within(member), *member["methods"]))
    yield from export["methods"]


def _members(program: JavaScriptProgram) -> set[str]:
    classes = (item for item in program.api["declared"].values() if item["kind"] == "class")
    return {name for item in classes for name in item.get("members", ())}
