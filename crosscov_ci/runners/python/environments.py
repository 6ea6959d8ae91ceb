"""Interpreters for implementations: crosscov's own, or a virtual environment made with uv."""

import json
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

from uv import find_uv_bin

from crosscov_ci.errors import MeasurementError
from crosscov_ci.runners.workspace import Workspace

_WORKER_NEEDS = ("pytest>=7,<10", "coverage>=7.6,<8")
_LOCATE = """
import importlib.util, json, sys
spec = importlib.util.find_spec(sys.argv[1])
folders = list(spec.submodule_search_locations or []) if spec else []
print(json.dumps(spec and (folders[0] if folders else spec.origin if spec.has_location else "")))
"""


@dataclass(frozen=True)
class Environment:
    python: Path
    packages: Path | None
    """Its site-packages, unless it is crosscov's own."""


class Environments:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._made: dict[tuple[object, ...], Environment] = {}
        self._lock = threading.Lock()

    def get(self, python: str | None, requirements: tuple[str, ...], folder: Path) -> Environment:
        """`folder` is what relative paths among the requirements start from."""
        if python is None and not requirements:
            return Environment(Path(sys.executable), None)
        is_local = any(line.startswith(("-", ".")) for line in requirements)
        key = (python, frozenset(requirements), folder if is_local else None)
        with self._lock:
            if key not in self._made:
                self._made[key] = self._create(python or sys.executable, requirements, folder)
            return self._made[key]

    def locate(self, environment: Environment, module: str) -> Path | None:
        """The file or folder of an installed top-level module; None if it is built in."""
        output = self._workspace.run(
            [environment.python, "-c", _LOCATE, module],
            f"look for `{module}`",
            cwd=self._workspace.folder("empty"),
        )
        location = json.loads(output.splitlines()[-1])
        if location is None:
            raise MeasurementError(
                f"no module `{module}` is installed; give it a `path`, or list its "
                "distribution under `requirements`"
            )
        return Path(location).resolve() if location else None

    def _create(self, python: str, requirements: tuple[str, ...], folder: Path) -> Environment:
        home, uv = self._workspace.folder("environments"), find_uv_bin()
        self._workspace.run(
            [uv, "venv", "--quiet", "--no-project", "--python", python, home / "venv"],
            f"find Python {python}",
            cwd=folder,
        )
        interpreter = home / "venv/bin/python"
        arguments = [
            word
            for line in (*requirements, *_WORKER_NEEDS)
            for word in (line.split(" ", 1) if line.startswith("-") else [line])
        ]
        self._workspace.run(
            [uv, "pip", "install", "--quiet", "--python", interpreter, *arguments],
            "install its requirements",
            cwd=folder,
        )
        return Environment(interpreter, next(home.glob("venv/lib/*/site-packages")))
