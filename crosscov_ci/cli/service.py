"""The commands of the CI service."""

import contextlib
import os
from collections.abc import Iterator
from importlib.util import find_spec
from typing import TYPE_CHECKING

import click

from crosscov_ci.errors import UsageError

if TYPE_CHECKING:
    from sqlalchemy.orm import Session


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
def serve(host: str, port: int) -> None:
    """Run the CI service, which stores reports and posts them as a GitHub App."""
    _need_the_extra()
    from crosscov_ci.service import server
    from crosscov_ci.service.settings import read_settings

    server.serve(read_settings(os.environ), host, port, click.echo)


@click.group()
def token() -> None:
    """Manage the service's tokens."""
    _need_the_extra()


@token.command()
@click.argument("repository", metavar="OWNER/NAME")
@click.option("--read", is_flag=True, help="For seeing it while private, instead of uploading.")
@click.option("--public/--private", default=None, help="Who may see it.  [default: private]")
@click.option("--default-branch", help="The branch whose runs are its history.  [default: main]")
def create(repository: str, read: bool, public: bool | None, default_branch: str | None) -> None:
    """Print a new token for a repository, which is added if it is new."""
    from crosscov_ci.service.repositories import create_token, register

    with _session() as session:
        found = register(session, repository, public, default_branch)
        secret = create_token(session, found, "read" if read else "upload")
    click.echo(secret)


@token.command("list")
def list_() -> None:
    """Show each token's number, repository and use."""
    from crosscov_ci.service.repositories import list_tokens

    with _session() as session:
        for line in list_tokens(session):
            click.echo(line)


@token.command()
@click.argument("number", type=click.IntRange(1, 2**31 - 1))
def revoke(number: int) -> None:
    """End a token, by its number."""
    from crosscov_ci.service.repositories import revoke_token

    with _session() as session:
        revoke_token(session, number)


@contextlib.contextmanager
def _session() -> Iterator["Session"]:
    from crosscov_ci.service.database import open_database
    from crosscov_ci.service.settings import read_settings

    address = read_settings(os.environ).database_url.get_secret_value()
    with open_database(address) as database, database.begin() as session:
        yield session


def _need_the_extra() -> None:
    if not all(map(find_spec, ("alembic", "fastapi", "psycopg", "sqlalchemy", "uvicorn"))):
        raise UsageError("this needs the extra `service`: in the clone, `pip install '.[service]'`")
