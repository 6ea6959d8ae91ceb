"""Which pull request an event is about, and which commit it should be compared with."""

import base64
import os
from dataclasses import dataclass
from typing import Any

from pydantic import SecretStr

from crosscov_ci.errors import UsageError
from crosscov_ci.github.settings import Context
from crosscov_ci.matrix.checkout import GitError, Repository

_DEPTHS = (50, 1000, 2**31 - 1)


@dataclass(frozen=True)
class PullRequest:
    number: int
    head: str
    base: str


def pull_request(context: Context) -> PullRequest | None:
    if context.event_name == "pull_request_target":
        raise UsageError(
            "pull_request_target checks out the base, which would be compared with itself and "
            "always pass; run crosscov on `pull_request`"
        )
    found: Any = context.payload().get("pull_request")
    if found is None:
        return None
    try:
        number = found.get("number") or context.payload()["number"]
        return PullRequest(int(number), found["head"]["sha"], found["base"]["sha"])
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise UsageError(f"the event's pull request is incomplete: {error!r}") from None


class History:
    """The checkout's commits, of which Actions fetches only one."""

    def __init__(self, context: Context, token: SecretStr | None) -> None:
        self._context = context
        self._repository = Repository(context.workspace)
        self._token = token

    def base_of_event(self, pull: PullRequest | None) -> str | None:
        """The commit to compare with, fetched. Raises `GitError` if it cannot be had."""
        if pull:
            return self._base_of_pull_request(pull)
        payload = self._context.payload()
        sha = payload.get("merge_group", {}).get("base_sha") or payload.get("before") or ""
        return self.obtain(sha) if sha.strip("0") else None

    def obtain(self, ref: str) -> str:
        if commit := self._repository.commit(ref):
            return commit
        self._fetch(1, ref.removeprefix("origin/"))
        return self._repository.git("rev-parse", "FETCH_HEAD^{commit}")

    def _base_of_pull_request(self, pull: PullRequest) -> str:
        # At depth 1 there is no `HEAD^1`, but the commit itself still names its parents.
        header = self._repository.git("cat-file", "-p", "HEAD").partition("\n\n")[0]
        parents = [line.split()[1] for line in header.splitlines() if line.startswith("parent ")]
        head = self._repository.git("rev-parse", "HEAD")
        if head != pull.head and len(parents) == 2:
            return self.obtain(parents[0])  # The payload's base can be older than this.
        for depth in _DEPTHS:
            self._fetch(depth, pull.base, head)
            try:
                return self._repository.git("merge-base", pull.base, head)
            except GitError:
                continue
        raise GitError("the pull request shares no commit with its base")

    def _fetch(self, depth: int, *refs: str) -> None:
        is_shallow = self._repository.git("rev-parse", "--is-shallow-repository") == "true"
        limit = [f"--depth={depth}"] if is_shallow else []
        arguments = ("fetch", "--quiet", "--no-tags", "--no-recurse-submodules", *limit)
        self._repository.git(*arguments, "--", "origin", *refs, environ=self._credentials())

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
