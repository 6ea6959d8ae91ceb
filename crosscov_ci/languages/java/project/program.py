"""Prepare a Java implementation: build it, find its API, and instrument it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import cast

from crosscov_ci.cases.read import is_only_cases
from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.digests import digest_file, digest_path, digest_source
from crosscov_ci.execution.store import key_of
from crosscov_ci.file_walk import project_files
from crosscov_ci.languages.java.keys import SUFFIXES, JavaKeys
from crosscov_ci.languages.java.project.build import Build
from crosscov_ci.languages.java.project.build_cache import cached_build
from crosscov_ci.languages.java.project.gradle import (
    build_with_gradle,
    cannot_start,
    declared_libraries,
    gradle_language_level,
    gradle_toolchain,
    is_gradle_project,
)
from crosscov_ci.languages.java.project.maven import build_with_maven
from crosscov_ci.languages.java.project.patterns import class_names
from crosscov_ci.languages.java.project.plain import build_plainly
from crosscov_ci.languages.java.project.pom import language_level
from crosscov_ci.languages.java.protocol import Api, Survey, Surveyed
from crosscov_ci.languages.java.source.external_reads import may_read_outside
from crosscov_ci.languages.java.source.files import (
    class_name_of,
    is_named_like_a_test,
    is_program,
    java_files,
    package_of,
    read_source,
)
from crosscov_ci.languages.java.source.outline import outline
from crosscov_ci.languages.java.tools.jvm import Jvm
from crosscov_ci.languages.java.tools.toolchain import Toolchain
from crosscov_ci.languages.locations import describe_location, reported_path
from crosscov_ci.manifest.discover import find_tests
from crosscov_ci.model.goals import CoverageMap, Goal, GoalKind
from crosscov_ci.model.manifest import Group, Implementation, folder_of
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.source import SourceFile


@dataclass(frozen=True)
class JavaProgram(Program):
    implementation: Implementation
    build: Build
    folder: Path
    """Where the worker keeps its instrumented classes."""
    may_read_outside: bool = True
    tests: tuple[Path, ...] = ()
    """Its suite's source files."""
    runs_all_built_tests: bool = False
    """Whether its suite is all that its build tool would run, and not a part of that."""
    reverse_adapter: tuple[Path, ...] = ()
    """The folder of its classes, if it has one."""
    api: Api = field(default_factory=lambda: cast(Api, {}))

    @property
    def adapter(self) -> list[Path]:
        return list(map(Path, self.api["adapter"]))

    @property
    def services(self) -> Path:
        """What its `module-info` provides, in the form that a class path understands."""
        return self.folder / "services"

    @property
    def class_path(self) -> list[Path]:
        return [*self.adapter, *self.build.classes, self.services, *self.build.libraries]


def prepare(
    group: Group,
    implementation: Implementation,
    toolchain: Toolchain,
    jvm: Jvm,
    builds: ComputeOnce[Build],
) -> JavaProgram:
    """`builds` are by their projects' folders, which siblings may share."""
    path = implementation.path
    folder = toolchain.workspace.folder("code")
    named = find_tests(implementation.tests or (), [folder_of(path) if path else group.home])
    build = _build(group, implementation, named, toolchain, jvm, folder, builds)
    program = JavaProgram(
        name=implementation.name,
        location=describe_location(group, implementation, JavaKeys.of(implementation).artifact),
        digest="",
        coverage=None,
        has_suite=False,
        sources={},
        implementation=implementation,
        build=build,
        folder=folder,
    )
    program = _surveyed(group, program, jvm)
    tests = java_files(build.tests if implementation.tests is None else named)
    if is_shared(group, implementation) and implementation.tests is None:
        tests = [file for file in tests if _is_about(file, program.api, group)]
    is_whole = implementation.tests is None and not is_shared(group, implementation)
    if is_whole and path and not (tests or build.settings.classes):
        tests = _programs_outside_the_build(path, build)
        is_whole = not tests
    has_suite = bool(tests or (is_whole and build.settings.classes))
    if not tests and not all(is_only_cases(item, SUFFIXES) for item in named):
        raise MeasurementError("there is no Java source among its `tests`")
    reverse_adapter = _compile_reverse_adapter(program, jvm)
    built = dict.fromkeys(
        (
            *reverse_adapter,
            *build.classes,
            *build.libraries,
            *build.test_resources,
            *build.test_classes,
        )
    )
    return replace(
        program,
        has_suite=has_suite,
        reverse_adapter=reverse_adapter,
        runs_all_built_tests=is_whole,
        tests=tuple(tests),
        test_places=tuple(file.name for file in tests),
        folders=(*filter(None, [path, *implementation.adapters]), *named),
        toolchain_digest=key_of(
            toolchain.identity,
            [digest_path(item) for item in built],
            list(map(digest_file, tests)),
            build.settings,
        ),
        shapes_common_suite=True,
        notes=tuple(_settings_not_kept(implementation, build, toolchain)),
        may_read_outside=may_read_outside(
            (source.text for source in program.sources.values()), in_own_folder=False
        ),
    )


