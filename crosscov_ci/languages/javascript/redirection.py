"""What takes the place of each of a donor's files, so that its tests reach the target.

Jest and Vitest have module systems of their own, so a file is the one redirection that all obey.
Where the target has a file that fits, it is a link to that. Every runner follows a link to the real
path, so mocks, spies and fresh imports work as they do at home. Any other file becomes a stub.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from pathlib import Path

from crosscov_ci.languages.javascript.counterparts import is_promised
from crosscov_ci.languages.javascript.keys import SUFFIXES
from crosscov_ci.languages.javascript.project.build_output import build_output
from crosscov_ci.languages.javascript.project.code import Code, Form, Module
from crosscov_ci.languages.javascript.project.program import JavaScriptProgram
from crosscov_ci.languages.javascript.protocol import Imported
from crosscov_ci.languages.javascript.source.inner_tests import inner_tests
from crosscov_ci.languages.javascript.source.modules import exports_of, resolve
from crosscov_ci.languages.javascript.source.syntax import read_source
from crosscov_ci.languages.javascript.stubs import Stub, stub_text

_BINDING = re.compile(
    r"""(?:\bimport\s([^;=()"']*?)\bfrom|(\{[^{}]*}|[\w$]+)\s*=\s*require\()\s*["']([^"']+)"""
)
_PACKAGE = {"type": "module", "main": "index.cjs"} | {
    "exports": {"import": "./index.js", "default": "./index.cjs"}
}


@dataclass(frozen=True)
class Target:
    """One in JavaScript. No file of the suite's copy leads to one in another language."""

    program: JavaScriptProgram
    code: Code
    locate: Callable[[Path], Path]
    counterparts: dict[Path, Path]
    linked: Set[Path]
    kept: Set[Path] = field(default_factory=set)
    """The donor's files that stay in their places."""

    def module(self, file: Path) -> Module:
        module = self.code.modules[file]
        return module._replace(path=self.locate(module.path))


class Redirection:
    def __init__(
        self,
        donor: JavaScriptProgram,
        locate: Callable[[Path], Path],
        target: Target | None,
        worker: Path,
    ) -> None:
        self._donor, self._locate, self._target, self._worker = donor, locate, target, worker
        self._layout = donor.layout

    def of_project(self) -> Iterator[tuple[Path, bytes | Path]]:
        generated = (file for file in self._donor.generated if file.suffix in SUFFIXES)
        for file in (*self._layout.files, *generated):
            if not (self._target and file in self._target.kept):
                yield file, self._in_place_of(file, self._locate(file), None)
        for place, file in build_output(self._layout).items():
            yield place, self._in_place_of(file, self._locate(place), self._is_es_module(place))

    def of_published_data(self) -> Iterator[tuple[Path, Path]]:
        ours, target = self._layout.package, self._target
        theirs = target and target.program.layout.package
        if target and ours and theirs and ours != theirs:
            for key, names in ours.subpaths.items():
                for name, other in zip(names, theirs.subpaths.get(key, ()), strict=False):
                    if name.endswith(".json") and "*" not in name and key != "./package.json":
                        yield ours.folder / name, target.locate(theirs.folder / other)

    def of_package(self, folder: Path) -> dict[str, bytes | Path]:
        """For a test that imports the donor by its name, and not by a path."""
        return {
            "package.json": json.dumps(_PACKAGE).encode(),
            "index.js": self._in_place_of(self._layout.entry, folder / "index.js", True),
            "index.cjs": self._in_place_of(self._layout.entry, folder / "index.cjs", False),
        }

    def of_group(self, folder: Path, name: str, tests: Sequence[Path]) -> dict[str, bytes | Path]:
        """For a common test that imports the group's API, of which nothing is declared."""
        listed = rf"""import\s*(?:\w+\s*,\s*)?\{{([^}}]*)}}\s*from\s*["']{re.escape(name)}["']"""
        lists = (item for file in tests for item in re.findall(listed, read_source(file)))
        parts = {part.split()[0] for item in lists for part in item.split(",") if part.strip()}
        names = sorted(parts - {"default"})
        call = f"groupApi({json.dumps(names)})"
        return {
            "package.json": json.dumps(_PACKAGE).encode(),
            "index.js": self._text(Stub(folder / "index.js", True, call, [*names, "default"])),
            "index.cjs": self._text(Stub(folder / "index.cjs", False, call, names)),
        }

    def manual_mocks(self) -> Iterator[tuple[Path, Path]]:
        """A runner looks for a module's mock beside the real file, which is now the target's."""
        if target := self._target:
            for file in target.linked - target.kept:
                path = target.code.modules[target.counterparts[file]].path
                if (mock := file.parent / "__mocks__" / file.name).is_file():
                    yield path.parent / "__mocks__" / path.name, self._locate(mock)

    def imported_names(self, test: Path) -> Imported:
        """To read a constant executes nothing, so only a test's text shows that it did."""
        found, linked = Imported(linked=[], stubbed=[]), self._target.linked if self._target else ()
        for *written, path in _BINDING.findall(read_source(test)):
            names = [n for n in re.findall(r"[\w$]+", "".join(written)) if n not in ("as", "type")]
            is_alias = path.startswith(("@/", "~", "#"))
            file = self._layout.entry if is_alias else self._imported_by(test, path)
            if file in self._donor.texts:
                found["linked" if file in linked else "stubbed"] += names
        return found

    def _imported_by(self, test: Path, path: str) -> Path | None:
        layout = self._layout
        if path.partition("/")[0] in layout.api_names or path in layout.api_names:
            return layout.entry
        if path[0] != ".":
            return None
        if (place := (test.parent / path).resolve()) == layout.home or any(
            place in (item, item.parent, item.with_suffix("")) for item in build_output(layout)
        ):
            return layout.entry
        return resolve(test.parent, path)

    def _in_place_of(self, file: Path, place: Path, is_es_module: bool | None) -> bytes | Path:
        """`is_es_module` is None for the file's own place, where it is as its source is."""
        target, text = self._target, read_source(self._donor.generated.get(file, file))
        other = target and target.counterparts.get(file)
        module = target.module(other) if target and other in target.code.modules and other else None
        tests = inner_tests(text) if is_es_module is None else ""
        if target and module and file in target.linked and not tests:
            is_alike = is_es_module in (None, module.is_es_module)
            if is_alike or target.code.form is Form.AS_WRITTEN:
                return module.path
        name, written = self._layout.name_of(file), exports_of(text)
        loaded = self._donor.api["exports"].get(name)
        names = list(dict.fromkeys([*written.values, *(loaded["members"] if loaded else ())]))
        if loaded or is_es_module is not None:
            written = replace(written, everything_from=())
        stub = Stub(
            place,
            written.is_es_module if is_es_module is None else is_es_module,
            f"module({json.dumps(name)}, {json.dumps(names)})",
            names,
            written,
        )
        if target and other and module:
            stub = self._with_counterpart(stub, file, target, other)
        if target and not target.program.implementation.adapter:
            stub = stub._replace(is_entry=is_promised(file, self._donor, target.program))
        return self._text(stub, {file.stem, *names}, tests)

    def _with_counterpart(self, stub: Stub, file: Path, target: Target, other: Path) -> Stub:
        entries = (self._donor.implementation, target.program.implementation)
        variables = re.findall(r"\bexport (?:let|var) (\w+)", target.program.texts[other])
        is_plain = not any(entry.names or entry.adapters for entry in entries)
        return stub._replace(
            counterpart=target.program.layout.name_of(other), live=variables if is_plain else ()
        )

    def _text(self, stub: Stub, stems: Set[str] = frozenset(), tests: str = "") -> bytes:
        """An `import` cannot wait until it is needed, and a file such as `cli.js` must not run."""
        target, modules = self._target, {}
        for name, file in target.program.modules.items() if target else ():
            assert target
            is_needed = name in target.program.preloaded or name == stub.counterpart
            if file in target.code.modules and (
                is_needed or file.stem in stems or not stub.is_es_module
            ):
                modules[name] = target.module(file)
        return stub_text(stub, modules, self._worker, tests)

    def _is_es_module(self, place: Path) -> bool:
        is_module = self._layout.is_module_package and "cjs" not in place.parts
        return place.suffix == ".mjs" or (place.suffix == ".js" and is_module)
