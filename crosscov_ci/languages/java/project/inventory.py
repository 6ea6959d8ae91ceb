"""List a repository's packages, classes and tests, without building anything."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from tree_sitter import Node

from crosscov_ci.languages.inventory import (
    Candidate,
    Inventory,
    NearMiss,
    Offers,
    Scope,
    in_test_folder,
)
from crosscov_ci.languages.java.project.gradle import is_gradle_project
from crosscov_ci.languages.java.project.plain import TEST_LIBRARY
from crosscov_ci.languages.java.source.files import (
    java_files,
    package_of,
    read_source,
    source_roots,
)
from crosscov_ci.languages.java.source.outline import parse

_DEFAULT_PACKAGE = "default"
_FOR_ONE_RELEASE = re.compile(
    r"/src/((main|test)/)?(java|jdk|main)[-_]?\d+/|/META-INF/versions/\d+/"
)


def take_inventory(files: Sequence[Path], root: Path) -> Inventory:
    found = Inventory()
    packages: dict[Path, dict[str, tuple[str, ...] | None]] = {}
    members: dict[Path, Path] = {}
    for file in java_files(files):
        text = read_source(file)
        if release := _FOR_ONE_RELEASE.search(f"/{file.relative_to(root)}"):
            why = f"`{release[0].strip('/')}`: it is the same program, for one release of Java"
            found.passed_over.append(NearMiss(why))
        elif TEST_LIBRARY.search(text) or _inherits_tests(file, text, root):
            found.tests[file] = text
        elif not in_test_folder(file, root) and (methods := dict(_methods(text, file.stem))):
            found.candidates.append(_candidate(Scope.CLASS, file, file, methods, root))
            offers = packages.setdefault(file.parent, {})
            offers[file.stem] = None
            offers |= {f"{file.stem}.{name}": item for name, item in methods.items()}
            members[file.parent] = file
    for folder, offers in packages.items():
        package = _candidate(Scope.PACKAGE, folder, members[folder], offers, root)
        if package.api:
            found.candidates.append(package)
        elif not any(folder in other.parents for other in packages):  # Or it is only a script.
            classes = re.compile(rf"\b({'|'.join(map(re.escape, offers))})\b")
            found.for_ports.append(replace(package, api=_DEFAULT_PACKAGE, mention=classes))
    return found


def _inherits_tests(file: Path, text: str, root: Path) -> bool:
    is_among_tests = in_test_folder(file, root) and "/src/main/" not in str(file)
    return is_among_tests and bool(re.search(r"\b(extends|implements) \w*Test", text))


def _candidate(scope: Scope, code: Path, file: Path, offers: Offers, root: Path) -> Candidate:
    package, (top,) = ".".join(package_of(file)), source_roots([file])
    if scope is Scope.CLASS:
        api, mention = f"{package}.{file.stem}".lstrip("."), rf"\b{re.escape(file.stem)}\b"
    else:
        api, mention = package, rf"(?<![\w.]){re.escape(package)}(;|\.[A-Z*])"
    is_standard = top.parts[-3:] == ("src", "main", "java")
    outer = top.parents[2] if is_standard else top.parent if top.name == "src" else top
    outer = root / package.partition(".")[0] if top == root else outer
    has_build = is_standard and ((outer / "pom.xml").is_file() or is_gradle_project(outer))
    if not is_standard and (builder := _project_that_builds(top, root)):
        outer, has_build = builder, True
    return Candidate(
        "java",
        scope,
        api,
        code,
        offers,
        re.compile(mention),
        (outer,),
        outer if has_build else None,
    )


def _project_that_builds(source: Path, root: Path) -> Path | None:
    """A folder further up whose `pom.xml` names `source` as its source, as in `java/src`."""
    for folder in (up for up in source.parents[1:] if up.is_relative_to(root)):
        text = read_source(pom) if (pom := folder / "pom.xml").is_file() else ""
        if re.search(rf"[>/]{re.escape(str(source.relative_to(folder)))}/?</sourceDirectory", text):
            return folder
    return None


def _methods(text: str, owner: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Those that are not private, of the class that the file is named for."""
    for declared in parse(text.encode()).named_children:
        body = declared.child_by_field_name("body")
        if body and declared.type != "interface_declaration" and _name(declared) == owner:
            for method in (node for node in body.children if node.type == "method_declaration"):
                parameters = method.child_by_field_name("parameters")
                if parameters and b"private" not in (method.children[0].text or b""):
                    yield _name(method), tuple(map(_name, parameters.named_children))


def _name(node: Node) -> str:
    name = node.child_by_field_name("name")
    return (name.text or b"").decode() if name else ""
