"""Work out where an implementation's modules and tests are, without importing anything."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.file_walk import all_files, project_files
from crosscov_ci.languages.python.keys import SUFFIXES
from crosscov_ci.languages.python.source.imports import imported_files
from crosscov_ci.manifest.discover import expand, holds_source
from crosscov_ci.model.manifest import folder_of

_TEST_FOLDERS = ("tests", "test")
_TEST_FILE = re.compile(r"(test_.*|.*_test|tests)\.py")
_TEST = re.compile(
    rb"def test|class Test|TestCase|pytest|unittest|import \*|\b[Tt]est\w* *="
    rb"|import .*(Test|(?<![a-z])test)"
)
_TEST_HELPER = re.compile(r"test(utils?|helpers?|support)\.py|conftest\.py")
_TESTPATHS = re.compile(r"^testpaths\s*=\s*(\[[^]]*]|.*(?:\n[ \t]+.*)*)", re.MULTILINE)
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

    @property
    def api(self) -> str:
        return ".".join((self.module, *self.attribute))

    @property
    def sources(self) -> tuple[Path, ...]:
        return tuple(file for file in self.files if file.suffix == ".py")


def find_layout(
    path: Path, api: str, tests: tuple[Path, ...] | None, others: Collection[Path], tree: Path
) -> Layout:
    """Lay out the implementation at `path`. `others` are paths that belong to someone else."""
    root, code, attribute = _find_api(path, api, others)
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
    doubtful = any(is_test_code(file, root, tests or ()) for file in modules)
    imported = (
        imported_files([entry], root, at_import_only=True)
        if doubtful and entry.exists()
        else {code}
    )
    if tests is None:
        found = _default_tests(path, code, shared=path in others, others=others, tree=tree)
        tests = tuple(place for place in found if place not in imported)
    files = tuple(
        file for file in modules if file in imported or not is_test_code(file, root, tests)
    )
    home = path if root.is_relative_to(path) else root
    return Layout(folder_of(home), root, module_name(code, root), attribute, files, tests)


def module_name(file: Path, root: Path) -> str:
    *folders, name = file.relative_to(root).parts
    stem = name.partition(".")[0] if name.endswith((".py", *_EXTENSIONS)) else name
    return ".".join(folders if stem == "__init__" else [*folders, stem])


def package_root(path: Path) -> Path:
    """The folder from which `path` is imported, going by the `__init__.py` files above it."""
    return next(up for up in path.parents if not (up / "__init__.py").exists() or up == up.parent)


def has_tests(file: Path) -> bool:
    """A script that is only named like a test has none."""
    return bool(_TEST_FILE.fullmatch(file.name) and _TEST.search(file.read_bytes()))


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


def _find_api(path: Path, api: str, others: Collection[Path]) -> tuple[Path, Path, tuple[str, ...]]:
    parts = tuple(api.split("."))
    beneath = [path, path / "src", path / "lib"] if path.is_dir() else []
    for length in range(len(parts), 0, -1):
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
        is_module = (path / "__init__.py").exists() or (path.is_file() and path.suffix == ".py")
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
    if not shared and (
        listed := [
            p for p in _testpaths(path) if not code.is_relative_to(p) and not _within(p, others)
        ]
    ):
        return tuple(listed)
    places = [code] if shared else dict.fromkeys([path, folder_of(code)])
    foreign = [other for other in others if not path.is_relative_to(other)]
    folders = [
        folder
        for place in places
        for folder in (place / name for name in _TEST_FOLDERS)
        if folder.is_dir() and not _within(folder, foreign) and holds_source(folder, SUFFIXES)
    ]
    beside = {
        *([] if shared else path.glob("*.py")),
        *all_files(code),
    }
    files = [file for file in sorted(beside) if has_tests(file)]
    return (*folders, *(file for file in files if not _within(file, [*folders, *foreign])))


def _testpaths(folder: Path) -> list[Path]:
    """pytest's `testpaths`, in whichever of its files the implementation sets them."""
    for name in ("pytest.toml", "pytest.ini", "pyproject.toml", "tox.ini", "setup.cfg"):
        text = (folder / name).read_text(errors="replace") if (folder / name).is_file() else ""
        if found := _TESTPATHS.search(text):
            words = (
                re.findall(r"[\"'](.*?)[\"']", found[1])
                if name.endswith("toml")
                else found[1].split()
            )
            return [path for word in words for path in expand(word, folder)]
    return []


def _within(path: Path, folders: Collection[Path]) -> bool:
    return any(path.is_relative_to(folder) for folder in folders)
