"""Repositories, their tokens, and who may see them."""

import hashlib
import re
import secrets
import time
from collections.abc import Iterable
from typing import Literal

from sqlalchemy import Select, select, update
from sqlalchemy.orm import Session

from crosscov_ci.errors import UsageError
from crosscov_ci.github import webhooks
from crosscov_ci.service.tables import Repository, Run, Token

Scope = Literal["read", "upload"]


def sync_from_github(
    session: Session, found: webhooks.Repository, installation: int, fetched_at: float
) -> Repository:
    """Create or update a repository's row. It is found by GitHub id, as names can be reused."""
    name = found.full_name.lower()
    same_name = session.scalar(select(Repository).filter_by(name=name))
    row = session.scalar(select(Repository).filter_by(github_id=found.id).with_for_update())
    if same_name and same_name is not row:
        has_runs = session.scalar(select(Run.id).filter_by(repository_id=same_name.id).limit(1))
        if row is None and same_name.github_id is None and not has_runs:
            row = same_name  # Its tokens were made before its first run.
        else:
            same_name.name, same_name.private = f"{name}~{same_name.id}", True
            session.flush()
    row = row or Repository()
    row.name, row.github_id, row.installation_id = name, found.id, installation
    row.default_branch = found.default_branch
    row.hidden = time.time() if found.private else row.hidden
    row.private = found.private or (row.hidden or 0) > fetched_at
    session.add(row)
    session.flush()
    return row


def hide(session: Session, **which: int) -> None:
    session.execute(update(Repository).filter_by(**which).values(private=True, hidden=time.time()))


def register(session: Session, name: str, public: bool | None, branch: str | None) -> Repository:
    if not re.fullmatch(r"[\w-][\w.-]*/[\w.~-]+", name, re.ASCII):
        raise UsageError(f"`{name}` is not a repository's name, such as `team/project`")
    row = session.scalar(select(Repository).filter_by(name=name.lower()))
    row = row or Repository(name=name.lower(), private=True, default_branch="main")
    if row.github_id is not None and (public is not None or branch):
        raise UsageError(f"{name} takes its visibility and default branch from GitHub")
    row.private = row.private if public is None else not public
    row.default_branch = branch or row.default_branch
    session.add(row)
    session.flush()
    return row


def create_token(session: Session, repository: Repository, scope: Scope) -> str:
    secret = f"crosscov_{secrets.token_urlsafe(32)}"
    session.add(Token(repository_id=repository.id, digest=_digest(secret), scope=scope))
    return secret


def list_tokens(session: Session) -> list[str]:
    rows = session.execute(select(Token, Repository.name).join(Repository).order_by(Token.id))
    return [f"{t.id}\t{name}\t{'revoked' if t.revoked else t.scope}" for t, name in rows]


def revoke_token(session: Session, number: int) -> None:
    if not (token := session.get(Token, number)):
        raise UsageError(f"there is no token {number}; `crosscov token list` shows them")
    token.revoked = True


def granted_ids(tokens: Iterable[str], scope: Scope) -> Select[int]:
    """Query the ids of the repositories for which one of these tokens has this scope."""
    is_given = Token.digest.in_([_digest(token) for token in tokens])
    return select(Token.repository_id).where(is_given, Token.scope == scope, ~Token.revoked)


def visible(tokens: Iterable[str]) -> Select[Repository]:
    """Query the repositories that these tokens may read. Every page and API route starts here."""
    may_read = ~Repository.private | Repository.id.in_(granted_ids(tokens, "read"))
    return select(Repository).where(may_read).order_by(Repository.name)


def _digest(secret: str) -> str:
    """A token has 256 random bits, so it needs neither salt nor a slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
