"""FastAPI dependencies: a request's tokens, and the repository and report that they may read."""

from http import HTTPStatus
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy import select

from crosscov_ci.service.database import Database
from crosscov_ci.service.repositories import visible
from crosscov_ci.service.tables import Repository, Run

COOKIE = "crosscov_tokens"
MOST_TOKENS = 40


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


Db = Annotated[Database, Depends(_database)]
Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def _tokens(request: Request, bearer: Bearer) -> list[str]:
    from_cookie = request.cookies.get(COOKIE, "").split(".")[:MOST_TOKENS]
    return [bearer.credentials] if bearer else list(filter(None, from_cookie))


Tokens = Annotated[list[str], Depends(_tokens)]


def _repository(database: Db, tokens: Tokens, owner: str, name: str) -> Repository:
    """A private repository gives the same 404 as one that does not exist."""
    full_name = f"{owner}/{name}".lower()
    with database() as session:
        query = visible(tokens).filter_by(name=full_name)
        if full_name.isprintable() and (found := session.scalar(query)):
            return found
    raise HTTPException(HTTPStatus.NOT_FOUND, "no such repository, or it needs a token")


Visible = Annotated[Repository, Depends(_repository)]


def _report(database: Db, repository: Visible, run: Annotated[int, Path(ge=1, lt=2**31)]) -> bytes:
    with database() as session:
        query = select(Run.report).filter_by(id=run, repository_id=repository.id)
        if found := session.scalar(query):
            return found
    raise HTTPException(HTTPStatus.NOT_FOUND, "no such run")


Gzipped = Annotated[bytes, Depends(_report)]


async def read_body(request: Request, most: int) -> bytes:
    too_large = HTTPException(
        HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the body is larger than {most:,} bytes"
    )
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise too_large
    return bytes(body)
