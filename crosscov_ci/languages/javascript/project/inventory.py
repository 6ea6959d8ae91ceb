"""List a repository's packages, modules and tests, without running anything."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.languages.inventory import Candidate, Inventory, Offers, Scope
from crosscov_ci.languages.javascript.keys import SUFFIXES
from crosscov_ci.languages.javascript.project.layout import is_code, is_test_file, package_entry
from crosscov_ci.languages.javascript.project.package import FILE_NAME, Package
from crosscov_ci.languages.javascript.source.declarations import declarations_in
from crosscov_ci.languages.javascript.source.modules import reachable_from
from crosscov_ci.languages.javascript.source.syntax import read_source

_EXPORTING = re.compile(r"\bexports?\b(?:[^\n{]*\{[^{}]*}|.*)")


def take_inventory(files: Sequence[Path], root: Path) -> Inventory:
    found, in_packages = Inventory(), set[Path]()
    for package in (Package(file.parent) for file in files if file.name == FILE_NAME):
        with contextlib.suppress(MeasurementError):
            if package.folder != root and (entry := package_entry(package)):
                api = package.name.rpartition("/")[2] or str(entry.relative_to(package.folder))
                code = reachable_from([entry])
                in_packages.update(code)
                mention = re.compile(rf"""/{re.escape(package.folder.name)}["'/]""")
                offers, homes = dict(_offers(code)), (package.folder,)
                found.candidates.append(
                    Candidate(
                        "javascript",
                        Scope.PACKAGE,
                        api,
                        package.folder,
                        offers,
                        mention,
                        homes,
                        package.folder,
                    )
                )
    for file in (file for file in files if file.suffix in SUFFIXES):
        if is_test_file(file, root) and not file.stem.endswith((".config", ".conf")):
            found.tests[file] = read_source(file)
        elif file not in in_packages and is_code(file, root) and (offers := dict(_offers([file]))):
            found.candidates.append(_module(file, offers, root))
    return found


def _module(file: Path, offers: Offers, root: Path) -> Candidate:
    folder = (
        file.parent.parent
        if file.parent.name in ("src", "lib") and file.parent.parent != root
        else file.parent
    )
    name = folder.name if file.stem == "index" else file.stem
    mention = re.compile(rf"""/{re.escape(name)}(/index)?(\.\w+)?["']""")
    return Candidate("javascript", Scope.MODULE, file.stem, file, offers, mention, (folder,))


def _offers(files: Sequence[Path]) -> Iterator[tuple[str, tuple[str, ...] | None]]:
    """What is declared, and is named where a file exports something."""
    texts = [(file.stem, read_source(file)) for file in files]
    exported = {
        word
        for _, text in texts
        for line in _EXPORTING.findall(text)
        for word in re.findall(r"\w+", line)
    }
    for name, declared in declarations_in(texts).items():
        if name in exported and name[0] != "_" and declared["kind"] != "interface":
            is_function = declared["kind"] == "function"
            yield (
                name,
                tuple(item["name"] for item in declared["parameters"]) if is_function else None,
            )
            for key, member in declared.get("members", {}).items():
                if member["kind"] == "method" and not member["is_private"]:
                    yield f"{name}.{key}", tuple(item["name"] for item in member["parameters"])
