"""The pages, and the badge."""

import gzip
import time
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse, RedirectResponse

from crosscov_ci.report.files import parse_report
from crosscov_ci.report.render.html import environment, render_html
from crosscov_ci.service import runs
from crosscov_ci.service.access import COOKIE, MOST_TOKENS, Db, Gzipped, Tokens, Visible, read_body
from crosscov_ci.service.api import Page
from crosscov_ci.service.first_seen import appearances, open_findings
from crosscov_ci.service.repositories import granted_ids, visible
from crosscov_ci.service.tables import Run

_LARGEST_FORM = 4096

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


def render(name: str, **values: Any) -> str:
    return environment(__package__).get_template(f"{name}.j2").render(when=_when, **values)


def _when(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.gmtime(seconds))


@router.get("/")
def home(database: Db, tokens: Tokens) -> str:
    with database() as session:
        found = session.scalars(visible(tokens)).all()
        rows = [(repository, runs.branch_verdict(session, repository)) for repository in found]
    return render("home.html", rows=rows, has_tokens=bool(tokens))


@router.get("/r/{owner}/{name}")
def repository_page(database: Db, repository: Visible, page: Page = 1) -> str:
    with database() as session:
        listed = runs.recent(session, repository, False, page)
        histories: dict[str, list[Run]] = {}
        for run in reversed(runs.recent(session, repository, True)):
            histories.setdefault(run.manifest, []).append(run)
        latest = runs.latest(session, repository.id, Run.is_history.is_(True))
        findings = [(run.manifest, item) for run in latest for item in appearances(session, run)]
    older = page + 1 if len(listed) == runs.PAGE else None
    return render(
        "repository.html",
        repository=repository,
        runs=listed,
        histories=histories,
        findings=findings,
        older=older,
    )


@router.get("/r/{owner}/{name}/runs/{run}")
def run_page(database: Db, run: int, stored: Gzipped) -> Response:
    """Rendered here and sandboxed, because a fork controls the HTML in the artifact."""
    report = parse_report(gzip.decompress(stored), "the stored report")
    with database() as session:
        row = session.get_one(Run, run)
        found = appearances(session, row) if row.findings else []
    for (_, finding), (_, first, is_oldest) in zip(open_findings(report), found, strict=False):
        since = f"`{first.commit[:7]}`, at {_when(first.created)} UTC{' or earlier' * is_oldest}"
        finding.reasons.append(f"It first appeared in {since}.")
    page = render_html(report)
    policy = "sandbox allow-scripts allow-forms; frame-ancestors 'none'"
    return HTMLResponse(page, headers={"Content-Security-Policy": policy})


@router.get("/r/{owner}/{name}/badge.svg")
def badge(database: Db, repository: Visible) -> Response:
    with database() as session:
        verdict = runs.branch_verdict(session, repository)
    return Response(render("badge.svg", verdict=verdict), media_type="image/svg+xml")


@router.post("/sign-in")
async def sign_in(request: Request, database: Db, tokens: Tokens) -> Response:
    form = parse_qs((await read_body(request, _LARGEST_FORM)).decode(errors="replace"))
    token = form.get("token", [""])[0].strip()

    def is_valid() -> bool:
        with database() as session:
            return session.scalar(granted_ids([token], "read")) is not None

    if not await run_in_threadpool(is_valid):
        page = render("error.html", message="that is not a token for reading")
        return HTMLResponse(page, HTTPStatus.UNAUTHORIZED)
    response = RedirectResponse("/", HTTPStatus.SEE_OTHER)
    cookie = ".".join(list(dict.fromkeys([token, *tokens]))[:MOST_TOKENS])
    is_https = (request.app.state.settings.public_url or request.url.scheme).startswith("https")
    response.set_cookie(COOKIE, cookie, httponly=True, samesite="lax", secure=is_https)
    return response


@router.post("/sign-out")
def sign_out() -> Response:
    response = RedirectResponse("/", HTTPStatus.SEE_OTHER)
    response.delete_cookie(COOKIE)
    return response
