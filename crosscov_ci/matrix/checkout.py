"""Check out another commit in a scratch folder, in the same way as the user's own checkout.

That leaves out what a sparse checkout does, and has the same submodules and Git LFS files.
"""

import os
import re
import shutil
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.execution.git import GitError
from crosscov_ci.matrix.repository import Repository

_SUBMODULE_MODE = "160000"
_LARGEST_POINTER = 1024
_POINTER_START = "version https://git-lfs.github.com/spec/v1"
_POINTER = re.compile(
    rf"^(\w+) blob \d+\n({re.escape(_POINTER_START)}\noid sha256:([0-9a-f]{{64}})\nsize \d+\n)",
    re.MULTILINE,
)


class _LargeFile(NamedTuple):
    name: str
    pointer: str
    content: Path
    """Where Git LFS keeps it."""


class Checkout:
    def __init__(self, repository: Repository, commit: str) -> None:
        """`repository` is at the top of its work tree."""
        self._repository = repository
        self._commit = commit

    def fetch(self) -> None:
        """Download whatever `write` needs and the repository lacks."""
        self._fetch_own_files()
        for _, submodule in self._submodules():
            submodule.fetch()

    def write(self, destination: Path) -> None:
        """Write the commit's files. `git archive` would obey `export-ignore`, and so drop tests."""
        self._fetch_own_files()
        git = self._repository.git
        index = {"GIT_INDEX_FILE": str(destination.with_name(f".{destination.name}.index"))}
        destination.mkdir(parents=True, exist_ok=True)
        whole = ("-c", "core.sparseCheckout=false", "-c", "core.splitIndex=false")
        git(*whole, "read-tree", self._commit, environ=index)
        write = ("checkout-index", "-z", "--stdin", f"--prefix={destination}/")
        git(*whole, *write, environ=index, given="\0".join(self._entries))
        os.unlink(index["GIT_INDEX_FILE"])
        for file in self._large_files:
            shutil.copyfile(file.content, destination / file.name)
        for name, submodule in self._submodules():
            submodule.write(destination / name)

    @cached_property
    def _entries(self) -> dict[str, tuple[str, str]]:
        """The mode and the object of each path that is wanted."""
        repository = self._repository
        listed = repository.git("ls-files", "-t", "-z").split("\0")
        left_out = {line[2:] for line in listed if line.startswith("S ")}
        entries = {}
        # A partial clone may lack even the trees.
        for line in repository.download("ls-tree", "-r", "-z", self._commit).split("\0")[:-1]:
            details, _, name = line.partition("\t")
            mode, _, object_id = details.split()
            is_needed = name not in left_out or name.endswith(".gitattributes")
            if is_needed or os.path.lexists(repository.path / name):
                entries[name] = mode, object_id
        return entries

    def _fetch_own_files(self) -> None:
        repository, wanted = self._repository, {blob for _, blob in self._entries.values()}
        objects = ("rev-list", "--objects", "--quiet", "--missing=print", "--no-walk", self._commit)
        missing = {line.removeprefix("?") for line in repository.git(*objects).splitlines()}
        if missing & wanted:
            repository.fetch_blobs(sorted(missing & wanted))
        for file in self._large_files:
            if not file.content.is_file():
                try:
                    repository.download("lfs", "smudge", "--", file.name, given=file.pointer)
                except GitError as error:
                    raise GitError(f"Git LFS could not fetch `{file.name}`: {error}") from None
                if not file.content.is_file():
                    raise GitError(f"Git LFS is set not to fetch `{file.name}`")

    @cached_property
    def _large_files(self) -> list[_LargeFile]:
        """Those in Git LFS, unless the user's own checkout has only their pointers too."""
        git, top = self._repository.git, self._repository.path
        store = top / git("rev-parse", "--git-common-dir") / "lfs/objects"
        if not any(store.glob("??/??/*")):
            return []
        blobs = {name: blob for name, (mode, blob) in self._entries.items() if mode[:3] == "100"}
        sizes = git("cat-file", "--batch-check", given="\n".join(blobs.values())).splitlines()
        small = (blob for blob, _, size in map(str.split, sizes) if int(size) <= _LARGEST_POINTER)
        contents = git("cat-file", "--batch", given="\n".join(small))
        pointers = {found[1]: (found[2], found[3]) for found in _POINTER.finditer(contents)}
        files = []
        for name, blob in blobs.items():
            if blob in pointers and not _is_pointer(top / name):
                text, digest = pointers[blob]
                files.append(_LargeFile(name, text, store / digest[:2] / digest[2:4] / digest))
        return files

    def _submodules(self) -> Iterator[tuple[str, "Checkout"]]:
        """Those that the user has checked out, each at the commit that it is pinned to here."""
        for name, (mode, pinned) in self._entries.items():
            path = self._repository.path / name
            if mode == _SUBMODULE_MODE and (path / ".git").exists():
                submodule = replace(self._repository, path=path)
                if not submodule.commit(pinned):
                    try:
                        submodule.fetch(pinned)
                    except GitError as error:
                        reason = f"no access to the submodule `{name}` at {pinned[:7]}"
                        raise GitError(f"{reason}: {error}") from None
                yield name, Checkout(submodule, pinned)


def _is_pointer(file: Path) -> bool:
    is_small = file.is_file() and file.stat().st_size <= _LARGEST_POINTER
    return is_small and file.read_bytes().startswith(_POINTER_START.encode())
