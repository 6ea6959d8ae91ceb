"""Keep cells between runs. A stale hit would be a false green, so anything in doubt is run.

A cell's key covers its suite's and its target's files, what their runner built or installed, the
manifest's settings for them, the environment, crosscov itself, and all the rest of the repository,
ignored files included. Only other siblings' folders are left out, and a cell that turns out to use
one is not kept.
"""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from crosscov_ci.execution import debug_log
from crosscov_ci.execution.digests import (
    digest_file,
    digest_path,
    environ_digest,
    ignored_files,
    outside,
    repository_files,
    tool_digest,
)
from crosscov_ci.execution.store import key_of
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.file_walk import BYTECODE_FOLDER
from crosscov_ci.manifest.load import FILE_NAMES
from crosscov_ci.matrix.changes import Changes
from crosscov_ci.matrix.codec import decode_cell, encode_cell
from crosscov_ci.model.attempts import Request
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.matrix import CellResult, Program, describe_cell
from crosscov_ci.model.outcomes import Outcome

_UNREPEATABLE = {Outcome.FLAKY, Outcome.TIMEOUT, Outcome.CRASHED}
_REST = "the rest of the repository"


@dataclass(frozen=True)
class CellKey:
    label: str
    parts: dict[str, str]
    """Digests by what they are of, so that `--debug` can say which one changed."""

    @property
    def digest(self) -> str:
        return key_of(self.parts)

    @property
    def without_the_rest(self) -> str:
        return key_of(self.parts | {_REST: ""})


