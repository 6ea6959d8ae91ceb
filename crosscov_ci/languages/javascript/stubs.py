"""The files that take the place of a donor's, and lead to the target.

Jest and Vitest have module systems of their own, so a file is the one redirection that all obey.
"""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from crosscov_ci.languages.javascript.keys import SUFFIXES, TYPESCRIPT_SUFFIXES
from crosscov_ci.languages.javascript.project.layout import OUTPUT_FOLDERS
from crosscov_ci.languages.javascript.project.program import JavaScriptProgram
from crosscov_ci.languages.javascript.source.modules import exports_of
from crosscov_ci.languages.javascript.source.syntax import read_source

NO_TYPE_CHECK = b"// @ts-nocheck\n"


class Stubs:
    def __init__(self, donor: JavaScriptProgram, worker: Path) -> None:
        self._donor, self._layout = donor, donor.layout
        self._runtime = json.dumps(str(worker / "binding/stub.cjs"))

    def of_source(self) -> dict[Path, bytes]:
        generated = (file for file in self._donor.generated if file.suffix in SUFFIXES)
        return {file: self._stub(file, file) for file in (*self._layout.files, *generated)}

    def of_build_output(self) -> dict[Path, bytes]:
        """For tests that import what a build makes, such as `dist/index.js` or `index.min.js`."""
        layout, found = self._layout, {}
        for name in layout.package.entries if layout.package and layout.home == layout.path else ():
            parts, built = Path(name).parts, layout.home / name
            if parts and parts[0] in OUTPUT_FOLDERS and built not in layout.files and built.suffix:
                for file in (
                    file for file in layout.files if file.is_relative_to(layout.entry.parent)
                ):
                    place = (built.parent / file.relative_to(layout.entry.parent)).with_suffix(
                        built.suffix
                    )
                    found[place] = file
                found[built] = layout.entry
        minified = {file.with_stem(f"{file.stem}.min"): file for file in layout.entries}
        found |= {place: file for place, file in minified.items() if place.exists()}
        return {
            place: self._stub(file, place)
            for place, file in found.items()
            if place not in layout.imported and place not in layout.files
        }

    def of_package(self, name: str, tests: Iterable[Path], is_groups: bool) -> bytes:
        """For a test that imports the API by a name, and not by a path."""
        if not is_groups:
            return self._stub(self._layout.entry, Path("index.cjs"))
        listed = rf"""import\s*(?:\w+\s*,\s*)?\{{([^}}]*)}}\s*from\s*["']{re.escape(name)}["']"""
        lists = (item for file in tests for item in re.findall(listed, read_source(file)))
        names = sorted(
            {part.split()[0] for item in lists for part in item.split(",") if part.strip()}
        )
        return self._common_js(f"groupApi({json.dumps(names)})", names).encode()

    def _stub(self, file: Path, place: Path) -> bytes:
        name = self._layout.name_of(file)
        exports = exports_of(read_source(self._donor.generated.get(file, file)))
        loaded = self._donor.api["exports"].get(name)
        names = list(dict.fromkeys([*exports.values, *(loaded["members"] if loaded else ())]))
        call = f"bind({json.dumps(name)}, {json.dumps(names)})"
        is_typescript = place.suffix in TYPESCRIPT_SUFFIXES
        if not (exports.is_es_module if place == file else self._is_es_module(place)):
            text = self._common_js(call, names)
            text = text.replace("module.exports =", "export =", 1) if is_typescript else text
        else:
            stars = () if loaded or place != file else exports.everything_from
            text = "".join(
                self._es_module(call, names, exports.types if is_typescript else (), stars)
            )
        return NO_TYPE_CHECK * is_typescript + text.encode()

    def _is_es_module(self, place: Path) -> bool:
        package = self._layout.package
        is_module = (
            bool(package and package.data.get("type") == "module") and "cjs" not in place.parts
        )
        return place.suffix == ".mjs" or (place.suffix == ".js" and is_module)

    def _common_js(self, call: str, names: list[str]) -> str:
        """The last line never runs. It tells Node which names an `import` may ask for."""
        listed = ", ".join(f"{json.dumps(name)}: _" for name in names if name != "default")
        exported = f"module.exports = require({self._runtime}).{call};"
        return f"{exported}\n0 && (module.exports = {{{listed}}});\n"

    def _es_module(
        self, call: str, names: list[str], types: Iterable[str], stars: Iterable[str]
    ) -> Iterator[str]:
        yield f"import {{ bind }} from {self._runtime};\nconst bound = {call};\n"
        for index, name in enumerate(
            item for item in names if item.replace("$", "_").isidentifier()
        ):
            yield f"const v{index} = bound.{name};\nexport {{ v{index} as {name} }};\n"
        yield from (f"export type {name} = any;\n" for name in types)
        yield from (f"export * from {json.dumps(module)};\n" for module in stars)
