"""Environments with a build back end, which siblings that declare the same one share.

uv would make a new one for each build, and start the back end twice in it. That is two thirds of
the time that a small project takes to build.
"""

from functools import partial
from pathlib import Path

from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.python.project.metadata import read_toml
from crosscov_ci.languages.python.project.uv import Interpreter, run_uv

_SHARED_BACK_ENDS = ("setuptools.build_meta", "flit_core.buildapi", "poetry.core.masonry.api")
"""These need only what the project declares, unless it has a script or `setup_requires`."""


class BuildEnvironments:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._made = ComputeOnce[Path]()

    def shared_python(self, project: Path, top: Path, python: Interpreter) -> Path | None:
        """The interpreter of one that suits `project`; None if it needs one of its own."""
        system = read_toml(project / "pyproject.toml").get("build-system", {})
        requires = tuple(sorted(map(str, system.get("requires", ()))))
        is_declared = requires and system.get("build-backend") in _SHARED_BACK_ENDS
        if not is_declared or _may_ask_for_more(project) or _has_uv_settings(project, top):
            return None
        return self._made.get((python, requires), partial(self._create, python, requires))

    def _create(self, python: Interpreter, requires: tuple[str, ...]) -> Path:
        folder = self._workspace.folder("environments")
        run = partial(run_uv, self._workspace, purpose="build it", folder=folder)
        run(["venv", "--quiet", "--no-project", "--python", python.path, folder])
        run(["pip", "install", "--quiet", "--python", folder / "bin/python", "--", *requires])
        return folder / "bin/python"


def _may_ask_for_more(project: Path) -> bool:
    settings = project / "setup.cfg"
    return (project / "setup.py").exists() or (
        settings.is_file() and b"setup_requires" in settings.read_bytes()
    )


def _has_uv_settings(project: Path, top: Path) -> bool:
    """They can choose the index, and the sources and versions of what a build needs."""
    return any(
        (folder / "uv.toml").exists()
        or "uv" in read_toml(folder / "pyproject.toml").get("tool", {})
        for folder in (project, *project.parents)
        if folder.is_relative_to(top)
    )
