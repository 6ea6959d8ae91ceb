"""The JSON API."""

import gzip
import hashlib
import time
from collections.abc import Sequence
from datetime import datetime
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from crosscov_ci.errors import UsageError
from crosscov_ci.github.app import LARGEST_REPORT
from crosscov_ci.report.files import parse_untrusted_report
from crosscov_ci.report.model import Verdict
from crosscov_ci.service import runs
from crosscov_ci.service.access import Bearer, Db, Gzipped, Tokens, Visible, read_body
from crosscov_ci.service.repositories import granted_ids, visible
from crosscov_ci.service.tables import Repository, Run

Page = Annotated[int, Query(ge=1, le=1_000_000)]

router = APIRouter(prefix="/api")


class RepositorySummary(BaseModel):
    name: str
    private: bool
    default_branch: str


class RunSummary(BaseModel):
    """Coverage is of statements, in percent, over all implementations."""

    id: int
    created: datetime
    commit: str
    branch: str
    is_history: bool
    manifest: str
    verdict: Verdict
    headline: str
    open_findings: int
    own_coverage: float | None
    all_coverage: float | None
    compared: int | None
    not_compared: int | None


@router.get("/repositories", response_model=list[RepositorySummary])
def list_repositories(database: Db, tokens: Tokens) -> Sequence[Repository]:
    with database() as session:
        return session.scalars(visible(tokens)).all()


@router.get("/repositories/{owner}/{name}/runs", response_model=list[RunSummary])
def list_runs(
    database: Db, repository: Visible, history: bool = False, page: Page = 1
) -> Sequence[Run]:
    """The newest first, 100 a page. With `history`, only the default branch's own."""
    with database() as session:
        return runs.recent(session, repository, history, page)


@router.get("/repositories/{owner}/{name}/runs/{run}")
def read_report(report: Gzipped) -> Response:
    """The run's report.json, as it came."""
    return Response(gzip.decompress(report), media_type="application/json")


def _uploader(database: Db, bearer: Bearer) -> Repository:
    with database() as session:
        number = session.scalar(granted_ids([bearer.credentials] if bearer else [], "upload"))
        if number is None:
            raise HTTPException(HTTPStatus.UNAUTHORIZED, "this needs a token for uploads")
        return session.get_one(Repository, number)


@router.post("/runs", status_code=HTTPStatus.CREATED, response_model=RunSummary)
async def upload(
    request: Request,
    database: Db,
    repository: Annotated[Repository, Depends(_uploader)],
    commit: Annotated[str, Query(pattern="^[0-9a-f]{40,64}$")],
    branch: Annotated[str, Query(min_length=1, max_length=255)],
    pull_request: bool = False,
) -> Run:
    """Store the body, a report.json, in the token's repository."""
    raw = await read_body(request, LARGEST_REPORT)

    def store() -> Run:
        try:
            report = parse_untrusted_report(raw, "the body")
        except UsageError as error:
            raise HTTPException(HTTPStatus.BAD_REQUEST, str(error)) from None
        is_history = branch == repository.default_branch and not (pull_request or report.head)
        origin = hashlib.sha256(ascii((commit, branch, is_history)).encode() + raw).hexdigest()
        source = runs.Source(
            repository.id, origin, report.manifest, "", time.time(), commit, branch, is_history
        )
        return runs.store(database, source, report, raw)

    return await run_in_threadpool(store)
