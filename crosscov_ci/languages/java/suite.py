"""Compile a suite, once for all of its targets."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.languages.java.project.program import JavaProgram, is_shared
from crosscov_ci.languages.java.protocol import CompiledSuite, SuiteBuild
from crosscov_ci.languages.java.source.external_reads import may_read_outside
from crosscov_ci.languages.java.source.files import java_files, read_source, source_roots
from crosscov_ci.languages.java.tools import libraries
from crosscov_ci.languages.java.tools.jvm import Jvm
from crosscov_ci.languages.java.tools.toolchain import Toolchain
from crosscov_ci.model.manifest import Group


@dataclass(frozen=True)
class Suite:
    description: CompiledSuite
    frameworks: tuple[Path, ...]
    """Jars that stay loaded, on the JVM's own class path."""
    libraries: tuple[Path, ...]
    resources: tuple[Path, ...]
    shared_project: tuple[Path, ...]
    """The classes that were built with the donor's, if siblings are among them."""
    may_read_outside: bool


def compile_suite(
    group: Group,
    donor: JavaProgram | None,
    targets: Sequence[JavaProgram],
    toolchain: Toolchain,
    jvm: Jvm,
) -> Suite:
    if donor:
        sources, written_for, resources = list(donor.tests), [donor], donor.build.test_resources
    else:
        sources = java_files(group.common_tests)
        # Those that use the group's names are what the tests were written against.
        written_for = sorted(targets, key=lambda item: item.implementation.api != group.api)
        resources = _common_resources(sources)
    if not sources:
        raise MeasurementError("no test was found: there is no Java source")
    declared = list(dict.fromkeys(entry for item in written_for for entry in item.build.libraries))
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
        class_path=[*needed, *toolchain.worker_path, *whole],
        source_path=list(
            dict.fromkeys([*source_roots(sources), *written_for[0].build.source_path])
        ),
        libraries=others,
        apis=[item.api for item in written_for],
        group=None if donor else group.api,
        folder=toolchain.workspace.folder("suites"),
    )
    description = jvm.ask("it does not compile", request)
    return Suite(
        description,
        frameworks,
        others,
        resources,
        tuple(whole) if is_shared(group, written_for[0].implementation) else (),
        may_read_outside(map(read_source, sources), in_own_folder=donor is not None),
    )


def _common_resources(sources: list[Path]) -> tuple[Path, ...]:
    """Files beside the tests, or where Maven would keep them."""
    places = [
        *(folder / "resources" for root in source_roots(sources) for folder in (root, root.parent)),
        *source_roots(sources),
    ]
    return tuple(place for place in places if place.is_dir())
