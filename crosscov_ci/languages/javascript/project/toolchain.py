"""Node, and crosscov's own worker with the packages that it needs."""

import json
import os
import re
import shutil
from functools import cached_property
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.digests import digest_file
from crosscov_ci.execution.store import key_of
from crosscov_ci.execution.workspace import Workspace

LEAST_NODE = 20
_WORKER = Path(__file__).parents[1] / "worker"
NPM_OPTIONS = ("--no-audit", "--no-fund", "--no-update-notifier", "--loglevel=error")


class Toolchain:
    """Shared by the runners of all threads."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._made = ComputeOnce[Path]()

    @cached_property
    def node(self) -> str:
        found = shutil.which("node", path=self.workspace.environ.get("PATH"))
        if found is None:
            raise MeasurementError(
                f"JavaScript needs Node {LEAST_NODE} or later: there is no `node` on PATH"
            )
        return found

    @cached_property
    def identity(self) -> str:
        asked = "`${process.version} ${process.platform} ${process.arch}`"
        said = self.workspace.run([self.node, "--print", asked], "run node").splitlines()[-1]
        if _release_of(said) < LEAST_NODE:
            raise MeasurementError(
                f"JavaScript needs Node {LEAST_NODE} or later, and this is {said.split()[0]}"
            )
        return said

    @property
    def node_release(self) -> int:
        return _release_of(self.identity)

    @cached_property
    def options_with_a_value(self) -> set[str]:
        listed = self.workspace.run([self.node, "--help"], "run node")
        names = re.findall(r"^ +((?:-[\w-]+,\s+)*-[\w-]+)=\.\.\.", listed, re.MULTILINE)
        return {name for group in names for name in group.replace(",", " ").split()}

    @property
    def packages(self) -> Path:
        """The `node_modules` that has Istanbul, esbuild and tsx."""
        return self._made.get("packages", self._install) / "node_modules"

    @property
    def worker(self) -> Path:
        """Its source, below a `node_modules`, where Jest and Vitest leave it as it is."""

        def copy() -> Path:
            folder = self.workspace.folder("tools") / "node_modules/crosscov"
            return Path(shutil.copytree(_WORKER / "src", folder))

        return self._made.get("worker", copy)

    def _install(self) -> Path:
        def fill(folder: Path) -> None:
            for name in ("package.json", "package-lock.json"):
                shutil.copyfile(_WORKER / name, folder / name)
            command = ["npm", "ci", "--omit=dev", "--ignore-scripts", *NPM_OPTIONS]
            self.workspace.run(command, "install Istanbul and esbuild", cwd=folder)

        key = key_of(self.identity.split()[1:], digest_file(_WORKER / "package-lock.json"))
        return self.workspace.tools.cached_folder(
            "tools", key, fill, lambda: self.workspace.folder("tools")
        )

    def node_options(self, environ: dict[str, str], *required: str) -> str:
        """`NODE_OPTIONS` that also load some of the worker's files."""
        options = (f"--require {json.dumps(os.fspath(self.worker / name))}" for name in required)
        return " ".join([*options, environ.get("NODE_OPTIONS", "")]).strip()


def _release_of(version: str) -> int:
    """`v20.1.0` gives 20."""
    return int(version[1:].partition(".")[0])
