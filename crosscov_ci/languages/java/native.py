"""Run a Java implementation's suite with its own Maven or Gradle."""

from pathlib import Path

from junitparser import TestCase

from crosscov_ci.languages.java.project.gradle import copy_gradle_project
from crosscov_ci.languages.java.project.maven import copy_maven_project
from crosscov_ci.languages.java.project.program import JavaProgram
from crosscov_ci.languages.java.source.files import class_name_of
from crosscov_ci.languages.java.tools.toolchain import Toolchain, maven_errors
from crosscov_ci.languages.native import NativeRun, run_native_command


def run_natively(program: JavaProgram, toolchain: Toolchain) -> NativeRun | None:
    entry = program.implementation
    if entry.path is None or not program.build.outputs:
        return None
    part = (
        []
        if program.runs_all_built_tests
        else [class_name_of(file).replace("/", ".") for file in program.tests]
    )
    if (entry.path / "pom.xml").is_file():
        maven = copy_maven_project(entry.path, entry.tree, toolchain)
        folder = maven.top
        # This learns whether it needs a later Maven or JDK, as the build does unless it was cached.
        toolchain.maven(["validate", *maven.options], folder, "start its own build")
        environ = toolchain.maven_environ
        command = [
            *toolchain.maven_command(folder),
            "test",
            "-Dmaven.test.failure.ignore",
            *maven.options,
        ]
        if part:
            command += [
                f"-Dtest={','.join(part)}",
                "-Dsurefire.failIfNoSpecifiedTests=false",
                "-DfailIfNoTests=false",
            ]
        places, reports = maven.modules, "*/surefire-reports/TEST-*.xml"
    else:
        gradle = copy_gradle_project(entry.path, entry.tree, toolchain)
        folder, environ = gradle.folder, toolchain.environ
        command = [*gradle.command, "--continue", "test", *(f"--tests={name}" for name in part)]
        places, reports = [folder], "**/test-results/test/*.xml"

    def written() -> list[Path]:
        return [file for place in places for file in sorted(place.glob(reports))]

    return run_native_command(
        toolchain.workspace,
        f"{Path(command[0]).name} test",
        command,
        folder,
        {**environ, **entry.env},
        written,
        _identify,
        maven_errors,
    )


def _identify(case: TestCase) -> tuple[str, str]:
    """`initializationError` is JUnit 4's word for a class that did not load."""
    return case.classname or "", (case.name or "").removeprefix("initializationError")
