"""Work out where an implementation's modules and tests are, without importing anything."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.file_walk import all_files, project_files
from crosscov_ci.languages.python.keys import SUFFIXES
from crosscov_ci.languages.python.project.pytest_settings import pytest_settings
from crosscov_ci.languages.python.source.imports import imported_beside, imported_files
from crosscov_ci.manifest.discover import expand, holds_source
from crosscov_ci.model.manifest import folder_of

_TEST_FOLDERS = ("tests", "test")
_TEST_FILE = re.compile(r"(test_.*|.*_test|tests)\.py")
_TEST = re.compile(
    rb"def test|class Test|TestCase|pytest|unittest|import \*|\b[Tt]est\w* *="
    rb"|import .*(Test|(?<![a-z])test)|\n *assert\b"
)
_TEST_CASE = re.compile(rb"(?ms)^class \w+\([\w.]*TestCase\):.*?^\s+def test_")
_RUNS_OTHER_TESTS = re.compile(rb"(?m)^unittest\.main\(module=(?!None|__name__)\w")
_TEST_HELPER = re.compile(r"test(utils?|helpers?|support)\.py|conftest\.py")
_TOOLING = {
    *("setup", "conftest", "noxfile", "fabfile", "tasks", "__init__"),
    *("bench", "benchmark", "benchmarks", "build", "doc", "docs", "examples", "scripts"),
}
_EXTENSIONS = (".so", ".pyd")


@dataclass(frozen=True)
class Layout:
    home: Path
    """The working folder of its tests, to which their ids are relative."""
    root: Path
    """The folder on `sys.path`."""
    module: str
    attribute: tuple[str, ...]
    """The rest of `api`, if that names a class in `module`."""
    files: tuple[Path, ...]
    """Its Python files and extension modules, without tests."""
    tests: tuple[Path, ...]
    collects_itself: bool = False
    """Whether its suite is whatever plain `pytest` collects in `home`, which may be more."""
    built: Mapping[Path, Path] = field(default_factory=dict)
    """What only its build makes: where each file belongs under `root`, and where it really is."""
    imported_beside: tuple[str, ...] = ()
    """The top-level modules and packages under `root` that it imports, and that are not its own."""

    @property
    def api(self) -> str:
        return ".".join((self.module, *self.attribute))

    @property
    def package(self) -> Path:
        """The folder of the outermost package of `module`, if it is in one."""
        return self.root / self.module.partition(".")[0]

    @property
    def has_extension(self) -> bool:
        return any(map(is_extension, (*self.files, *self.built)))

    @property
    def sources(self) -> tuple[Path, ...]:
        return tuple(file for file in self.files if file.suffix == ".py" and file not in self.built)


def find_layout(
    path: Path,
    api: str,
    tests: tuple[Path, ...] | None,
    others: Collection[Path],
    tree: Path,
    wheel: Mapping[Path, Path] | None = None,
) -> Layout:
    """Lay out the implementation at `path`. `others` are paths that belong to someone else.

    `wheel` has the files of its build, by their paths from the folder on `sys.path`.
    """
    root, code, attribute = _find_api(path, api, others, wheel or {})
    built = {
        root / name: file
        for name, file in (wheel or {}).items()
        if is_extension(name) or not (root / name).exists()
    }
    exclusive = root.is_relative_to(path) and path not in others
    foreign = [other for other in others if not code.is_relative_to(other)]
    modules = [
        file
        for top in (_top_level(root, code) if exclusive else [code])
        for file in _modules(top)
        if file == code or not _within(file, foreign)
    ]
    # What the API imports is source, even if it is named like a test, as `stats/t_test.py` is.
    entry = code / "__init__.py" if code.is_dir() else code
    collects_itself = tests is None and exclusive and path.is_dir()
    found = tests
    if found is None:
        found = _default_tests(path, code, shared=path in others, others=others, tree=tree)
    doubtful = any(is_test_code(file, root, found) for file in modules)
    imported = (
        imported_files([entry], root, at_import_only=True)
        if doubtful and entry.exists()
        else {code}
    )
    if tests is None:
        tests = tuple(place for place in found if place not in imported)
    files = tuple(
        file for file in modules if file in imported or not is_test_code(file, root, tests)
    )
    api_files = (file for file in files if file.is_relative_to(code))
    beside = imported_beside(api_files, files, root) if root.is_relative_to(tree) else []
    if exclusive:
        more = (file for top in beside for file in _modules(top) if not _within(file, foreign))
        files += tuple(file for file in more if not is_test_code(file, root, tests))
    name = module_name(code, root)
    made = (file for file in built if file.name.endswith((".py", *_EXTENSIONS)))
    own = (
        file for file in made if exclusive or f"{module_name(file, root)}.".startswith(f"{name}.")
    )
    home = folder_of(path if root.is_relative_to(path) else root)
    collects_itself = collects_itself and bool(tests or pytest_settings(home, tree).has_doctests)
    return Layout(
        home,
        root,
        name,
        attribute,
        tuple(dict.fromkeys([*files, *own])),
        tests,
        collects_itself,
        built,
        () if exclusive else tuple(top.stem for top in beside if top.name not in _TEST_FOLDERS),
    )


def module_name(file: Path, root: Path) -> str:
    *folders, name = file.relative_to(root).parts
    stem = name.partition(".")[0] if name.endswith((".py", *_EXTENSIONS)) else name
    return ".".join(folders if stem == "__init__" else [*folders, stem])


def is_extension(file: Path) -> bool:
    return file.name.endswith(_EXTENSIONS)


def package_root(path: Path) -> Path:
    """The folder from which `path` is imported, going by the `__init__.py` files above it."""
    return next(up for up in path.parents if not (up / "__init__.py").exists() or up == up.parent)


def has_tests(file: Path) -> bool:
    """A script that is only named like a test has none."""
    if file.name == "test.py":  # In a package it is often API, as `werkzeug.test` is.
        is_apart = file.parent.name in _TEST_FOLDERS or not file.with_name("__init__.py").exists()
        text = file.read_bytes()
        return (is_apart and b"def test" in text) or bool(_TEST_CASE.search(text))
    if not _TEST_FILE.fullmatch(file.name):
        return False
    text = file.read_bytes()
    return bool(_TEST.search(text)) and not _RUNS_OTHER_TESTS.search(text)


def is_test_code(file: Path, root: Path, tests: Collection[Path]) -> bool:
    in_test_folder = any(part in _TEST_FOLDERS for part in file.relative_to(root).parts[:-1])
    # `tests: .` says that the tests lie beside the source, not that everything is a test.
    folders = [path for path in tests if not root.is_relative_to(path)]
    return (
        in_test_folder
        or bool(_TEST_HELPER.fullmatch(file.name))
        or (file.is_file() and has_tests(file))
        or _within(file, folders)
    )


def _find_api(
    path: Path, api: str, others: Collection[Path], wheel: Mapping[Path, Path]
) -> tuple[Path, Path, tuple[str, ...]]:
    parts = tuple(api.split("."))
    beneath = [path, path / "src", path / "lib"] if path.is_dir() else []
    beneath = [*_roots_of(wheel, parts[0], path), *beneath]
    extensions = {module_name(name, Path()): name for name in wheel if is_extension(name)}
    for length in range(len(parts), 0, -1):
        if extension := extensions.get(".".join(parts[:length])):
            return beneath[0], beneath[0] / extension, parts[length:]
        for root in (*beneath, *path.parents[:length]):
            code = _module_at(root.joinpath(*parts[:length]))
            if code and code.is_relative_to(path):
                return root, code, parts[length:]
    # The path is the module itself, whatever the group calls it.
    is_like_sibling = any(other.name == api and other.parent == path.parent for other in others)
    if path.is_file() or (path / "__init__.py").exists() or is_like_sibling:
        attribute = parts[-1:] if len(parts) > 1 and parts[-1][0].isupper() else ()
        packages = parts[: -1 - len(attribute)]
        is_beside = packages and path.parent.parts[-len(packages) :] == packages
        root = min(package_root(path), path.parents[len(packages) if is_beside else 0])
        return root, path, attribute
    candidates = {
        module_name(top, root)
        for root in beneath
        if root.is_dir()
        for top in _top_level(root, root)
        if not is_test_code(top / "x.py" if top.is_dir() else top, root, ())
    }
    has = ", ".join(f"`{name}`" for name in sorted(candidates)) or "no Python module"
    raise MeasurementError(
        f"there is no module `{api}` in its folder, which has {has}; set `api` or `path`"
    )


def _roots_of(wheel: Mapping[Path, Path], top: str, path: Path) -> list[Path]:
    """Where the build took a package from, which may be any folder of the project."""
    names = [name for name in wheel if name.suffix == ".py" and name.parts[0] in (top, f"{top}.py")]
    roots = Counter(
        file.parents[len(name.parts) - 1]
        for file in (project_files(path) if names else ())
        for name in names[:5]
        if file.parts[-len(name.parts) :] == name.parts
        and file.read_bytes() == wheel[name].read_bytes()
    )
    inside = (
        root
        for root in roots
        if root.is_relative_to(path) and root.relative_to(path).parts[:1] != ("build",)
    )
    return sorted(inside, key=lambda root: (-roots[root], len(root.parts)))[:1]


def _module_at(stem: Path) -> Path | None:
    if (stem / "__init__.py").exists():
        return stem
    for file in (stem.with_name(f"{stem.name}.py"), *stem.parent.glob(f"{stem.name}.*so")):
        if file.is_file():
            return file
    is_namespace = stem.is_dir() and any(_modules(stem))
    return stem if is_namespace else None


def _top_level(root: Path, code: Path) -> Iterator[Path]:
    for path in sorted(root.iterdir()):
        name = module_name(path, root)
        is_module = (path / "__init__.py").exists() or (
            path.is_file() and path.name == f"{name}.py"
        )
        holds_api = code != root and code.is_relative_to(path)
        if holds_api or (is_module and name.isidentifier() and name not in _TOOLING):
            yield path


def _modules(top: Path) -> Iterator[Path]:
    for file in project_files(top) if top.is_dir() else [top]:
        importable = all(part.isidentifier() for part in file.relative_to(top).parts[:-1])
        if importable and file.name.endswith((".py", *_EXTENSIONS)):
            yield file


def _default_tests(
    path: Path, code: Path, shared: bool, others: Collection[Path], tree: Path
) -> tuple[Path, ...]:
    if path.is_file() or (shared and code.is_file()):
        names = (f"test_{code.stem}.py", f"{code.stem}_test.py")
        near = [code.parent / folder for folder in (".", *_TEST_FOLDERS)]
        is_unique = all(other.name != code.name for other in others)
        if is_unique and tree in code.parent.parents:
            near += [code.parents[1] / folder for folder in _TEST_FOLDERS]
        found = [folder / name for folder in near for name in names]
        return tuple(file for file in found if file.is_file() and not _within(file, others))
    settings = pytest_settings(path, tree)
    testpaths = settings.testpaths if settings.folder == path and not shared else ()
    listed = [
        place for glob in testpaths for place in expand(glob, path) if not _within(place, others)
    ]
    if listed and not any(code.is_relative_to(place) for place in listed):
        return tuple(listed)
    places = [code] if shared else dict.fromkeys([path, folder_of(code)])
    foreign = [other for other in others if not path.is_relative_to(other)]
    folders = [
        folder
        for place in places
        for folder in (place / name for name in _TEST_FOLDERS)
        if folder.is_dir() and not _within(folder, foreign) and holds_source(folder, SUFFIXES)
    ]
    files = [
        file
        for file in (all_files(code) if shared else project_files(path))
        if has_tests(file) or _is_collected(file, settings.python_files)
        if not any(
            part.startswith(".") or part in ("build", "dist")
            for part in file.relative_to(path).parts[:-1]
        )
    ]
    return (*folders, *(file for file in files if not _within(file, [*folders, *foreign])))


def _is_collected(file: Path, patterns: Collection[str]) -> bool:
    """By the project's own `python_files`. `*.py` matches source too, so there the name decides."""
    return file.suffix == ".py" and any(
        file.match(pattern) and (pattern != "*.py" or "test" in file.stem.lower())
        for pattern in patterns
    )


def _within(path: Path, folders: Collection[Path]) -> bool:
    return any(path.is_relative_to(folder) for folder in folders)
