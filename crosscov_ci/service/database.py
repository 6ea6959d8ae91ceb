"""Open the database, and bring it up to date."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.orm import Session, sessionmaker

from crosscov_ci.errors import UsageError

Database = sessionmaker[Session]

_MIGRATION_LOCK = 0x63726F7373


@contextlib.contextmanager
def open_database(address: str) -> Iterator[Database]:
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise UsageError("CROSSCOV_DATABASE_URL is not a URL") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        engine = create_engine(url.set(drivername="postgresql+psycopg"), pool_pre_ping=True)
    elif url.drivername == "sqlite" and url.database not in (None, "", ":memory:"):
        # One connection, because threads that queue for it are served in turn. SQLite's own lock
        # makes them poll, and some then wait for seconds.
        engine = create_engine(url, connect_args={"timeout": 30}, pool_size=1, max_overflow=0)
    else:
        raise UsageError("CROSSCOV_DATABASE_URL must be sqlite:///FILE or postgresql://...")
    try:
        try:
            with engine.begin() as connection:
                _migrate(connection)
        except DBAPIError as error:
            raise UsageError(f"cannot open the database: {error.orig}") from None
        except CommandError:
            raise UsageError("the database is from a newer crosscov; upgrade to use it") from None
        yield sessionmaker(engine, expire_on_commit=False)
    finally:
        engine.dispose()


def _migrate(connection: Connection) -> None:
    """In one transaction and under a lock, as replicas may start together or be killed."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
    config = Config(attributes={"connection": connection})
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    command.upgrade(config, "head")
