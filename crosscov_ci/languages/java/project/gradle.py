"""Build a Gradle project, or one subproject of it, in a scratch copy."""

import contextlib
import os
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.build_copy import copy_for_build
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.file_walk import all_files
from crosscov_ci.languages.java.project.build import Build, TestSettings
from crosscov_ci.languages.java.project.patterns import (
    METHOD_FILTER,
    choose,
    class_names,
    from_gradle_filter,
    from_path_pattern,
)
from crosscov_ci.languages.java.tools.toolchain import Toolchain

_ADVICE = "Run `gradle testClasses` in its folder, and mend what that reports."
_CANNOT_START = re.compile(
    "Unsupported class file major version|Could not determine java version"
    r"|Could not initialize class org.codehaus.groovy|SDK location not found"
    r"|Could not resolve all \w+ for configuration ':?classpath'|Plugin \[id: .*] was not found"
)
_LIBRARY = re.compile(
    r"""\b(?:api|\w*(?:[iI]mplementation|[cC]ompile)\w*)[ (]+(?:group: *)?["']([\w.-]+)"""
    r"""(?::|["'], *name: *["'])([\w.-]+)(?::|["'], *version: *["'])([\w.-]+)["']"""
)
_TOOLCHAIN = re.compile(r"(?:JavaLanguageVersion\.of\(|jvmToolchain\(|JavaVersion\.VERSION_)(\d+)")


def gradle_language_level(path: Path) -> int:
    """The highest that its script asks for; or else 0."""
    return max(
        (int(level) for text in _build_scripts(path) for level in _TOOLCHAIN.findall(text)),
        default=0,
    )


def gradle_toolchain(path: Path) -> int:
    """The exact JDK that its script asks for; or else 0."""
    found = (item for text in _build_scripts(path) for item in _TOOLCHAIN.finditer(text))
    return max((int(item[1]) for item in found if "VERSION_" not in item[0]), default=0)


def cannot_start(error: MeasurementError) -> bool:
    """Whether Gradle is too old for the JDK, or lacks a plugin, and so never read the source."""
    return bool(_CANNOT_START.search(str(error)))


def declared_libraries(path: Path) -> list[str]:
    """Those that its script gives as plain `group:name:version`."""
    return [":".join(found) for text in _build_scripts(path) for found in _LIBRARY.findall(text)]


def _build_scripts(path: Path) -> list[str]:
    return [file.read_text(errors="replace") for file in path.glob("build.gradle*")]


def is_gradle_project(path: Path) -> bool:
    return _has(path, "build") or _has(path, "settings")


@dataclass(frozen=True)
class GradleProject:
    """A scratch copy that is ready for Gradle."""

    copy: ScratchCopy
    folder: Path
    command: list[str | Path]


def copy_gradle_project(path: Path, tree: Path, toolchain: Toolchain) -> GradleProject:
    above = (folder for folder in (path, *path.parents) if folder.is_relative_to(tree))
    root = next((folder for folder in above if _has(folder, "settings")), path)
    copy = copy_for_build(tree, [root], toolchain.workspace)
    top = copy.locate(root)
    for script in [file for file in all_files(top) if file.name.startswith("build.gradle")]:
        if script.resolve().is_relative_to(top):
            remove(script.with_name("build"))
    cache = f"--project-cache-dir={toolchain.workspace.folder('builds')}"
    options = ("--no-daemon", "--quiet", "--console=plain", cache)
    return GradleProject(copy, copy.locate(path), [*_gradle(top, toolchain), *options])


def build_with_gradle(path: Path, tree: Path, toolchain: Toolchain) -> Build:
    project, workspace = copy_gradle_project(path, tree, toolchain), toolchain.workspace
    answers = workspace.folder("builds")

    def run(test_task: str) -> None:
        arguments = [
            f"--init-script={Path(__file__).with_name('describe.gradle')}",
            "-Dorg.gradle.configuration-cache=false",
            f"-Dcrosscov.project={project.folder}",
            f"-Dcrosscov.answers={answers}",
            f"-Dcrosscov.testTask={test_task}",
            "crosscovDescribe",
        ]
        command = [*project.command, *arguments]
        workspace.run(
            command,
            "build it with Gradle",
            gradle_errors,
            _ADVICE,
            cwd=project.folder,
            env=toolchain.gradle_environ,
        )

    try:
        run("testClasses")
    except MeasurementError as error:
        # Its tests may rest on a library that crosscov supplies, and are then compiled by crosscov.
        if "compileTestJava" not in str(error):
            raise
        run("processTestResources")
    return _describe([_read(answer) for answer in sorted(answers.iterdir())], project.copy)


def _read(answer: Path) -> defaultdict[str, list[str]]:
    found = defaultdict[str, list[str]](list)
    for line in answer.read_text().splitlines():
        key, _, value = line.partition("\t")
        found[key].append(value)
    return found


def _describe(modules: list[defaultdict[str, list[str]]], copy: ScratchCopy) -> Build:
    def places(key: str, among: list[defaultdict[str, list[str]]] = modules) -> tuple[Path, ...]:
        paths = (Path(text) for module in among for text in module[key])
        return tuple(dict.fromkeys(path for path in paths if path.exists()))

    tested = [
        module for module in modules if places("tests", [module]) + places("test_classes", [module])
    ]
    homes, outputs = places("home", tested), (*places("classes"), *places("test_resources"))
    each = [
        TestSettings(
            jvm_options=module["jvm_option"],
            environ=dict(item.partition("=")[::2] for item in module["variable"]),
            classes=_chosen(class_names(places("test_classes", [module])), module),
            tags=module["tag"],
            excluded_tags=module["excluded_tag"],
        )
        for module in tested
    ]
    return Build(
        classes=places("classes"),
        libraries=places("libraries"),
        tests=places("tests"),
        test_resources=places("test_resources"),
        test_classes=places("test_classes"),
        home=copy.original(homes[0]) if len(homes) == 1 else None,
        outputs={os.path.relpath(folder, copy.root): folder for folder in outputs},
        settings=TestSettings.merged(each, copy.root),
    )


def _chosen(names: list[str], module: defaultdict[str, list[str]]) -> list[str]:
    for prefix, convert in (("", from_path_pattern), ("filter_", from_gradle_filter)):
        # An exclusion of one method leaves the rest of its class.
        excluded = [
            item
            for item in module[f"{prefix}exclude"]
            if not (prefix and METHOD_FILTER.search(item))
        ]
        names = choose(
            names, list(map(convert, module[f"{prefix}include"])), list(map(convert, excluded))
        )
    return names


def _gradle(top: Path, toolchain: Toolchain) -> list[str | Path]:
    """The project's wrapper, if it can get its Gradle; otherwise the one that is installed."""
    if (top / "gradlew").is_file():
        wrapper: list[str | Path] = ["bash", top / "gradlew"]
        with contextlib.suppress(MeasurementError):
            toolchain.workspace.run([*wrapper, "--version"], "start Gradle", env=toolchain.environ)
            return wrapper
    if installed := toolchain.which("gradle"):
        return [installed]
    raise MeasurementError(
        "it is a Gradle project, but has no working `gradlew`, and `gradle` is not on PATH"
    )


def _has(folder: Path, script: str) -> bool:
    return (folder / f"{script}.gradle").is_file() or (folder / f"{script}.gradle.kts").is_file()


def gradle_errors(output: str) -> str:
    return output.partition("* Try:")[0]
