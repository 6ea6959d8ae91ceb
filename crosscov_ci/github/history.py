"""Find and fetch the commit that an event should be compared with."""

import base64
import os
from pathlib import Path

from pydantic import SecretStr

from crosscov_ci.execution.git import GitError
from crosscov_ci.github.events import PullRequest, pull_request
from crosscov_ci.github.settings import Context
from crosscov_ci.matrix.checkout import Repository

_DEPTHS = (50, 1000, 2**31 - 1)


class History:
    """Fetches commits into the checkout, which in Actions starts with only one."""

    def __init__(self, context: Context, folder: Path, token: SecretStr | None) -> None:
        self._context = context
        self._repository = Repository(folder)
        self._token = token

    def base_of_event(self) -> str | None:
        """The commit to compare with, fetched. Raises `GitError` if it cannot be had."""
        if pull := pull_request(self._context):
            return self._base_of_pull_request(pull)
        payload = self._context.payload
        sha = payload.get("merge_group", {}).get("base_sha") or payload.get("before") or ""
        return self.fetch_commit(sha) if sha.strip("0") else None

    def fetch_commit(self, ref: str) -> str:
        commit = self._repository.commit(ref)
        if commit is None:
            self._fetch(1, ref.removeprefix("origin/"))
            commit = self._repository.git("rev-parse", "FETCH_HEAD^{commit}")
        # Now, because the process that measures the base has no token or write access to do it.
        top = Path(self._repository.git("rev-parse", "--show-toplevel"))
        Repository(top).fetch_submodules(commit)
        return commit

    def _base_of_pull_request(self, pull: PullRequest) -> str:
        # At depth 1 there is no `HEAD^1`, but the commit itself still names its parents.
        header = self._repository.git("cat-file", "-p", "HEAD").partition("\n\n")[0]
        parents = [line.split()[1] for line in header.splitlines() if line.startswith("parent ")]
        head = self._repository.git("rev-parse", "HEAD")
        if head != pull.head and len(parents) == 2:
            return self.fetch_commit(parents[0])  # The payload's base can be older than this.
        for depth in _DEPTHS:
            self._fetch(depth, pull.base, head)
            try:
                return self.fetch_commit(self._repository.git("merge-base", pull.base, head))
            except GitError:
                continue
        raise GitError("the pull request shares no commit with its base")

    def _fetch(self, depth: int, *refs: str) -> None:
        is_shallow = self._repository.git("rev-parse", "--is-shallow-repository") == "true"
        limit = [f"--depth={depth}"] if is_shallow else []
        self._repository.fetch(*limit, "--", "origin", *refs, environ=self._credentials())

    def _credentials(self) -> dict[str, str]:
        """In git's environment only, so that the token reaches neither the disk nor `ps`."""
        if self._token is None:
            return {}
        basic = base64.b64encode(f"x-access-token:{self._token.get_secret_value()}".encode())
        key = f"http.{self._context.server_url}/.extraheader"
        # The empty value clears the header that actions/checkout may have left.
        return git_settings([(key, ""), (key, f"AUTHORIZATION: basic {basic.decode()}")])


def git_settings(settings: list[tuple[str, str]]) -> dict[str, str]:
    """Environment variables that add to git's configuration."""
    first = int(os.environ.get("GIT_CONFIG_COUNT") or 0)
    environ = {"GIT_CONFIG_COUNT": str(first + len(settings))}
    for index, (key, value) in enumerate(settings, first):
        environ |= {f"GIT_CONFIG_KEY_{index}": key, f"GIT_CONFIG_VALUE_{index}": value}
    return environ
