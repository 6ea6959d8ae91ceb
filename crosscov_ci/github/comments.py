"""Keep one comment on a pull request up to date."""

import hashlib
import time
from http import HTTPStatus

import requests
from github import Auth, Github, GithubException
from github.IssueComment import IssueComment
from pydantic import SecretStr

from crosscov_ci.github.events import PullRequest
from crosscov_ci.github.settings import Context

_PAUSES = (1, 3)


class CommentError(Exception):
    """The comment was not written. The verdict stands regardless."""


def marker(manifest: str) -> str:
    """The first line of our comment. Each manifest has a comment of its own."""
    return f"<!-- crosscov {hashlib.sha256(manifest.encode()).hexdigest()[:12]} -->"


class Commenter:
    def __init__(self, context: Context, token: SecretStr, pull: PullRequest) -> None:
        # PyGithub's own retries would resend a POST, and so comment twice.
        self._github = Github(
            auth=Auth.Token(token.get_secret_value()),
            base_url=context.api_url,
            per_page=100,
            retry=None,
            seconds_between_requests=None,
            seconds_between_writes=None,
            lazy=True,
        )
        self._repository = context.repository
        self._pull = pull

    def publish(self, first_line: str, text: str) -> None:
        """Each try looks for the comment first, in case a failed one did post it."""
        with self._github:
            for pause in (*_PAUSES, None):
                try:
                    return self._write(first_line, f"{first_line}\n{text}")
                except (GithubException, requests.RequestException) as error:
                    status = getattr(error, "status", HTTPStatus.SERVICE_UNAVAILABLE)
                    if pause is None or status < HTTPStatus.INTERNAL_SERVER_ERROR:
                        raise CommentError(_explain(error)) from None
                    time.sleep(pause)
        return None

    def _write(self, first_line: str, body: str) -> None:
        repository = self._github.get_repo(self._repository)
        issue = repository.get_issue(self._pull.number)
        marked = [item for item in issue.get_comments() if (item.body or "").startswith(first_line)]
        ours = self._ours(marked) if marked else None
        if ours is None:
            issue.create_comment(body)
        elif repository.get_pull(self._pull.number).head.sha != self._pull.head:
            raise CommentError("the pull request has a newer commit, whose run will comment")
        elif ours.body != body:
            ours.edit(body)

    def _ours(self, marked: list[IssueComment]) -> IssueComment | None:
        """A person may quote the marker, so authorship counts too."""
        try:
            login = self._github.get_user().login
        except GithubException as error:
            if error.status not in (HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND):
                raise
            # The workflow's token and an App's may not ask who they are. Both write as bots.
            return next((item for item in marked if item.user and item.user.type == "Bot"), None)
        return next((item for item in marked if item.user and item.user.login == login), None)


def _explain(error: Exception) -> str:
    if isinstance(error, GithubException) and error.status == HTTPStatus.FORBIDDEN:
        return (
            f"GitHub refused it ({error.message or error.status}). The job needs "
            "`pull-requests: write`, which a pull request from a fork does not get"
        )
    return str(error)
