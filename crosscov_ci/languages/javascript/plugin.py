"""`language: javascript`, which is TypeScript too."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.interface import AdapterSkeleton, ExportedTests, Language, Runner
from crosscov_ci.languages.inventory import Inventory
from crosscov_ci.languages.javascript.keys import REQUIREMENT_PREFIX, SUFFIXES, JavaScriptKeys
from crosscov_ci.model.cases import Case
from crosscov_ci.model.declarations import SignaturePair
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.signatures import Signature
from crosscov_ci.model.source import Edit, Outline


class JavaScript(Language):
    name = "javascript"
    suffixes = SUFFIXES
    support_files = ("*.config", "*.d", "*.test", "*.spec", "node_modules")
    other_names = ("typescript", "js", "ts", "node", "nodejs", "node.js")
    needs_api = False
    api_is_file = True
    host_variables = (
        "NPM_CONFIG_CACHE",
        "NPM_CONFIG_PREFIX",
        "YARN_CACHE_FOLDER",
        "PNPM_HOME",
        "COREPACK_HOME",
        "NODE_COMPILE_CACHE",
    )
    implementation_keys = JavaScriptKeys

    def claims_requirement(self, requirement: str) -> bool:
        return requirement.startswith(REQUIREMENT_PREFIX)

    def runner_factory(self, workspace: Workspace) -> Callable[[], Runner]:
        from crosscov_ci.languages.javascript.project.install import Installer
        from crosscov_ci.languages.javascript.project.toolchain import Toolchain
        from crosscov_ci.languages.javascript.runner import JavaScriptRunner

        toolchain = Toolchain(workspace)
        return partial(JavaScriptRunner, toolchain, Installer(toolchain), {})

    def take_inventory(self, files: Sequence[Path], root: Path) -> Inventory:
        from crosscov_ci.languages.javascript.project.inventory import take_inventory

        return take_inventory(files, root)

    def missing_in_container(self, folder: Path) -> str | None:
        from crosscov_ci.languages.javascript.project.package import later_node_needed

        return later_node_needed(folder)

    def outline(self, text: str) -> Outline:
        from crosscov_ci.languages.javascript.source.outline import outline

        return outline(text)

    def literals(self, text: str) -> Iterable[int | float | str]:
        from crosscov_ci.languages.javascript.source.syntax import literals

        return literals(text)

    def edits(self, text: str, siblings: Sequence[int | float | str]) -> Iterable[Edit]:
        from crosscov_ci.languages.javascript.source.outline import edits

        return edits(text, siblings)

    def adapter_skeleton(
        self, group: Group, implementation: Implementation, pairs: Sequence[SignaturePair]
    ) -> AdapterSkeleton:
        from crosscov_ci.languages.javascript.generate.adapter_skeleton import adapter_skeleton

        return adapter_skeleton(group, implementation, pairs)

    def export_tests(
        self, implementation: Implementation, signatures: Sequence[Signature], cases: Sequence[Case]
    ) -> ExportedTests:
        from crosscov_ci.languages.javascript.generate.export import export_tests

        return export_tests(implementation, signatures, cases)

    def warm_up(self, workspace: Workspace) -> None:
        from crosscov_ci.languages.javascript.project.toolchain import Toolchain

        if shutil.which("node"):
            print(Toolchain(workspace).packages)


LANGUAGE = JavaScript()
