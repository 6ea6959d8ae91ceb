"""Build a folder of sources, or a single file, that has no build tool."""

import re
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.file_walk import project_files
from crosscov_ci.languages.java.project.build import Build
from crosscov_ci.languages.java.source.files import (
    is_named_like_a_test,
    is_program,
    java_files,
    read_source,
    source_roots,
)
from crosscov_ci.languages.java.tools.jvm import Jvm

_TEST_FOLDERS = ("src/test/java", "src/test", "tests", "test")
TEST_LIBRARY = re.compile(r"\b(org\.junit|junit\.framework|org\.testng)\.")


def build_plainly(
    path: Path, foreign: Collection[Path], libraries: tuple[Path, ...], jvm: Jvm, output: Path
) -> Build:
    """`foreign` are paths that are not its source: siblings, adapters and named tests."""
    inside = [other for other in foreign if not path.is_relative_to(other)]
    folder = next((path / name for name in _TEST_FOLDERS if java_files([path / name])), None)
    files = [file for file in java_files([path]) if not any(map(file.is_relative_to, inside))]
    tests = [
        file
        for file in files
        if (folder and file.is_relative_to(folder))
        or TEST_LIBRARY.search(read_source(file))
        or (is_named_like_a_test(file) and is_program(file))
    ]
    sources = [file for file in files if file not in tests]
    if not sources:
        raise MeasurementError("there is no Java source in its folder")
    if path.is_file():
        tests = [file for file in [path.with_stem(f"{path.stem}Test")] if file.is_file()]
    roots = source_roots(sources)
    libraries = (*libraries, *sorted(path.glob("lib/*.jar")), *sorted(path.glob("libs/*.jar")))
    jvm.compile("it does not compile", sources, libraries, output / "classes", roots)
    # Files beside the sources are resources too, but stale classes there must not be found.
    resources = _copy_resources([*roots, path / "src/main/resources"], path, output / "resources")
    test_roots = source_roots(tests)
    test_places = [path / "src/test/resources", *(root for root in test_roots if root not in roots)]
    test_resources = _copy_resources(test_places, path, output / "test-resources")
    # A file beside both may be either's. The worker gives the target its own, if it has one.
    of_either = (resources,) if set(test_roots) & set(roots) else ()
    return Build(
        classes=(output / "classes",),
        libraries=(output / "neighbours", resources, *libraries),
        tests=tuple(tests),
        test_resources=(test_resources, *of_either),
        source_path=roots,
    )


def _copy_resources(roots: Iterable[Path], within: Path, destination: Path) -> Path:
    destination.mkdir()
    for root in roots:
        start = root if root.is_relative_to(within) else within
        for file in project_files(start) if start.is_dir() and start.is_relative_to(root) else ():
            copy = destination / file.relative_to(root)
            if file.suffix not in (".java", ".class") and not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file, copy)
    return destination
