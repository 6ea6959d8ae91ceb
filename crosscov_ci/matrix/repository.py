"""The user's git repository: ask it, and fetch into it. Its work tree is never touched."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crosscov_ci.execution.git import WITHOUT_LFS, GitError, run_git

_ONLY_WHAT_IS_HERE = {"GIT_NO_LAZY_FETCH": "1"}
_QUIETLY = ("--quiet", "--no-tags", "--no-recurse-submodules")


@dataclass(frozen=True)
class Repository:
    path: Path
    credentials: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Environment variables that let git into the server."""

    def git(
        self, *arguments: str, environ: Mapping[str, str] | None = None, given: str = ""
    ) -> str:
        """Run a command that neither downloads nor writes to the repository."""
        environ = _ONLY_WHAT_IS_HERE | dict(environ or {})
        output = run_git(self.path, *WITHOUT_LFS, *arguments, environ=environ, given=given)
        return output.removesuffix("\n")

    def commit(self, ref: str) -> str | None:
        try:
            return self.git("rev-parse", "--verify", "--end-of-options", f"{ref}^{{commit}}")
        except GitError:
            return None

    def download(self, *arguments: str, given: str = "") -> str:
        """Run a command that may use the server.

        It runs as the checkout's owner, because files of root's there would break later steps.
        """
        owner, environ = self.path.stat(), dict[str, str]()
        options: dict[str, Any] = {"given": given}
        if os.geteuid() == 0 and owner.st_uid != 0:
            options |= {"user": owner.st_uid, "group": owner.st_gid, "extra_groups": []}
            environ = {"HOME": "/nonexistent"}
        try:
            return run_git(
                self.path, *arguments, environ={**environ, **self.credentials}, **options
            )
        except GitError as error:
            if not self.credentials:
                raise
            try:  # The checkout may have kept a key or a token that reaches further.
                return run_git(self.path, *arguments, environ=environ, **options)
            except GitError:
                raise error from None

    def fetch(self, *refs: str, depth: int = 1) -> None:
        """`depth` applies only if the clone is shallow already."""
        is_shallow = self.git("rev-parse", "--is-shallow-repository") == "true"
        self.download("fetch", *_QUIETLY, *[f"--depth={depth}"] * is_shallow, "--", "origin", *refs)

    def fetch_blobs(self, blobs: list[str]) -> None:
        """For a partial clone, in one request."""
        settings = ("-c", "fetch.negotiationAlgorithm=noop")
        options = (*_QUIETLY, "--no-write-fetch-head", "--filter=blob:none", "--stdin")
        self.download(*settings, "fetch", *options, "origin", given="\n".join(blobs))
