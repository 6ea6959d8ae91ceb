"""Interpreters for implementations: crosscov's own, or a virtual environment made with uv."""

import json
import re
import sys
import threading
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from uv import find_uv_bin

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.store import Store, key_of
from crosscov_ci.execution.workspace import Workspace

_WORKER_NEEDS = ("pytest>=7,<10", "coverage>=7.6,<8")
_SCRIPTS = re.compile(rb"^(\.\.|[^,/]*\.dist-info/).*", re.MULTILINE)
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
    digest: str
    """Of the interpreter and of everything that is installed for it."""


class Environments:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._made: dict[tuple[object, ...], Environment] = {}
        self._lock = threading.Lock()

    def get(self, python: str | None, requirements: tuple[str, ...], folder: Path) -> Environment:
        """`folder` is what relative paths among the requirements start from."""
        if python is None and not requirements:
            return self._own
        is_local = any(line.startswith(("-", ".")) for line in requirements)
        key = (python, frozenset(requirements), folder if is_local else None)
        with self._lock:
            if key not in self._made:
                self._made[key] = self._create(python or sys.executable, requirements, folder)
            return self._made[key]

    @cached_property
    def _own(self) -> Environment:
        return Environment(
            Path(sys.executable), None, key_of(sys.version, _installed(map(Path, sys.path)))
        )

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
        """Versions are resolved in every run, and an environment is kept for each resolution."""
        workspace = self._workspace

        def uv(purpose: str, command: str, python: str | Path, *paths: str | Path) -> None:
            arguments = [*command.split(), "--quiet", "--python", python, *paths]
            workspace.run([find_uv_bin(), *arguments], purpose, cwd=folder)

        scratch, install = workspace.folder("environments"), "install its requirements"
        wanted, locked = scratch / "wanted.txt", scratch / "locked.txt"
        uv(f"find Python {python}", "venv --no-project", python, scratch / "venv")
        interpreter = (scratch / "venv/bin/python").resolve()
        identity = str(interpreter), (scratch / "venv/pyvenv.cfg").read_text()
        wanted.write_text("\n".join([*requirements, *_WORKER_NEEDS]))
        resolve = "pip compile --no-header --no-annotate --emit-index-url --emit-find-links"
        uv(install, resolve, interpreter, wanted, "-o", locked)
        pins = locked.read_text()

        def fill(home: Path) -> None:
            venv = home / "venv"
            uv(f"use Python {python}", "venv --no-project --relocatable", interpreter, venv)
            uv(install, "pip install", venv / "bin/python", "-r", locked)

        is_fixed = all("==" in line or line.startswith("--") for line in pins.splitlines() if line)
        store = workspace.store if is_fixed else Store(None)
        home = store.cached_folder(
            "environments", key_of(identity, pins), fill, lambda: workspace.folder("environments")
        )
        packages = next(home.glob("venv/lib/*/site-packages"))
        return Environment(
            home / "venv/bin/python", packages, key_of(identity, _installed([packages]))
        )


def _installed(folders: Iterable[Path]) -> list[object]:
    """A distribution's RECORD has a hash of each file. Those of scripts vary with the place."""
    records = (record for folder in folders for record in sorted(folder.glob("*.dist-info/RECORD")))
    return [
        (record.parent.name, zlib.crc32(_SCRIPTS.sub(b"", record.read_bytes())))
        for record in records
    ]
