"""Compile a suite, once for all of its targets."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.file_walk import project_files
from crosscov_ci.languages.java.project.build import TREE, Build, TestSettings
from crosscov_ci.languages.java.project.program import JavaProgram, is_shared
from crosscov_ci.languages.java.protocol import CompiledSuite, SuiteBuild
from crosscov_ci.languages.java.source.external_reads import may_read_outside
from crosscov_ci.languages.java.source.files import (
    class_name_of,
    is_named_like_a_test,
    is_program,
    java_files,
    read_source,
    source_roots,
)
from crosscov_ci.languages.java.tools import libraries
from crosscov_ci.languages.java.tools.jvm import Jvm
from crosscov_ci.languages.java.tools.toolchain import Toolchain
from crosscov_ci.model.manifest import Group

_ASKS_FOR_FOLDER = re.compile(
    r"user\.dir|basedir|toAbsolutePath|getAbsolute(Path|File)|getCodeSource"
)


@dataclass(frozen=True)
class Suite:
    description: CompiledSuite
    junit: tuple[Path, ...]
    """The project's JUnit, as far as that is not the worker's."""
    frameworks: tuple[Path, ...]
    """Jars that stay loaded, on the JVM's own class path."""
    libraries: tuple[Path, ...]
    resources: tuple[Path, ...]
    shared_project: tuple[Path, ...]
    """The classes that were built with the donor's, if siblings are among them."""
    may_read_outside: bool
    asks_for_its_folder: bool
    """Whether its tests may need the true path of their working folder."""
    settings: TestSettings


def compile_suite(
    group: Group,
    donor: JavaProgram | None,
    targets: Sequence[JavaProgram],
    toolchain: Toolchain,
    jvm: Jvm,
) -> Suite:
    build = donor.build if donor else Build()
    if donor:
        sources, written_for = list(donor.tests), [donor]
        resources = tuple(dict.fromkeys((*build.test_resources, *build.test_classes)))
    else:
        sources = java_files(group.common_tests)
        # Those that use the group's names are what the tests were written against.
        written_for = sorted(targets, key=lambda item: item.implementation.api != group.api)
        resources = _common_resources(sources)
    if not (sources or build.test_classes):
        raise MeasurementError("no test was found: there is no Java source")
    declared = list(dict.fromkeys(entry for item in written_for for entry in item.build.libraries))
    declared = [entry for entry in declared if not libraries.is_too_old(entry)]
    junit = tuple(
        jar
        for jar in toolchain.resolve(libraries.junit_for(declared, sources))
        if libraries.is_replaced(jar) and not jar.name.startswith("hamcrest")
    )
    supplied = toolchain.resolve(libraries.supplied_for(sources, declared))
    needed = [
        entry
        for entry in (*declared, *supplied)
        if not libraries.is_replaced(entry) or (entry in supplied and "testng" in entry.name)
    ]
    # A project that siblings share is on the path too, for tests that name more than one of them.
    whole = [entry for item in written_for[:1] for entry in item.build.classes]
    frameworks = tuple(filter(libraries.is_framework, needed))
    others = tuple(entry for entry in needed if entry not in frameworks)
    request = SuiteBuild(
        do="suite",
        sources=sources,
        class_path=[*junit, *needed, *toolchain.worker_path, *whole],
        other_sources=_in_other_languages(donor),
        built=build.test_classes,
        is_all_built=donor is not None and donor.runs_all_built_tests,
        source_path=list(
            dict.fromkeys([*source_roots(sources), *written_for[0].build.source_path])
        ),
        libraries=others,
        programs=[class_name_of(file) for file in _programs(sources, group, donor)],
        apis=[item.api for item in written_for],
        group=None if donor else group.api,
        folder=toolchain.workspace.folder("suites"),
    )
    description = jvm.ask("it does not compile", request)
    texts = list(map(read_source, sources))
    logging = filter(
        libraries.is_needed_by_frameworks, needed if "testng" in str(frameworks) else ()
    )
    has_default_tests = donor is not None and donor.implementation.tests is None
    return Suite(
        description=description,
        junit=junit,
        frameworks=(*frameworks, *logging),
        libraries=others,
        resources=resources,
        shared_project=tuple(whole) if is_shared(group, written_for[0].implementation) else (),
        may_read_outside=may_read_outside(texts, in_own_folder=donor is not None),
        asks_for_its_folder=any(map(_ASKS_FOR_FOLDER.search, texts)) or TREE in str(build.settings),
        settings=build.settings if has_default_tests else replace(build.settings, classes=None),
    )


def _in_other_languages(donor: JavaProgram | None) -> list[Path]:
    """Source that only the project's own tool can compile."""
    path = donor.implementation.path if donor and donor.build.test_classes else None
    files = project_files(path) if path and path.is_dir() else ()
    return [file for file in files if file.suffix in (".kt", ".scala", ".groovy")]


def _common_resources(sources: list[Path]) -> tuple[Path, ...]:
    """Files beside the tests, or where Maven would keep them."""
    places = [
        *(folder / "resources" for root in source_roots(sources) for folder in (root, root.parent)),
        *source_roots(sources),
    ]
    return tuple(place for place in places if place.is_dir())


def _programs(sources: list[Path], group: Group, donor: JavaProgram | None) -> list[Path]:
    """The tests that are classes with `main`. Maven and Gradle would run none unasked."""
    named = donor.folders if donor else group.common_tests
    is_by_tool = donor is not None and donor.runs_all_built_tests and bool(donor.build.outputs)
    chosen = [file for file in sources if file in named or is_named_like_a_test(file)]
    programs = list(filter(is_program, chosen))
    return [] if is_by_tool and len(programs) < len(chosen) else programs