def prepare_variant(
    group: Group, program: JavaProgram, file: str, text: str, folder: Path, jvm: Jvm
) -> JavaProgram:
    """Compile the one file, and put its classes before the others."""
    source, build = folder / Path(file).name, program.build
    source.write_text(text, encoding="utf-8")
    jvm.compile(
        "it does not compile", [source], [*build.classes, *build.libraries], folder / "classes"
    )
    changed = replace(
        program, build=replace(build, classes=(folder / "classes", *build.classes)), folder=folder
    )
    sources = {**program.sources, file: replace(program.sources[file], text=text)}
    return replace(_surveyed(group, changed, jvm), sources=sources)


def _surveyed(group: Group, program: JavaProgram, jvm: Jvm) -> JavaProgram:
    """Fill in what the worker learns from its classes."""
    implementation, build, folder = program.implementation, program.build, program.folder
    path = implementation.path
    request = Survey(
        do="survey",
        name=implementation.name,
        api=str(implementation.api),
        names=dict(implementation.names),
        built=build.classes,
        is_shared=is_shared(group, implementation),
        fallback=path.stem if path and path.is_file() else None,
        folder=folder,
    )
    found: Surveyed = jvm.ask(None, request)
    api = found["api"]
    if implementation.adapter:
        api["adapter"] = [str(_compile_adapter(implementation.adapter, build, jvm, folder))]
    on_disk = java_files([path] if path else [])
    shown, sources = {}, {}
    for name in sorted({name for name, _, _ in found["goals"]}):
        alike = [file for file in on_disk if file.name == Path(name).name]
        file = next((file for file in alike if file.match(name)), alike[0] if alike else None)
        shown[name] = f"{implementation.name}:{name}"
        if file:
            shown[name] = reported_path(group, implementation, file, file.parent)
            sources[shown[name]] = SourceFile(read_source(file), "java", outline)
    goals = tuple(Goal(shown[name], line, GoalKind(kind)) for name, line, kind in found["goals"])
    return replace(
        program,
        digest=_digest([folder / "own", *map(Path, api["adapter"])], implementation),
        coverage=CoverageMap(goals) if build.classes else None,
        sources=sources,
        api=api,
        offers=tuple(found["offers"]) if build.classes else None,
    )


def language_level_of(implementation: Implementation) -> int:
    path = implementation.path
    if path is None or not path.is_dir():
        return 0
    return language_level(path, implementation.tree) or gradle_language_level(path)


def exact_jdk_of(implementation: Implementation) -> int:
    path = implementation.path
    return gradle_toolchain(path) if path and is_gradle_project(path) else 0


def _settings_not_kept(entry: Implementation, build: Build, toolchain: Toolchain) -> Iterator[str]:
    if build.is_without_its_tool:
        yield f"{entry.name} was built with javac: its Gradle could not start here."
    if (exact := exact_jdk_of(entry)) and exact != toolchain.version:
        yield f"{entry.name} ran on JDK {toolchain.version}, and its toolchain asks for {exact}."
    for word in build.settings.left_out:
        yield f"{entry.name}'s tests ran without `{word}`, which only Maven can fill in."