class CellCache:
    def __init__(
        self, groups: Sequence[Group], workspace: Workspace, head: "CellCache | None" = None
    ) -> None:
        """For the base, `head` is the cache that the head was measured with."""
        self._head = head
        self._results: dict[str, tuple[CellResult, list[Path]]] = {}
        """This run's, each with its own files, for the base to use."""
        self._store = workspace.store
        self._environ = workspace.environ
        self._tree, self._home = groups[0].tree, groups[0].home
        self._siblings = {
            item.path for group in groups for item in group.implementations if item.path
        }
        self._digests: dict[Path, str] = {}
        self._file_digests: dict[Path, str] = {}
        self._programs: dict[int, str] = {}
        self._index = key_of("latest keys", [group.name for group in groups])
        self._new_keys: dict[str, dict[str, str]] = {}
        self._new_results: dict[str, bytes] = {}

    def key(self, request: Request, on_donor: CellResult | None) -> CellKey | None:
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
        donor_outcomes = on_donor and [
            (test.id, test.outcome.value) for test in on_donor.tests.values()
        ]
        parts = {
            "the suite": suite,
            "the target": self._program(group, request.target),
            "the donor's outcomes": key_of(donor_outcomes),
            "the group's settings": key_of(group.api, group.timeout, group.reruns, group.compare),
        }
        return CellKey(describe_cell(group, request.cell), parts | self._shared_parts)

    def get(self, key: CellKey | None, request: Request) -> CellResult | None:
        if key is None:
            return None
        known = self._head and self._head._results.get(key.without_the_rest)
        if known and not self.changes.may_affect(*known):
            debug_log.log("cache hit: %s: as at the head", key.label)
            return known[0]
        if result := self._stored(key):
            self._results[key.without_the_rest] = result, _own_files(request)
        return result

    def _stored(self, key: CellKey) -> CellResult | None:
        content = self._store.get("cells", key.digest)
        if content is None:
            if debug_log.is_enabled():
                debug_log.log("cache miss: %s: %s", key.label, self._why_missing(key))
            return None
        listings, cell = json.loads(content)
        for name, then in listings.items():
            if _listing(self._tree / name) != then:
                debug_log.log("cache miss: %s: %s changed", key.label, name)
                return None
        debug_log.log("cache hit: %s", key.label)
        return decode_cell(cell)

    def put(self, key: CellKey | None, request: Request, result: CellResult) -> bool:
        """Returns whether it could be stored."""
        if key is None:
            return False
        self._new_keys[key.label] = key.parts
        own_files = _own_files(request)
        self._results[key.without_the_rest] = result, own_files
        if obstacle := self._why_not_stored(result, own_files):
            debug_log.log("not cached: %s: %s", key.label, obstacle)
            return False
        # What the key leaves out may appear where a test looked.
        listings = {
            self._name(path): _listing(path)
            for path in result.uses or ()
            if not path.is_file()
            and not any(path.is_relative_to(p) or p.is_relative_to(path) for p in own_files)
        }
        self._new_results[key.digest] = json.dumps([listings, encode_cell(result)]).encode()
        return True

    def forget_new_results(self) -> None:
        self._new_results.clear()

    def store_new_results(self) -> None:
        while self._new_results:
            self._store.put("cells", *self._new_results.popitem())
        if self._new_keys:  # So that a later `--debug` can say why a cell is not in the cache.
            self._store.put(
                "cells", self._index, json.dumps(self._old_keys | self._new_keys).encode()
            )

    @cached_property
    def _old_keys(self) -> dict[str, dict[str, str]]:
        return dict(json.loads(self._store.get("cells", self._index) or "{}"))

    def _why_missing(self, key: CellKey) -> str:
        if (before := self._old_keys.get(key.label)) is None:
            return "it has not run before"
        changed = [name for name, digest in key.parts.items() if before.get(name) != digest]
        return f"a change in {', '.join(changed)}" if changed else "its last result was not stored"

    def _why_not_stored(self, result: CellResult, own_files: list[Path]) -> str | None:
        if result.uses is None:
            return "a test may have started a process, used the network or read any file"
        for test in result.tests.values():
            if test.outcome in _UNREPEATABLE:
                return f"{test.id} has the outcome {test.outcome}"
        beyond = (path for path in result.uses if not self._is_in_key(path, own_files))
        return next((f"a test read {path}, which the key does not cover" for path in beyond), None)

    def _is_in_key(self, path: Path, own_files: list[Path]) -> bool:
        if any(map(path.is_relative_to, own_files)):
            return True
        if not path.is_relative_to(self._tree) or any(
            map(path.is_relative_to, self._other_siblings(own_files))
        ):
            return False
        return path in self._rest_of_repository or not path.is_file()

    def _other_siblings(self, own_files: list[Path]) -> list[Path]:
        return [
            path
            for path in self._siblings
            if not any(own.is_relative_to(path) for own in own_files)
        ]

    @cached_property
    def _files(self) -> list[Path]:
        """Those that git does not ignore."""
        return self._without_manifest(repository_files(self._tree))

    def _without_manifest(self, files: list[Path]) -> list[Path]:
        """A key has the entries that matter to it."""
        return outside(files, [*(self._home / name for name in FILE_NAMES), self._store.folder])

    @cached_property
    def _rest_of_repository(self) -> set[Path]:
        ignored = self._without_manifest(ignored_files(self._tree))
        return set(outside([*self._files, *ignored], self._siblings))

    @cached_property
    def changes(self) -> Changes:
        assert self._head
        head, base = (dict(map(side._name_and_digest, side._files)) for side in (self._head, self))
        return Changes.between(head, base, self._head._tree, self._head._siblings)

    def _name_and_digest(self, file: Path) -> tuple[str, str]:
        if file not in self._file_digests:
            self._file_digests[file] = digest_file(file)
        return str(file.relative_to(self._tree)), self._file_digests[file]

    @cached_property
    def _shared_parts(self) -> dict[str, str]:
        return {
            "crosscov itself": tool_digest(),
            "the date": str(date.today()),
            "the environment variables": environ_digest(self._environ),
            _REST: key_of(sorted(map(self._name_and_digest, self._rest_of_repository))),
            "the siblings' paths": key_of(
                self._name(self._home), sorted(map(self._name, self._siblings))
            ),
        }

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
                (program.name, program.location, program.toolchain_digest),
                (entry.api, sorted(entry.names.items()), entry.tests, entry.private_tests),
                (entry.settings, entry.group_requirements, sorted(entry.env.items())),
                entry.working_directory and self._name(entry.working_directory),
                [self._path(path) for path in (*program.folders, *sorted(around))],
            )
        return self._programs[id(program)]

    def _path(self, path: Path) -> str:
        if path not in self._digests:
            self._digests[path] = digest_path(path)
        return self._digests[path]

    def _name(self, path: Path) -> str:
        return os.path.relpath(path, self._tree)


def _own_files(request: Request) -> list[Path]:
    suite = request.donor.folders if request.donor else request.group.common_tests
    return [*request.target.folders, *suite]


def _listing(path: Path) -> list[str] | bool:
    try:
        return sorted(set(os.listdir(path)) - {BYTECODE_FOLDER})
    except OSError:
        return path.exists()
