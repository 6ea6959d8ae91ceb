"""Keep one comment on a pull request up to date."""

import hashlib
import posixpath
from typing import Any

from crosscov_ci.github.api import Api, PublishError
from crosscov_ci.github.events import PullRequest


def marker(manifest: str) -> str:
    """The first line of our comment. Each manifest has a comment of its own."""
    name = posixpath.normpath(manifest).removesuffix(".yaml").removesuffix(".yml")
    return f"<!-- crosscov {hashlib.sha256(name.encode()).hexdigest()[:12]} -->"


def write_comment(api: Api, pull: PullRequest, manifest: str, text: str) -> None:
    first_line = marker(manifest)
    body = f"{first_line}\n{text}"
    comments = f"/issues/{pull.number}/comments"

    def step() -> None:
        marked = [
            item for item in api.pages(comments) if (item["body"] or "").startswith(first_line)
        ]
        ours = _own_comments(api, marked) if marked else []
        if not ours:
            api.call("POST", comments, {"body": body})
        # Two runs that ended together may have posted one each, and neither may stay green.
        outdated = [item for item in ours if item["body"] != body]
        if outdated and api.call("GET", f"/pulls/{pull.number}")["head"]["sha"] != pull.head:
            raise PublishError("the pull request has a newer commit, whose run will comment")
        for item in outdated:
            api.call("PATCH", f"/issues/comments/{item['id']}", {"body": body})

    api.persist(step, "pull-requests")


def _own_comments(api: Api, marked: list[Any]) -> list[Any]:
    """Check the author, as a person may quote the marker. With no known login, any bot counts."""
    login = api.login()
    field, value = ("login", login) if login else ("type", "Bot")
    return [item for item in marked if (item["user"] or {}).get(field) == value]
