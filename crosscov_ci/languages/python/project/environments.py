"""Interpreters for implementations: crosscov's own, or a virtual environment made with uv."""

import json
import re
import sys
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from packaging.requirements import Requirement

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.digests import digest_path
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.store import key_of
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.python.project.uv import OWN_INTERPRETER, Interpreter, run_uv

_PYTEST, _COVERAGE = "pytest>=7,<10", "coverage[toml]>=7.6,<8"
_ADVICE = "Set `requirements` in the manifest to choose what is installed."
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
    variables: tuple[tuple[str, str], ...] = ()
    """The implementation's `env`."""


@dataclass(frozen=True)
class Needs:
    """What is to be installed."""

    requirements: tuple[str, ...]
    constraints: tuple[str, ...] = ()
    folder: Path | None = None
    """Where uv runs: it has the project's settings, and relative paths start from it."""
    copy: ScratchCopy | None = None
    """The scratch copy that `folder` is in."""


class Environments:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._made = ComputeOnce[Environment]()

    def get(self, python: Interpreter, needs: Needs) -> Environment:
        if python is OWN_INTERPRETER and not needs.requirements:
            return self._own
        return self._made.get((python, needs), partial(self._create, python, needs))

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

    def _create(self, python: Interpreter, needs: Needs) -> Environment:
        """Versions are resolved in every run, and an environment is kept for each resolution."""
        workspace, scratch = self._workspace, self._workspace.folder("environments")
        folder, locked = needs.folder or scratch, scratch / "locked.txt"
        try:
            pins = self._resolve(python, needs, [_COVERAGE], scratch)
        except MeasurementError:  # Perhaps it pins a pytest that is too old or too new.
            pins = self._resolve(python, needs, [_COVERAGE, _PYTEST], scratch)
        locked.write_text("\n".join(pins))

        def fill(home: Path) -> None:
            create = ["venv", "--quiet", "--no-project", "--relocatable", "--python"]
            run_uv(workspace, [*create, python.path, home / "venv"], "make an environment", scratch)
            install: list[str | Path] = [
                "pip",
                "install",
                "--quiet",
                "--no-deps",
                "--no-sources",
                "-r",
                locked,
            ]
            run_uv(
                workspace,
                [*install, "--python", home / "venv/bin/python"],
                "install its requirements",
                folder,
                _ADVICE,
            )

        contents = [
            digest_path(needs.copy.original(place) if needs.copy else place)
            if (place := local_path(line, folder))
            else line
            for line in pins
        ]
        home = workspace.store.cached_folder(
            "environments",
            key_of(python.identity, contents),
            fill,
            lambda: workspace.folder("environments"),
        )
        packages = next(home.glob("venv/lib/*/site-packages"))
        return Environment(
            home / "venv/bin/python", packages, key_of(python.identity, _installed([packages]))
        )

    def _resolve(
        self, python: Interpreter, needs: Needs, forced: list[str], scratch: Path
    ) -> list[str]:
        """`forced` are the worker's own needs, which override the project's pins."""
        names = {Requirement(line).name for line in forced}
        files = {
            "wanted.in": [*needs.requirements, _PYTEST, _COVERAGE],
            "constraints.in": [
                line for line in needs.constraints if Requirement(line).name not in names
            ],
            "overrides.in": forced,
        }
        for name, lines in files.items():
            (scratch / name).write_text("\n".join(["# Written by crosscov.", *lines]))
        options = "pip compile --quiet --no-header --no-annotate --emit-index-url --emit-find-links"
        arguments = [
            *options.split(),
            f"--python={python.path}",
            f"--constraints={scratch}/constraints.in",
            f"--overrides={scratch}/overrides.in",
            f"--output-file={scratch}/resolved.txt",
            f"{scratch}/wanted.in",
        ]
        run_uv(
            self._workspace, arguments, "install its requirements", needs.folder or scratch, _ADVICE
        )
        lines = (scratch / "resolved.txt").read_text().splitlines()
        # An editable install would point into a scratch folder, which does not outlive the run.
        return [line.removeprefix("-e ") for line in lines if line]


def local_path(requirement: str, folder: Path) -> Path | None:
    """The file or folder that a line of requirements installs from, if any."""
    place = requirement.removeprefix("-e ").partition(" ;")[0].rpartition(" @ ")[2].strip()
    if place.startswith("file:"):
        return Path(url2pathname(urlparse(place).path))
    return (folder / place).resolve() if place.startswith((".", "/")) else None


def _installed(folders: Iterable[Path]) -> list[object]:
    """A distribution's RECORD has a hash of each file. Those of scripts vary with the place."""
    records = (record for folder in folders for record in sorted(folder.glob("*.dist-info/RECORD")))
    return [
        (record.parent.name, zlib.crc32(_SCRIPTS.sub(b"", record.read_bytes())))
        for record in records
    ]
