"""Keep cells between runs. A stale hit would be a false green, so anything in doubt is run.

A cell's key covers its suite's and its target's files, what their runner built or installed, the
manifest's settings for them, the environment, crosscov itself, and all the rest of the repository.
Only other siblings' folders are left out, and a cell that turns out to use one is not kept.
"""

import json
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from crosscov_ci.manifest.load import FILE_NAMES
from crosscov_ci.manifest.model import Group
from crosscov_ci.matrix.codec import decode_cell, encode_cell
from crosscov_ci.results import CellResult, Outcome, Program
from crosscov_ci.runners.digests import (
    digest_files,
    digest_path,
    environ_digest,
    repository_files,
    tool_digest,
)
from crosscov_ci.runners.protocol import Request
from crosscov_ci.runners.store import key_of
from crosscov_ci.runners.workspace import Workspace

_CHANCY = {Outcome.FLAKY, Outcome.TIMEOUT, Outcome.CRASHED}


class CellCache:
    def __init__(self, groups: Sequence[Group], workspace: Workspace) -> None:
        self._store = workspace.store
        self._environ = workspace.environ
        self._tree, self._home = groups[0].tree, groups[0].home
        self._siblings = {
            item.path for group in groups for item in group.implementations if item.path
        }
        self._digests: dict[Path, str] = {}
        self._programs: dict[int, str] = {}

    def key(self, request: Request, on_donor: CellResult | None) -> str | None:
        if self._store.folder is None:
            return None
        group, donor = request.group, request.donor
        if donor:
            suite = self._program(group, donor)
        else:
            is_mixed = len({item.language for item in group.implementations}) > 1
            shaping = (
                self._program(group, item)
                for item in request.siblings
                if item.shapes_common_suite or is_mixed
            )
            suite = key_of(
                [(self._name(path), self._path(path)) for path in group.common_tests], *shaping
            )
        judged_by = on_donor and [(test.id, test.outcome.value) for test in on_donor.tests.values()]
        settings = (
            group.api,
            group.timeout,
            group.reruns,
            group.java_options,
            group.requirements,
            group.compare,
        )
        return key_of(
            self._context, settings, suite, self._program(group, request.target), judged_by
        )

    def get(self, key: str | None) -> CellResult | None:
        content = self._store.get("cells", key) if key else None
        if content is None:
            return None
        listings, cell = json.loads(content)
        is_fresh = all(_listing(self._tree / name) == then for name, then in listings.items())
        return decode_cell(cell) if is_fresh else None

    def put(self, key: str | None, request: Request, result: CellResult) -> None:
        if (
            key is None
            or result.uses is None
            or _CHANCY & {test.outcome for test in result.tests.values()}
        ):
            return
        parties = [
            *request.target.folders,
            *(request.donor.folders if request.donor else request.group.common_tests),
        ]
        if all(self._is_in_key(path, parties) for path in result.uses):
            # A file that git ignores may appear where a test looked, and leave the key as it was.
            listings = {
                self._name(path): _listing(path)
                for path in result.uses
                if not path.is_file()
                and not any(path.is_relative_to(p) or p.is_relative_to(path) for p in parties)
            }
            self._store.put("cells", key, json.dumps([listings, encode_cell(result)]).encode())

    def _is_in_key(self, path: Path, parties: list[Path]) -> bool:
        if any(map(path.is_relative_to, parties)):
            return True
        if not path.is_relative_to(self._tree) or any(
            map(path.is_relative_to, self._strangers(parties))
        ):
            return False
        return path in self._surroundings or not path.is_file()

    def _strangers(self, parties: list[Path]) -> list[Path]:
        return [
            path
            for path in self._siblings
            if not any(party.is_relative_to(path) for party in parties)
        ]

    @cached_property
    def _surroundings(self) -> set[Path]:
        skipped = {*self._siblings, *(self._home / name for name in FILE_NAMES), self._store.folder}
        return {
            file
            for file in repository_files(self._tree)
            if file not in skipped and skipped.isdisjoint(file.parents)
        }

    @cached_property
    def _context(self) -> str:
        surroundings = digest_files(sorted(self._surroundings), self._tree)
        layout = self._name(self._home), sorted(map(self._name, self._siblings))
        return key_of(tool_digest(), environ_digest(self._environ), surroundings, layout)

    def _program(self, group: Group, program: Program) -> str:
        if id(program) not in self._programs:
            entry = group.implementation(program.name)
            # A sibling whose folder holds this one's is part of its surroundings.
            around = [
                path
                for path in self._siblings
                if entry.path and entry.path != path and entry.path.is_relative_to(path)
            ]
            self._programs[id(program)] = key_of(
                (program.name, program.location, program.recipe),
                (entry.api, sorted(entry.names.items()), entry.tests, entry.private_tests),
                [self._path(path) for path in (*program.folders, *sorted(around))],
            )
        return self._programs[id(program)]

    def _path(self, path: Path) -> str:
        if path not in self._digests:
            self._digests[path] = digest_path(path)
        return self._digests[path]

    def _name(self, path: Path) -> str:
        return os.path.relpath(path, self._tree)


def _listing(path: Path) -> list[str] | bool:
    try:
        return sorted(set(os.listdir(path)) - {"__pycache__"})
    except OSError:
        return path.exists()
