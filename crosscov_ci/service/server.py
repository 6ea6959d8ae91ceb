"""Put the routes and the worker together, and listen."""

import socket
from collections.abc import Awaitable, Callable
from http import HTTPStatus

import uvicorn
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from sqlalchemy import select
from sqlalchemy.exc import DBAPIError

from crosscov_ci import __version__
from crosscov_ci.errors import UsageError
from crosscov_ci.service import api, pages, webhook
from crosscov_ci.service.database import Database, open_database
from crosscov_ci.service.settings import Settings
from crosscov_ci.service.worker import background_workers

_Route = Callable[[Request], Awaitable[Response]]
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src 'self'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def serve(settings: Settings, host: str, port: int, say: Callable[[str], None]) -> None:
    app = settings.app()
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise UsageError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    with (
        listener,
        open_database(settings.database_url.get_secret_value()) as database,
        background_workers(database, settings, app),
    ):
        site = _create_site(database, settings)
        shown = f"[{host}]" if ":" in host else host
        say(f"Listening on http://{shown}:{listener.getsockname()[1]}")
        if settings.webhook_secret and not app:
            say("Deliveries will wait until CROSSCOV_APP_ID and CROSSCOV_APP_KEY_FILE are set.")
        config = uvicorn.Config(site, log_level="warning", timeout_graceful_shutdown=10)
        uvicorn.Server(config).run([listener])


def _create_site(database: Database, settings: Settings) -> FastAPI:
    # The interactive documentation is off, because it loads scripts from another site.
    site = FastAPI(title="crosscov", version=__version__, docs_url=None, redoc_url=None)
    site.state.database, site.state.settings = database, settings
    for module in (webhook, api, pages):
        site.include_router(module.router)

    @site.get("/healthz")
    def health() -> dict[str, str]:
        with database() as session:
            session.execute(select(1))
        return {"status": "ok"}

    @site.exception_handler(DBAPIError)
    def unavailable(request: Request, error: DBAPIError) -> Response:
        detail = {"detail": "the database does not answer"}
        return JSONResponse(detail, HTTPStatus.SERVICE_UNAVAILABLE)

    @site.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> Response:
        if "text/html" in request.headers.get("accept", ""):
            return HTMLResponse(pages.render("error.html", message=error.detail), error.status_code)
        return JSONResponse({"detail": error.detail}, error.status_code)

    @site.middleware("http")
    async def add_headers(request: Request, route: _Route) -> Response:
        response = await route(request)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    return site
