"""GitHub's REST API, with a limit on retries.

PyGithub's own retries are off: they resend a POST, which comments twice, and they sleep until the
hourly reset. Here a whole step is retried, and each step first looks at what is already there.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from itertools import count
from typing import Any, TypeVar

import requests
from github import Auth, Github, GithubException
from pydantic import SecretStr

T = TypeVar("T")

_PAGE = 100
_MOST_PAGES = 50
_API_ERRORS = (GithubException, requests.RequestException, ValueError, LookupError, TypeError)


@dataclass(frozen=True)
class RetryPolicy:
    timeout: int = 20
    pauses: tuple[float, ...] = (1, 3, 9)
    most_waiting: float = 120
    """Seconds in all, for one step."""
    sleep: Callable[[float], None] = time.sleep


class PublishError(Exception):
    """A comment or check could not be posted. That affects neither the others nor the verdict."""

    def __init__(self, message: str, wait: float | None = None) -> None:
        super().__init__(message)
        self.wait = wait or 0
        """The seconds that GitHub's rate limit says to wait."""


class Api:
    def __init__(
        self, url: str, repository: str, token: SecretStr, retry_policy: RetryPolicy | None = None
    ) -> None:
        self._retry_policy = retry_policy or RetryPolicy()
        self._prefix = f"/repos/{repository}"
        self._github = Github(
            auth=Auth.Token(token.get_secret_value()),
            base_url=url.rstrip("/"),
            timeout=self._retry_policy.timeout,
            retry=None,
            seconds_between_requests=None,
            seconds_between_writes=None,
        )

    def close(self) -> None:
        self._github.close()

    def call(self, method: str, path: str, body: object = None, **query: object) -> Any:
        """`path` is within the repository. URLs in replies are not followed."""
        return self._github.requester.requestJsonAndCheck(
            method, self._prefix + path, query, input=body
        )[1]

    def pages(self, path: str, key: str | None = None, **query: object) -> Iterator[Any]:
        for page in count(1):
            reply = self.call("GET", path, per_page=_PAGE, page=page, **query)
            items = reply[key] if key else reply
            yield from items
            if len(items) < _PAGE or page == _MOST_PAGES:
                return

    def login(self) -> str | None:
        """The token's user. None for a workflow's or an App's token, which may not read `/user`."""
        try:
            return str(self._github.requester.requestJsonAndCheck("GET", "/user")[1]["login"])
        except GithubException as error:
            is_refused = error.status in (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND)
            if is_refused and not _rate_limit(error):
                return None
            raise

    def persist(self, step: Callable[[], T], permission: str) -> T:
        """Run `step`, which must be safe to repeat, until it works or the retries run out."""
        waited = 0.0
        for pause in (*self._retry_policy.pauses, None):
            try:
                return step()
            except _API_ERRORS as error:
                wait = _wait_after(error, pause)
                if wait is None or waited + wait > self._retry_policy.most_waiting:
                    raise PublishError(_explain(error, permission), _rate_limit(error)) from None
                waited += wait
                self._retry_policy.sleep(wait)
        raise AssertionError("the last pause is None")


def _wait_after(error: Exception, pause: float | None) -> float | None:
    """The seconds to wait before a retry, or None if a retry cannot help."""
    if pause is None or not isinstance(error, GithubException):
        return pause
    is_server_error = error.status >= HTTPStatus.INTERNAL_SERVER_ERROR
    return _rate_limit(error) or (pause if is_server_error else None)


def _rate_limit(error: Exception) -> float | None:
    if not isinstance(error, GithubException):
        return None
    return rate_limit_wait(error.status, error.headers or {}, str(error.data))


def rate_limit_wait(status: int, headers: Mapping[str, str], text: str = "") -> float | None:
    """The seconds that GitHub asks for, if this reply is a rate limit and not a refusal."""
    if status not in (HTTPStatus.FORBIDDEN, HTTPStatus.TOO_MANY_REQUESTS):
        return None
    headers = {name.lower(): value for name, value in headers.items()}
    if headers.get("retry-after", "").isdigit():
        return max(1, int(headers["retry-after"]))
    reset = headers.get("x-ratelimit-reset", "")
    if headers.get("x-ratelimit-remaining") == "0" and reset.isdigit():
        return max(1, int(reset) - time.time())
    return 60 if status == HTTPStatus.TOO_MANY_REQUESTS or "rate limit" in text.lower() else None


def _explain(error: Exception, permission: str) -> str:
    if not isinstance(error, GithubException):
        return f"GitHub did not answer properly ({type(error).__name__})"
    if _rate_limit(error):
        return "GitHub's rate limit was reached"
    message = str(error.data.get("message", "")) if isinstance(error.data, dict) else ""
    if error.status == HTTPStatus.FORBIDDEN and "not accessible" in message:
        return f"the job needs `{permission}: write`, which a pull request from a fork does not get"
    return f"GitHub answered {error.status} {message}".rstrip()
