"""`language: java`."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.interface import AdapterSkeleton, ExportedTests, Language, Runner
from crosscov_ci.languages.inventory import Inventory
from crosscov_ci.languages.java.keys import COORDINATES, SUFFIXES, JavaGroupKeys, JavaKeys
from crosscov_ci.manifest.schema import ImplementationEntry
from crosscov_ci.model.cases import Case
from crosscov_ci.model.declarations import SignaturePair
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.signatures import Signature
from crosscov_ci.model.source import Edit, Outline


class Java(Language):
    name = "java"
    suffixes = SUFFIXES
    support_files = ("*-info",)
    package_roots = ("java", "com", "org")
    host_variables = ("GRADLE_USER_HOME", "GRADLE_RO_DEP_CACHE", "MAVEN_USER_HOME")
    group_keys = JavaGroupKeys
    implementation_keys = JavaKeys

    def find_mistake(self, entry: ImplementationEntry, language: str) -> tuple[str, str] | None:
        assert isinstance(entry, JavaKeys)
        if entry.artifact and (entry.path or entry.git or language != self.name):
            return "artifact", "is for Java, in place of `path` and `git`"
        return None

    def claims_requirement(self, requirement: str) -> bool:
        return bool(COORDINATES.fullmatch(requirement))

    def runner_factory(self, workspace: Workspace) -> Callable[[], Runner]:
        from crosscov_ci.languages.java.runner import JavaRunner, SharedState

        return partial(JavaRunner, SharedState(workspace))

    def take_inventory(self, files: Sequence[Path], root: Path) -> Inventory:
        from crosscov_ci.languages.java.project.inventory import take_inventory

        return take_inventory(files, root)

    def missing_in_container(self, folder: Path) -> str | None:
        has_wrapper = any((up / "gradlew").exists() for up in (folder, *folder.parents))
        uses_gradle = any(folder.glob("build.gradle*")) and not (folder / "pom.xml").exists()
        return "Gradle" if uses_gradle and not has_wrapper else None

    def outline(self, text: str) -> Outline:
        from crosscov_ci.languages.java.source.outline import outline

        return outline(text)

    def literals(self, text: str) -> Iterable[int | float | str]:
        from crosscov_ci.languages.java.source.literals import literals

        return literals(text)

    def adapter_skeleton(
        self, group: Group, implementation: Implementation, pairs: Sequence[SignaturePair]
    ) -> AdapterSkeleton:
        from crosscov_ci.languages.java.source.adapter_skeleton import adapter_skeleton

        return adapter_skeleton(group, implementation, pairs)

    def edits(self, text: str, siblings: Sequence[int | float | str]) -> Iterable[Edit]:
        from crosscov_ci.languages.java.source.edits import edits

        return edits(text, siblings)

    def export_tests(
        self, implementation: Implementation, signatures: Sequence[Signature], cases: Sequence[Case]
    ) -> ExportedTests:
        from crosscov_ci.languages.java.source.export import export_tests

        return export_tests(implementation, signatures, cases)

    def warm_up(self, workspace: Workspace) -> None:
        from crosscov_ci.languages.java.tools.toolchain import Toolchain

        print(Toolchain(workspace).class_archive)


LANGUAGE = Java()
