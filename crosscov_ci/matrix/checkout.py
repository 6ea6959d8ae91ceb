"""Scratch checkouts of the base and of `git` siblings. The user's work tree is never touched."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.git import GitError, environ_for_git, run_git
from crosscov_ci.execution.secrets import without_credentials
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.model.manifest import GitSource

_SUBMODULE_MODE = "160000"


@dataclass(frozen=True)
class Repository:
    path: Path

    def git(self, *arguments: str, **options: Any) -> str:
        return run_git(self.path, *arguments, **options).strip()

    def commit(self, ref: str) -> str | None:
        try:
            return self.git("rev-parse", "--verify", "--end-of-options", f"{ref}^{{commit}}")
        except GitError:
            return None

    def fetch(self, *arguments: str, environ: Mapping[str, str] | None = None) -> None:
        """As the checkout's owner, because files of root's in it would break later steps."""
        owner, identity = self.path.stat(), {}
        if os.geteuid() == 0 and owner.st_uid != 0:
            identity = {"user": owner.st_uid, "group": owner.st_gid, "extra_groups": []}
            environ = {**(environ or {}), "HOME": os.devnull}
        quietly = ("--quiet", "--no-tags", "--no-recurse-submodules")
        self.git("fetch", *quietly, *arguments, environ=environ, **identity)

    def fetch_submodules(self, commit: str) -> None:
        for _, submodule, pinned in self._submodules(commit):
            if not submodule.commit(pinned):
                submodule.fetch("origin", pinned)
            submodule.fetch_submodules(pinned)

    def export(self, commit: str, destination: Path) -> None:
        """Write a commit's files. `git archive` would obey `export-ignore`, and so drop tests."""
        index = {"GIT_INDEX_FILE": str(destination.with_name(f".{destination.name}.index"))}
        destination.mkdir(exist_ok=True)
        whole = ("-c", "core.sparseCheckout=false", "-c", "core.splitIndex=false")
        self.git(*whole, "read-tree", commit, environ=index)
        self.git(*whole, "checkout-index", "--all", f"--prefix={destination}/", environ=index)
        os.unlink(index["GIT_INDEX_FILE"])
        self.fetch_submodules(commit)
        for name, submodule, pinned in self._submodules(commit):
            submodule.export(pinned, destination / name)

    def _submodules(self, commit: str) -> Iterator[tuple[str, "Repository", str]]:
        """Those that are checked out, each with its path and the commit that it is pinned to."""
        for entry in self.git("ls-tree", "-r", "-z", commit).split("\0"):
            details, _, name = entry.partition("\t")
            if details.startswith(_SUBMODULE_MODE) and (self.path / name / ".git").exists():
                yield name, Repository(self.path / name), details.split()[2]


def fetch_sibling(source: GitSource, workspace: Workspace) -> tuple[Path, Path]:
    """Check out a `git` sibling, and return its path and the top of its repository."""
    repository = Repository(workspace.folder("siblings"))
    url = without_credentials(source.url)

    def git(*arguments: str) -> None:
        """Through the workspace, so that an interruption ends it."""
        command, environ = ["git", *arguments], environ_for_git(workspace.environ)
        try:
            workspace.run(command, f"fetch {url}", cwd=repository.path, env=environ)
        except MeasurementError as error:
            raise GitError(without_credentials(str(error))) from None

    git("init", "--quiet")
    try:
        git("fetch", "--quiet", "--depth=1", "--", source.url, source.ref)
        commit = repository.commit("FETCH_HEAD")
    except GitError:  # A server only knows whole names, and may refuse a bare commit.
        git("fetch", "--quiet", "--tags", "--", source.url, "+refs/heads/*:refs/all/*")
        commit = repository.commit(source.ref)
    if commit is None:
        raise GitError(f"could not fetch {url}: it has no `{source.ref}`")
    git("checkout", "--quiet", "--detach", commit)
    path = (repository.path / source.path).resolve()
    if not (path.is_relative_to(repository.path) and path.exists()):
        raise MeasurementError(f"{url} has no `{source.path}` at `{source.ref}`")
    return path, repository.path
