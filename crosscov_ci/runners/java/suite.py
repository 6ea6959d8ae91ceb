"""Compile a suite, once for all of its targets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.model import Group
from crosscov_ci.runners.java import libraries
from crosscov_ci.runners.java.jvm import Jvm
from crosscov_ci.runners.java.plain import java_files, read_source, source_roots
from crosscov_ci.runners.java.program import JavaProgram, is_shared
from crosscov_ci.runners.java.roaming import may_roam
from crosscov_ci.runners.java.toolchain import Toolchain


@dataclass(frozen=True)
class Suite:
    description: Mapping[str, Any]
    """The worker's `Suite`."""
    frameworks: tuple[Path, ...]
    """Jars that stay loaded, on the JVM's own class path."""
    libraries: tuple[Path, ...]
    resources: tuple[Path, ...]
    shared_project: tuple[Path, ...]
    """The classes that were built with its author's, if siblings are among them."""
    may_roam: bool


def compile_suite(
    group: Group,
    donor: JavaProgram | None,
    targets: Sequence[JavaProgram],
    toolchain: Toolchain,
    jvm: Jvm,
) -> Suite:
    if donor:
        sources, authors, resources = list(donor.tests), [donor], donor.build.test_resources
    else:
        sources = java_files(group.common_tests)
        # Those that use the group's names are what the tests were written against.
        authors = sorted(targets, key=lambda item: item.implementation.api != group.api)
        resources = _common_resources(sources)
    if not sources:
        raise MeasurementError("no test was found: there is no Java source")
    declared = list(dict.fromkeys(entry for author in authors for entry in author.build.libraries))
    supplied = toolchain.resolve(libraries.supplied_for(sources, declared))
    needed = [
        entry
        for entry in (*declared, *supplied)
        if not libraries.is_replaced(entry) or (entry in supplied and "testng" in entry.name)
    ]
    # A project that siblings share is on the path too, for tests that name more than one of them.
    whole = [entry for author in authors[:1] for entry in author.build.classes]
    description = jvm.ask(
        "it does not compile",
        do="suite",
        sources=sources,
        classPath=[*needed, *toolchain.worker_path, *whole],
        sourcePath=list(dict.fromkeys([*source_roots(sources), *authors[0].build.source_path])),
        apis=[author.api for author in authors],
        group=None if donor else group.api,
        folder=toolchain.workspace.folder("suites"),
    )
    frameworks = tuple(filter(libraries.is_framework, needed))
    others = tuple(entry for entry in needed if entry not in frameworks)
    return Suite(
        description,
        frameworks,
        others,
        resources,
        tuple(whole) if is_shared(group, authors[0].implementation) else (),
        may_roam(map(read_source, sources), in_own_folder=donor is not None),
    )


def _common_resources(sources: list[Path]) -> tuple[Path, ...]:
    """Files beside the tests, or where Maven would keep them."""
    places = [
        *(folder / "resources" for root in source_roots(sources) for folder in (root, root.parent)),
        *source_roots(sources),
    ]
    return tuple(place for place in places if place.is_dir())