def is_shared(group: Group, implementation: Implementation) -> bool:
    return implementation.path in group.paths_of_siblings(implementation)


def _build(
    group: Group,
    implementation: Implementation,
    named_tests: tuple[Path, ...],
    toolchain: Toolchain,
    jvm: Jvm,
    folder: Path,
    builds: ComputeOnce[Build],
) -> Build:
    path, artifact = implementation.path, JavaKeys.of(implementation).artifact
    extra = toolchain.resolve(
        [*(implementation.requirements or ()), *implementation.group_requirements]
    )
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
    siblings = [other.path for other in group.implementations if other.path]
    is_maven = (path / "pom.xml").is_file()
    if is_maven or is_gradle_project(path):
        tool = build_with_maven if is_maven else build_with_gradle
        make = partial(cached_build, tool, path, implementation.tree, siblings, toolchain)
        try:
            build = builds.get((path, toolchain.home), make)
        except MeasurementError as error:
            if not is_maven and cannot_start(error):
                extra = (*toolchain.resolve(declared_libraries(path)), *extra)
                plain = build_plainly(path, _not_source(group, named_tests), extra, jvm, folder)
                return replace(plain, is_without_its_tool=True)
            if (level := language_level_of(implementation)) <= toolchain.version:
                raise
            cause = f"it needs JDK {level}, and the newest here is {toolchain.version}"
            raise MeasurementError(f"{cause}; install it, or set JAVA_HOME\n{error}") from None
        extra = (*build.libraries, *extra)
        if class_names(build.classes):
            return replace(build, libraries=extra)
    # With no build tool, or with one that is not told where the sources are.
    return build_plainly(path, _not_source(group, named_tests), extra, jvm, folder)


def _not_source(group: Group, named_tests: tuple[Path, ...]) -> list[Path]:
    siblings = (place for item in group.implementations for place in (item.path, *item.adapters))
    return [*filter(None, siblings), *group.common_tests, *named_tests]


def _compile_adapter(adapter: Path, build: Build, jvm: Jvm, folder: Path) -> Path:
    output = folder / "adapter"
    jvm.compile(
        "its adapter does not compile",
        java_files([adapter]),
        [*build.classes, *build.libraries],
        output,
        makes_public=True,
    )
    for file in project_files(output):
        if (folder / "own" / file.relative_to(output)).exists():
            raise MeasurementError(
                f"its adapter declares `{file.stem}`, which it has itself; "
                "give the group an `api` that the implementation does not use"
            )
    return output


def _compile_reverse_adapter(program: JavaProgram, jvm: Jvm) -> tuple[Path, ...]:
    source, output = program.implementation.reverse_adapter, program.folder / "reverse-adapter"
    if source is None:
        return ()
    if not program.adapter:
        raise MeasurementError(
            "its `reverse-adapter` needs an `adapter` too, which declares the API that it calls"
        )
    refusal = "its reverse adapter does not compile"
    jvm.compile(refusal, java_files([source]), program.class_path, output, makes_public=True)
    return (output,)


def _programs_outside_the_build(path: Path, build: Build) -> list[Path]:
    """Such as a `CodecTest.java` with `main`, in a project whose build tool knows of no test."""
    named = [file for file in java_files([path]) if is_named_like_a_test(file) and is_program(file)]
    return [
        file
        for file in named
        if not any((folder / f"{class_name_of(file)}.class").exists() for folder in build.classes)
    ]


def _is_about(test: Path, api: Api, group: Group) -> bool:
    """Whether a test of a project that several siblings share is this one's."""
    if api["type"]:
        types = {api["type"], *(str(i.api).rpartition(".")[2] for i in group.implementations)}
        named = [name for name in types if re.fullmatch(rf"{re.escape(name)}(\D.*)?", test.stem)]
        return bool(max(named, key=len, default=None) == api["type"])
    return "".join(f"{part}/" for part in package_of(test)).startswith(api["folder"])


def _digest(folders: Iterable[Path], implementation: Implementation) -> str:
    files = [file for folder in folders if folder.is_dir() for file in project_files(folder)]
    return digest_source(files, "" if files else str(implementation.api))
