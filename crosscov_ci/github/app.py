"""Act as a GitHub App on one repository: read its runs' reports, and post them."""

import io
import time
import zipfile
import zlib
from dataclasses import dataclass, field
from typing import Any

import requests
from github import Auth
from pydantic import SecretStr

from crosscov_ci.errors import UsageError
from crosscov_ci.github.annotations import links
from crosscov_ci.github.api import Api, PublishError, RetryPolicy, rate_limit_wait
from crosscov_ci.github.checks import write_check
from crosscov_ci.github.comments import write_comment
from crosscov_ci.github.events import pull_request_of_run
from crosscov_ci.github.webhooks import Repository, WorkflowRun
from crosscov_ci.report import words
from crosscov_ci.report.files import REPORT_NAME
from crosscov_ci.report.model import Report
from crosscov_ci.report.render.markdown import render_markdown

LARGEST_ARCHIVE = 50 << 20
LARGEST_REPORT = 100 << 20
_ARTIFACT = "crosscov-report"
_RETRY_POLICY = RetryPolicy(pauses=(1,), most_waiting=5)
"""Few retries, because a delivery that fails is tried again later."""
_LONGEST_DOWNLOAD = 120


@dataclass(frozen=True)
class App:
    id: str
    key: str = field(repr=False)
    api_url: str
    server_url: str

    def jwt(self) -> str:
        try:
            return Auth.AppAuth(self.id, self.key).token
        except Exception as error:  # Each layer of the signing has errors of its own.
            raise UsageError("the App's key is not a private key in PEM form") from error


class Installation:
    def __init__(self, app: App, installation: int, repository: Repository) -> None:
        self._app, self._name = app, repository.full_name
        with requests.post(
            f"{app.api_url}/app/installations/{installation}/access_tokens",
            json={"repository_ids": [repository.id]},
            headers={"Authorization": f"Bearer {app.jwt()}"},
            timeout=_RETRY_POLICY.timeout,
        ) as reply:
            if not reply.ok:
                raise _http_error(reply, "GitHub gave no token")
            self._token = SecretStr(reply.json()["token"])
        self._api = Api(app.api_url, self._name, self._token, _RETRY_POLICY)

    def close(self) -> None:
        self._api.close()

    def repository(self) -> Repository:
        """Fetch its current state. An event may be older than a change of name or visibility."""
        found = self._api.persist(lambda: self._api.call("GET", ""), "metadata")
        return Repository.model_validate(found)

    def artifacts(self, run: WorkflowRun) -> list[dict[str, Any]]:
        path = f"/actions/runs/{run.id}/artifacts"
        found = self._api.persist(lambda: list(self._api.pages(path, "artifacts")), "actions")
        newest = {
            item["name"]: item
            # Ids are not in the order of creation.
            for item in sorted(found, key=lambda item: (item["created_at"] or "", item["id"]))
            if item["name"].startswith(_ARTIFACT) and not item["expired"]
        }
        return list(newest.values())

    def download(self, artifact: dict[str, Any]) -> bytes:
        """Return its report.json. Raises `UsageError` if a retry could not help."""
        too_large = UsageError(f"the artifact is larger than {LARGEST_ARCHIVE >> 20} MiB")
        if artifact["size_in_bytes"] > LARGEST_ARCHIVE:
            raise too_large
        archive, deadline = io.BytesIO(), time.monotonic() + _LONGEST_DOWNLOAD
        # It redirects to storage on another host, to which requests does not send the token.
        with requests.get(
            f"{self._app.api_url}/repos/{self._name}/actions/artifacts/{artifact['id']}/zip",
            headers={"Authorization": f"token {self._token.get_secret_value()}"},
            timeout=_RETRY_POLICY.timeout,
            stream=True,
        ) as reply:
            for chunk in reply.iter_content(1 << 16):
                if not reply.ok or time.monotonic() > deadline:
                    break
                if archive.write(chunk) and archive.tell() > LARGEST_ARCHIVE:
                    raise too_large
            if not reply.ok or time.monotonic() > deadline:
                raise _http_error(reply, "the artifact did not arrive")
        return _extract_report(archive)

    def post(
        self,
        run: WorkflowRun,
        name: str,
        report: Report,
        nonce: str,
        page: str | None,
        *,
        with_comment: bool,
    ) -> None:
        """Post the comment and check. Safe to repeat, and it shares the action's one comment."""
        text = render_markdown(report, links=links(report, f"{self._app.server_url}/{self._name}"))
        try:
            if with_comment and (pull := pull_request_of_run(run.model_dump(), self._api)):
                write_comment(self._api, pull, report.manifest, text)
        finally:
            write_check(self._api, run.head_sha, name, report, text, nonce, page)


def check_name(workflow: str, event: str, artifact: str) -> str:
    """GitHub shows only the last check of a name, so a shared name could hide a failure."""
    within = "" if workflow in ("", "crosscov") else f"{words.shorten(workflow, 80)}, "
    return f"crosscov{artifact.removeprefix(_ARTIFACT)[:80]} ({within}{event})"


def _http_error(reply: requests.Response, what: str) -> PublishError:
    wait = rate_limit_wait(reply.status_code, reply.headers)
    return PublishError(f"{what} (status {reply.status_code})", wait)


def _extract_report(archive: io.BytesIO) -> bytes:
    try:
        with zipfile.ZipFile(archive) as opened:
            member = opened.getinfo(REPORT_NAME)
            if member.file_size > LARGEST_REPORT:
                raise UsageError(f"{REPORT_NAME} is larger than {LARGEST_REPORT >> 20} MiB")
            # zipfile bounds the memory for these two methods alone, and only in a sized read.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            with opened.open(member) as file:
                return file.read(member.file_size)
    except KeyError:
        raise UsageError(f"the artifact has no {REPORT_NAME} at its top") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise UsageError(f"the artifact is not a sound archive ({error})") from None
