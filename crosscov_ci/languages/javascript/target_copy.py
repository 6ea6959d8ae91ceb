"""A target's own scratch copy, for when it is not in that of the suite."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.javascript.project.code import Code
from crosscov_ci.languages.javascript.project.install import Files, reset
from crosscov_ci.languages.javascript.project.package import FILE_NAME, Package
from crosscov_ci.languages.javascript.project.program import JavaScriptProgram, copy_project
from crosscov_ci.languages.javascript.protocol import Loadable


class TargetCopy:
    def __init__(self, workspace: Workspace, program: JavaScriptProgram) -> None:
        self._workspace, self._program = workspace, program
        self._folder = workspace.folder("code")
        self.copy = copy_project(workspace, program, program.implementation.adapters, self._folder)
        self._links: dict[Path | None, Mapping[Path, Path]] = {}

    def reset(self, files: Files, donors: Path | None = None, donor: Path | None = None) -> None:
        """`donors` is the `node_modules` of a suite that will load it, and `donor` that project."""
        if donors not in self._links:
            shared = dict(self._shared_packages(donors, donor)) if donors else {}
            folder = self._folder / f"links-{len(self._links)}"
            self._links[donors] = self._program.dependencies.link(self.copy, folder, shared)
        reset(self.copy, files, self._links[donors])
        # The donor's compiler may add imports of its helpers, such as `tslib`.
        (last_resort := self._folder / "node_modules").unlink(missing_ok=True)
        if donors:
            last_resort.symlink_to(donors)

    def loadable(
        self, program: JavaScriptProgram, code: Code, preloaded: set[str]
    ) -> dict[str, Loadable]:
        """Get it ready for a process that has no test runner."""
        self.reset(code.files)
        return {
            name: Loadable(
                path=str(self.copy.locate(code.modules[file].path)),
                is_es_module=code.modules[file].is_es_module,
                is_preloaded=name in preloaded,
            )
            for name, file in program.modules.items()
            if file in code.modules
        }

    def _shared_packages(self, donors: Path, donor: Path | None) -> Iterator[tuple[str, Path]]:
        """A package must exist once for its state, its classes and a mock of it to be shared."""
        program = self._program
        package, installed = program.layout.package, program.dependencies.installed
        if not (package and installed):
            return
        for name in package.dependencies:
            theirs, ours = (donors / name).resolve(), installed / "node_modules" / name
            if (theirs / FILE_NAME).is_file() and theirs != donor:
                versions = {
                    Package(item).data.get("version") if (item / FILE_NAME).is_file() else None
                    for item in (theirs, ours)
                }
                if name in package.table("peerDependencies") or len(versions - {None}) <= 1:
                    yield name, theirs
