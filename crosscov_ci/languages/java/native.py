"""Run a Java implementation's suite with its own Maven or Gradle."""

from collections.abc import Iterator
from pathlib import Path

from junitparser import TestCase

from crosscov_ci.languages.java.project.gradle import copy_gradle_project, gradle_errors
from crosscov_ci.languages.java.project.maven import copy_maven_project
from crosscov_ci.languages.java.project.program import JavaProgram
from crosscov_ci.languages.java.source.files import class_name_of
from crosscov_ci.languages.java.tools.toolchain import Toolchain, maven_errors
from crosscov_ci.languages.native import NativeRun, run_native_command
from crosscov_ci.model.manifest import Implementation


def run_natively(program: JavaProgram, toolchain: Toolchain) -> NativeRun | None:
    entry = program.implementation
    if entry.path is None or not program.build.outputs:
        return None
    part = (
        []
        if program.runs_all_built_tests
        else [class_name_of(file).replace("/", ".") for file in program.tests]
    )
    run = _with_maven if (entry.path / "pom.xml").is_file() else _with_gradle
    return run(entry.path, entry, part, toolchain)


def _with_maven(
    path: Path, entry: Implementation, part: list[str], toolchain: Toolchain
) -> NativeRun:
    project = copy_maven_project(path, entry.tree, toolchain)
    arguments = ["test", "-Dmaven.test.failure.ignore", *project.options]
    if part:
        arguments += [
            f"-Dtest={','.join(part)}",
            "-Dsurefire.failIfNoSpecifiedTests=false",
            "-DfailIfNoTests=false",
        ]

    def reports() -> Iterator[Path]:
        for module in project.modules:
            yield from sorted(module.glob("*/surefire-reports/TEST-*.xml"))

    def run(mvn: list[str | Path]) -> NativeRun:
        return run_native_command(
            toolchain.workspace,
            f"{Path(mvn[0]).name} test",
            [*mvn, *arguments],
            project.top,
            {**toolchain.maven_environ, **entry.env},
            reports,
            _identify,
            maven_errors,
        )

    return toolchain.with_maven(project.top, run)


def _with_gradle(
    path: Path, entry: Implementation, part: list[str], toolchain: Toolchain
) -> NativeRun:
    project = copy_gradle_project(path, entry.tree, toolchain)
    return run_native_command(
        toolchain.workspace,
        "gradle test",
        [*project.command, "--continue", "test", *(f"--tests={name}" for name in part)],
        project.folder,
        {**toolchain.gradle_environ, **entry.env},
        lambda: sorted(project.folder.glob("**/test-results/test/*.xml")),
        _identify,
        gradle_errors,
    )


def _identify(case: TestCase) -> tuple[str, str]:
    """`initializationError` is JUnit 4's word for a class that did not load."""
    return case.classname or "", (case.name or "").removeprefix("initializationError")
