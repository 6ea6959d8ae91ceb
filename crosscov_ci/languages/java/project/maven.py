"""Build a Maven project, or one module of it, in a scratch copy."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.build_copy import copy_for_build
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.file_walk import all_files
from crosscov_ci.languages.java.project.build import Build, TestSettings
from crosscov_ci.languages.java.project.patterns import class_names
from crosscov_ci.languages.java.project.pom import modules_of, reactor_of, read_pom
from crosscov_ci.languages.java.project.surefire import Surefire
from crosscov_ci.languages.java.tools.toolchain import DEPENDENCY_PLUGIN, Toolchain

_HELP_PLUGIN = "org.apache.maven.plugins:maven-help-plugin:3.5.1"
_CLASS_PATH_FILE = "target/crosscov.classpath"
_CHECKS = "enforcer checkstyle jacoco rat spotless.check spotless.apply license animal.sniffer"
_ADVICE = "Run `mvn test-compile` in its folder, and mend what that reports."
_LEVEL = re.compile(
    rb"(<(?:maven\.compiler\.|maven\.compile\.)?(?:source|target|release|java\.version)>)"
    rb"\s*(1\.)?(\d+)\s*(?=</)"
)
_LEAST_LEVEL = 8


@dataclass(frozen=True)
class MavenProject:
    """A scratch copy that is ready for Maven."""

    copy: ScratchCopy
    top: Path
    modules: list[Path]
    options: list[str]


def copy_maven_project(path: Path, tree: Path, toolchain: Toolchain) -> MavenProject:
    reactor = reactor_of(path, tree)
    copy = copy_for_build(tree, [reactor], toolchain.workspace)
    top, module = copy.locate(reactor), copy.locate(path)
    levels, names_toolchain = ["source", "target"], False
    for pom in [file for file in all_files(top) if file.name == "pom.xml"]:
        if pom.exists() and pom.resolve().is_relative_to(top):
            remove(pom.with_name("target"))  # Classes of sources that have gone would count.
            levels = [] if re.search(rb"[<.](source|target)>", pom.read_bytes()) else levels
            names_toolchain |= b"toolchain" in pom.read_bytes().lower()
            pom.write_bytes(_with_known_levels(pom.read_bytes(), toolchain.version))
    modules = modules_of(module)
    chosen = ",".join(os.path.relpath(folder, top) for folder in modules)
    options = [
        *(["--projects", chosen, "--also-make"] if module != top else []),
        *(f"-D{check}.skip" for check in _CHECKS.split()),
        # The compiler plugin of Maven 3.8 ignores `release`, and would ask for level 5.
        *(f"-Dmaven.compiler.{level}={toolchain.version}" for level in levels),
        *(["--global-toolchains", str(_stand_in_toolchains(toolchain))] if names_toolchain else []),
    ]
    return MavenProject(copy, top, modules, options)


def _stand_in_toolchains(toolchain: Toolchain) -> Path:
    """A toolchains.xml that offers the chosen JDK for any older one. The user's own comes first."""
    root = Element("toolchains")
    for version in ("1.8", *map(str, range(_LEAST_LEVEL, toolchain.version + 1))):
        entry = SubElement(root, "toolchain")
        SubElement(entry, "type").text = "jdk"
        SubElement(SubElement(entry, "provides"), "version").text = version
        SubElement(SubElement(entry, "configuration"), "jdkHome").text = str(toolchain.home)
    file = toolchain.workspace.folder("builds") / "toolchains.xml"
    file.write_bytes(tostring(root))
    return file


def build_with_maven(path: Path, tree: Path, toolchain: Toolchain) -> Build:
    project = copy_maven_project(path, tree, toolchain)
    effective = toolchain.workspace.folder("builds") / "effective-pom.xml"

    def run(phase: str) -> None:
        goals = [phase, f"{DEPENDENCY_PLUGIN}:build-classpath", f"{_HELP_PLUGIN}:effective-pom"]
        outputs = [f"-Dmdep.outputFile={_CLASS_PATH_FILE}", f"-Doutput={effective}"]
        toolchain.maven(
            [*goals, *outputs, *project.options], project.top, "build it with Maven", _ADVICE
        )

    try:
        run("process-test-classes")
        has_test_classes = True
    except MeasurementError as error:
        # Its tests may rest on a library that crosscov supplies, and are then compiled by crosscov.
        if not any(str(folder / "src/test") in str(error) for folder in project.modules):
            raise
        run("process-test-resources")
        has_test_classes = False
    poms = {pom.findtext("artifactId"): pom for pom in read_pom(effective).iter("project")}
    modules = [
        _Module(
            folder,
            poms.get(read_pom(folder / "pom.xml").findtext("artifactId"), Element("project")),
        )
        for folder in project.modules
    ]
    return _describe(modules, project.copy, has_test_classes)


@dataclass(frozen=True)
class _Module:
    folder: Path
    pom: Element

    @property
    def classes(self) -> Path:
        return self.folder / self.pom.findtext("build/outputDirectory", "target/classes")

    @property
    def test_classes(self) -> Path:
        return self.folder / self.pom.findtext("build/testOutputDirectory", "target/test-classes")

    @property
    def test_sources(self) -> list[Path]:
        """The usual folder, and the files that the compiler was given, from any source root."""
        usual = self.folder / self.pom.findtext("build/testSourceDirectory", "src/test/java")
        lists = self.test_classes.parent.glob("maven-status/*/testCompile/*/inputFiles.lst")
        given = {Path(line) for file in lists for line in file.read_text().splitlines()}
        others = sorted(file for file in given if not file.is_relative_to(usual))
        generated = [] if given else [self.folder / "target/generated-test-sources"]
        return [place for place in (usual, *others, *generated) if place.exists()]

    @property
    def class_path(self) -> list[Path]:
        file = self.folder / _CLASS_PATH_FILE
        return (
            [Path(entry) for entry in file.read_text().split(os.pathsep) if entry]
            if file.exists()
            else []
        )


def _describe(modules: list[_Module], copy: ScratchCopy, has_test_classes: bool) -> Build:
    classes = tuple(module.classes for module in modules if module.classes.exists())
    test_output = tuple(module.test_classes for module in modules if module.test_classes.exists())
    tested = [
        module for module in modules if module.test_sources or class_names([module.test_classes])
    ]
    surefires = [Surefire(module.pom, module.folder, module.class_path) for module in tested]
    each = [
        surefire.settings(class_names([module.test_classes]) if has_test_classes else [])
        for surefire, module in zip(surefires, tested, strict=True)
    ]
    needed = dict.fromkeys(entry for module in modules for entry in module.class_path)
    return Build(
        classes=classes,
        libraries=tuple(entry for entry in needed if entry not in (*classes, *test_output)),
        tests=tuple(place for module in tested for place in module.test_sources),
        test_resources=test_output,
        test_classes=test_output if has_test_classes else (),
        home=copy.original(surefires[0].working_directory.resolve()) if len(tested) == 1 else None,
        outputs={os.path.relpath(folder, copy.root): folder for folder in (*classes, *test_output)},
        settings=TestSettings.merged(each, copy.root),
    )


def _with_known_levels(pom: bytes, newest: int) -> bytes:
    """javac refuses a language level that it lacks, though the source seldom needs that one."""

    def nearest(found: re.Match[bytes]) -> bytes:
        level = min(max(int(found[3]), _LEAST_LEVEL), newest)
        return (
            found[0] if level == int(found[3]) else b"%s%s%d" % (found[1], found[2] or b"", level)
        )

    return _LEVEL.sub(nearest, pom)
