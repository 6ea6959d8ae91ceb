"""Prepare a Java implementation: build it, find its API, and instrument it."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.discover import find_tests
from crosscov_ci.manifest.model import Group, Implementation, folder_of
from crosscov_ci.results import CoverageMap, Goal, GoalKind, Program
from crosscov_ci.runners.java.build import Build
from crosscov_ci.runners.java.gradle import build_with_gradle, is_gradle_project
from crosscov_ci.runners.java.jvm import Jvm
from crosscov_ci.runners.java.maven import build_with_maven
from crosscov_ci.runners.java.plain import build_plainly, java_files, package_of
from crosscov_ci.runners.java.toolchain import Toolchain
from crosscov_ci.runners.mirror import walk
from crosscov_ci.runners.naming import describe_location, reported_path


@dataclass(frozen=True)
class JavaProgram(Program):
    implementation: Implementation
    build: Build
    tests: tuple[Path, ...]
    """Its suite's source files."""
    api: Mapping[str, Any]
    """The worker's `Api`."""
    probes: Path


def prepare(
    group: Group, implementation: Implementation, toolchain: Toolchain, jvm: Jvm
) -> JavaProgram:
    path = implementation.path
    folder = toolchain.workspace.folder("code")
    named = find_tests(implementation.tests or (), [folder_of(path) if path else group.home])
    build = _build(group, implementation, named, toolchain, jvm, folder)
    others = [other.path for other in group.implementations if other.name != implementation.name]
    is_shared = path is not None and path in others
    found = jvm.ask(
        None,
        do="survey",
        name=implementation.name,
        api=implementation.api,
        names=dict(implementation.names),
        built=build.classes,
        isShared=is_shared,
        fallback=path.stem if path and path.is_file() else None,
        folder=folder,
    )
    api = found["api"]
    if implementation.adapter:
        api["adapter"] = [_compile_adapter(implementation.adapter, build, jvm, folder)]
    tests = java_files(build.tests if implementation.tests is None else named)
    if is_shared and implementation.tests is None:
        tests = [file for file in tests if _is_about(file, api)]
    if implementation.tests and not tests:
        raise MeasurementError("there is no Java source among its `tests`")
    return JavaProgram(
        name=implementation.name,
        location=describe_location(group, implementation),
        digest=_digest([folder / "own", *api["adapter"]], implementation),
        coverage=_coverage_map(group, implementation, found["goals"]) if build.classes else None,
        has_suite=bool(tests),
        implementation=implementation,
        build=build,
        tests=tuple(tests),
        api=api,
        probes=folder / "probes",
    )


def _build(
    group: Group,
    implementation: Implementation,
    named_tests: tuple[Path, ...],
    toolchain: Toolchain,
    jvm: Jvm,
    folder: Path,
) -> Build:
    path, artifact = implementation.path, implementation.artifact
    extra = toolchain.resolve([*(implementation.requirements or ()), *group.requirements])
    if artifact:
        jars = toolchain.resolve([artifact])
        _, name, version = artifact.split(":")
        own = tuple(jar for jar in jars if jar.name == f"{name}-{version}.jar") or tuple(
            jar for jar in jars if re.match(rf"{re.escape(name)}-\d", jar.name)
        )
        return Build(own, (*(jar for jar in jars if jar not in own), *extra))
    if path is None:
        return Build(libraries=extra)
    if path.suffix == ".jar":
        return Build((path,), extra)
    if (path / "pom.xml").is_file():
        build = build_with_maven(path, implementation.tree, toolchain)
    elif is_gradle_project(path):
        build = build_with_gradle(path, implementation.tree, toolchain)
    else:
        foreign = [
            *(
                place
                for other in group.implementations
                for place in (other.path, other.adapter)
                if place
            ),
            *group.common_tests,
            *named_tests,
        ]
        return build_plainly(path, foreign, extra, jvm, folder)
    if not build.classes:
        raise MeasurementError("its build made no classes")
    return replace(build, libraries=(*build.libraries, *extra))


def _compile_adapter(adapter: Path, build: Build, jvm: Jvm, folder: Path) -> Path:
    output = folder / "adapter"
    jvm.ask(
        "its adapter does not compile",
        do="compile",
        sources=java_files([adapter]),
        classPath=[*build.classes, *build.libraries],
        sourcePath=[],
        output=output,
        neighbours=output,
    )
    for file in walk(output):
        if (folder / "own" / file.relative_to(output)).exists():
            raise MeasurementError(
                f"its adapter declares `{file.stem}`, which it has itself; "
                "give the group an `api` that the implementation does not use"
            )
    return output


def _is_about(test: Path, api: Mapping[str, Any]) -> bool:
    """Whether a test of a project that several siblings share is this one's."""
    if api.get("type"):
        return bool(re.fullmatch(rf"{re.escape(api['type'])}(\D.*)?", test.stem))
    return "".join(f"{part}/" for part in package_of(test)).startswith(api["folder"])


def _digest(folders: Iterable[Path], implementation: Implementation) -> str:
    files = [file for folder in folders if folder.is_dir() for file in walk(folder)]
    digest = hashlib.sha256(b"" if files else str(implementation.api).encode())
    for file in files:
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:16]


def _coverage_map(group: Group, implementation: Implementation, goals: list[Any]) -> CoverageMap:
    sources = java_files([implementation.path] if implementation.path else [])
    shown = {}
    for name in {name for name, _, _ in goals}:
        alike = [file for file in sources if file.name == Path(name).name]
        file = next((file for file in alike if file.match(name)), alike[0] if alike else None)
        outside = f"{implementation.name}:{name}"
        shown[name] = reported_path(group, implementation, file, file.parent) if file else outside
    return CoverageMap(tuple(Goal(shown[name], line, GoalKind(kind)) for name, line, kind in goals))
