"""Which files are an implementation's entry, its code and its tests."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.digests import files_in
from crosscov_ci.languages.inventory import is_test_folder
from crosscov_ci.languages.javascript.keys import SUFFIXES, TYPESCRIPT_SUFFIXES
from crosscov_ci.languages.javascript.project.package import Package
from crosscov_ci.languages.javascript.source.modules import imported_files, reachable_from, resolve
from crosscov_ci.languages.javascript.source.syntax import read_source
from crosscov_ci.manifest.discover import find_tests
from crosscov_ci.model.manifest import Group, Implementation, folder_of

_TEST_NAME = re.compile(r"(.*[._-])?(tests?|spec)|test[._-].*|.*[a-z0-9](Tests?|Spec)")
_NOT_CODE = re.compile(
    r"\..*|.*\.(d|config|conf|min|bench|stories|setup|test-d|tst)|(gulp|Grunt)file|bench.*"
)
_OTHER_FOLDERS = re.compile(
    r"\..*|bench(marks?)?|coverage|docs?|examples?|scripts|__(mocks|fixtures)__"
)
_DEFINES_TESTS = re.compile(r"""^[ \t]*(describe|it|test|suite)(\.\w+)?\(\s*["'`]""", re.MULTILINE)
_RUN_BY_NODE = re.compile(r"(?<![\w-])(?:node|tsx|ts-node|tape|mocha) ([^&|;]*)")
OUTPUT_FOLDERS = {"dist", "build", "out", "lib", "esm", "cjs", "es", "umd", "commonjs"}
_OWN_FOLDERS = ("ts", "js", "typescript", "javascript", "ts_src", "js_src", "src/ts", "src/js")
_SOURCE_FOLDERS = ("src", "source", "lib", ".")


@dataclass(frozen=True)
class Layout:
    path: Path
    home: Path
    """The folder of its package.json, or else its own."""
    package: Package | None
    entries: tuple[Path, ...]
    """The files that export its API, the main one first."""
    published: tuple[tuple[str, Path, Path], ...]
    """The other entries of its `exports` map: each subpath, the file it names, and its source."""
    imported: tuple[Path, ...]
    """All that the entry leads to, even in other folders."""
    files: tuple[Path, ...]
    """Its own code."""
    tests: tuple[Path, ...]
    """Its test files, as far as their names tell."""
    scripted: tuple[Path, ...]
    """The files that its test scripts name, such as `verify.js`."""
    runner_finds_tests: bool
    """Whether its suite is whatever its test command runs, rather than just `tests`."""
    api_names: tuple[str, ...]
    """By which it can be imported."""

    @property
    def entry(self) -> Path:
        return self.entries[0]

    @property
    def is_module_package(self) -> bool:
        return bool(self.package and self.package.data.get("type") == "module")

    def name_of(self, file: Path) -> str:
        return os.path.relpath(file, self.home)


def find_layout(group: Group, entry: Implementation) -> Layout:
    if (path := entry.path) is None:
        raise MeasurementError("a JavaScript implementation needs a `path`, or `git`")
    package = Package.around(folder_of(path), entry.tree)
    home = package.folder if package else folder_of(path)
    main = _entry_file(path, entry.api, package, is_inherited=entry.api == group.api)
    others = [
        *(other for other in group.paths_of_siblings(entry) if not path.is_relative_to(other)),
        *(file for item in group.implementations for file in item.adapters),
        *group.common_tests,
    ]
    inside = [file for file in code_files([path]) if not any(map(file.is_relative_to, others))]
    if entry.tests is None:
        tests = [file for file in inside if path.is_dir() and is_test_file(file, path)]
    else:
        tests = code_files(find_tests(entry.tests, [folder_of(path)]))
    published = tuple(_published(package, inside) if package and home == path else ())
    public = (source for *_, source in published)
    entries = [*dict.fromkeys([*([main] if main else _imported_by(tests, inside, path)), *public])]
    main, imported = entries[0], reachable_from(entries)
    # What a single file imports is its own, unless that is a sibling or another sibling's too.
    own = [file for file in imported if file in inside or _is_helper(file, path, others)]
    shares_folder = any(
        other is not entry and other.path == path for other in group.implementations
    )
    beside = (file for file in inside if not shares_folder and _is_beside(file, main, path))
    run_by_scripts = set(_run_by_test_scripts(entry, package))
    if entry.tests is None and path.is_dir():
        unused = (
            file for file in inside if file not in {*tests, *imported} and is_code(file, path)
        )
        tests += [file for file in unused if _DEFINES_TESTS.search(read_source(file))]
    not_source = {*tests, *run_by_scripts}
    files = dict.fromkeys([main, *own, *(file for file in beside if file not in not_source)])
    names = [package.name if package and package.folder == path else "", bare_name(entry.api)]
    return Layout(
        path,
        home,
        package,
        tuple(entries),
        published,
        tuple(imported),
        tuple(files),
        tuple(tests),
        tuple(file for file in inside if file in run_by_scripts and file not in imported),
        entry.tests is None and home == path,
        tuple(dict.fromkeys(filter(None, names))),
    )


def _run_by_test_scripts(entry: Implementation, package: Package | None) -> Iterator[Path | None]:
    """As `verify.js` in `node verify.js`. A stub in its place would check nothing, and pass."""
    scripts = package.table("scripts") if package else {}
    texts = [entry.settings.get("test_command") or ""]
    texts += [text for name, text in scripts.items() if re.search("test|check|verify", name)]
    texts += [text for name, text in scripts.items() if f"run {name}" in " ".join(texts)]
    folder = package.folder if package else folder_of(entry.path or entry.tree)
    for arguments in _RUN_BY_NODE.findall(";".join(texts)):
        yield from (resolve(folder, word) for word in re.findall(r"[\w./-]+", arguments))


def code_files(paths: Iterable[Path]) -> list[Path]:
    return [file for path in paths for file in files_in(path) if file.suffix in SUFFIXES]


def is_test_file(file: Path, top: Path) -> bool:
    """Or a helper among the tests."""
    folders = file.relative_to(top).parents
    if file.stem.endswith((".d", "-d")) or any(is_output(up.name) for up in folders):
        return False
    return bool(_TEST_NAME.fullmatch(file.stem)) or any(map(is_test_folder, folders))


def is_output(folder: str) -> bool:
    """Whether a folder of this name surely holds what a compiler wrote, as `dist-test` does."""
    return bool(re.fullmatch(r"\.?((tests?|[jt]s)[-_]?)?(dist|build|out)([-_]tests?)?", folder))


def is_code(file: Path, top: Path) -> bool:
    folders = file.relative_to(top).parts[:-1]
    return not (
        is_test_file(file, top)
        or _NOT_CODE.fullmatch(file.stem)
        or any(map(_OTHER_FOLDERS.fullmatch, folders))
    )


def bare_name(api: str | None) -> str:
    """The name by which a test outside any sibling imports an `api`: `calc` for `src/calc.ts`."""
    path = Path(api or "")
    name = path.stem if path.suffix in SUFFIXES else path.name
    return "" if name == "index" else name


def package_entry(package: Package) -> Path | None:
    """The source of the file that package.json names, which may be a build's output."""
    choices = (file for name in package.entries for file in _sources_of(name, package.folder))
    defaults = (resolve(package.folder, f"{folder}/index") for folder in (".", *_SOURCE_FOLDERS))
    # As `js/index.ts` beside `py/`, where the build writes to a folder of any name.
    in_own_folder = (resolve(package.folder, f"{name}/index") for name in _OWN_FOLDERS)
    return next(filter(None, (*choices, *defaults, *in_own_folder)), None)


def _published(package: Package, code: Sequence[Path]) -> Iterator[tuple[str, Path, Path]]:
    top, sources = package.folder, {file for file in code if is_code(file, package.folder)}
    # What a `*` may stand for: any end of a file's path, with its suffix or without.
    ends = {
        "/".join(path.parts[at:])
        for file in sources
        for path in (file.relative_to(top), file.relative_to(top).with_suffix(""))
        for at in range(len(path.parts))
    }
    for key, names in package.subpaths.items():
        for name, end in ((n, end) for n in names for end in (sorted(ends) if "*" in n else [""])):
            place = name.replace("*", end)
            source = next(filter(None, _sources_of(place, top, is_main=False)), None)
            if source in sources and place.endswith(SUFFIXES):
                yield key.replace("*", end), Path(os.path.normpath(top / place)), source


def _sources_of(name: str, folder: Path, is_main: bool = True) -> Iterator[Path | None]:
    parts = Path(name).parts
    rest = Path(*(part for part in parts if part not in OUTPUT_FOLDERS))
    written = resolve(folder, name)
    is_typescript = bool(written and written.suffix in TYPESCRIPT_SUFFIXES)
    if parts and parts[0] in OUTPUT_FOLDERS and not is_typescript:
        for source in (rest.parent / rest.name.partition(".")[0], *["index"] * is_main):
            yield from (resolve(folder, f"{top}/{source}") for top in ("src", "source"))
    yield written
    yield from (resolve(folder, f"{top}/{rest}") for top in _SOURCE_FOLDERS)


def _entry_file(
    path: Path, api: str | None, package: Package | None, is_inherited: bool
) -> Path | None:
    if path.is_file():
        return path
    is_package = package is not None and package.folder == path
    names_package = bool(
        package and is_package and api in (package.name, package.name.rpartition("/")[2])
    )
    named = (
        resolve(path, f"{top}/{api}")
        for top in (".", *_SOURCE_FOLDERS)
        if api and not names_package
    )
    if found := next(filter(None, named), None):
        return found
    code = [file for file in code_files([path]) if is_code(file, path)]
    if api and not names_package and api != path.name:
        if len(deeper := [file for file in code if file.stem == api]) == 1 and not is_inherited:
            return deeper[0]
        # The group's `api` may be another language's.
        if not is_inherited or api.endswith(SUFFIXES):
            raise MeasurementError(f"its `api`, `{api}`, is no file in {path.name}")
    defaults = (resolve(path, f"{top}/index") for top in _SOURCE_FOLDERS)
    found = package_entry(package) if package and is_package else next(filter(None, defaults), None)
    return found or (code[0] if len(code) == 1 else None)


def _imported_by(tests: Sequence[Path], inside: Sequence[Path], path: Path) -> list[Path]:
    """With no entry file, its API is what its tests import. The one that imports most is first."""
    imported = {file for test in tests for file in imported_files(test)}
    code = [file for file in inside if file in imported and is_code(file, path)]
    if not code:
        raise MeasurementError("set `api` to its entry file, relative to its `path`")
    return sorted(code, key=lambda file: -len(reachable_from([file])))


def _is_helper(file: Path, path: Path, others: Sequence[Path]) -> bool:
    is_alone = not any(
        other.is_relative_to(path.parent) for other in others if other.suffix in SUFFIXES
    )
    return path.is_file() and is_alone and file.is_relative_to(path.parent)


def _is_beside(file: Path, entry: Path, path: Path) -> bool:
    """Whether it is code of the same program, though the entry does not import it."""
    if path.is_file() or not is_code(file, path):
        return False
    top = entry.relative_to(path).parts[:-1][:1] if entry.is_relative_to(path) else ()
    folder = file.relative_to(path).parts[:-1][:1]
    if top and not folder:  # As `fp.js`, which users import by its path.
        return bool(re.search(r"\bexports?\b", read_source(file)))
    return folder == top or (not top and folder[0] not in OUTPUT_FOLDERS - {"lib"})
