"""Find and fetch the commit that an event should be compared with."""

import base64
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import SecretStr

from crosscov_ci.execution.git import GitError, git_settings
from crosscov_ci.github.events import PullRequest, pull_request
from crosscov_ci.github.settings import Context
from crosscov_ci.matrix.checkout import Checkout
from crosscov_ci.matrix.repository import Repository

_DEPTHS = (50, 1000, 2**31 - 1)


class History:
    """Fetches commits into the checkout, which in Actions starts with only one."""

    def __init__(self, context: Context, folder: Path, token: SecretStr | None) -> None:
        self._context = context
        self._repository = Repository(folder, _credentials(context, token) if token else {})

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
            self._repository.fetch(ref.removeprefix("origin/"))
            commit = self._repository.git("rev-parse", "FETCH_HEAD^{commit}")
        # Now, because the process that measures the base has no token or write access to do it.
        top = Path(self._repository.git("rev-parse", "--show-toplevel"))
        Checkout(replace(self._repository, path=top), commit).fetch()
        return commit

    def _base_of_pull_request(self, pull: PullRequest) -> str:
        # At depth 1 there is no `HEAD^1`, but the commit itself still names its parents.
        header = self._repository.git("cat-file", "-p", "HEAD").partition("\n\n")[0]
        parents = [line.split()[1] for line in header.splitlines() if line.startswith("parent ")]
        head = self._repository.git("rev-parse", "HEAD")
        if len(parents) == 2 and pull.head in parents:
            # GitHub's merge, or one that the workflow made. The payload's base can be older.
            return self.fetch_commit(parents[1] if parents[0] == pull.head else parents[0])
        for depth in _DEPTHS:
            self._repository.fetch(pull.base, head, depth=depth)
            try:
                shared = self._repository.git("merge-base", pull.base, head)
            except GitError:
                continue
            return self.fetch_commit(shared)
        raise GitError("the pull request shares no commit with its base")


def _credentials(context: Context, token: SecretStr) -> dict[str, str]:
    """In git's environment only, so that the token reaches neither the disk nor `ps`."""
    basic = base64.b64encode(f"x-access-token:{token.get_secret_value()}".encode())
    server, host = context.server_url, urlsplit(context.server_url).hostname
    return git_settings(
        [
            # The empty value clears the header that actions/checkout may have left.
            (f"http.{server}/.extraheader", ""),
            (f"http.{server}/.extraheader", f"AUTHORIZATION: basic {basic.decode()}"),
            # As in actions/checkout, for a submodule with an SSH address.
            (f"url.{server}/.insteadOf", f"git@{host}:"),
            (f"url.{server}/.insteadOf", f"ssh://git@{host}/"),
        ]
    )
