"""The route that GitHub calls. It stores a delivery, and leaves the rest to the worker."""

import uuid
from http import HTTPStatus

from fastapi import APIRouter, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError

from crosscov_ci.github.webhooks import Event, has_valid_signature
from crosscov_ci.service import deliveries, repositories
from crosscov_ci.service.access import Db, read_body
from crosscov_ci.service.database import Database

LARGEST_DELIVERY = 5 << 20
_EVENTS = ("workflow_run", "repository", "installation", "installation_repositories")
_CHANGES = ("publicized", "privatized", "renamed", "edited")

router = APIRouter()


@router.post("/webhook", status_code=HTTPStatus.ACCEPTED)
async def webhook(request: Request, database: Db) -> dict[str, bool]:
    """Take a signed delivery from GitHub."""
    secret = request.app.state.settings.webhook_secret
    if secret is None:
        raise HTTPException(HTTPStatus.FORBIDDEN, "CROSSCOV_WEBHOOK_SECRET is not set")
    body = await read_body(request, LARGEST_DELIVERY)
    signature = request.headers.get("x-hub-signature-256", "")
    if not has_valid_signature(secret.get_secret_value(), body, signature):
        raise HTTPException(HTTPStatus.UNAUTHORIZED, "the signature does not match")
    if (kind := request.headers.get("x-github-event")) not in _EVENTS:
        return {"queued": False}
    try:
        event = Event.model_validate_json(body)
    except ValidationError as invalid:
        first = invalid.errors()[0]
        where = ".".join(map(str, first["loc"])) or "the body"
        raise HTTPException(HTTPStatus.BAD_REQUEST, f"{where}: {first['msg']}") from None
    return {"queued": await run_in_threadpool(_accept, database, kind, event)}


def _accept(database: Database, kind: str, event: Event) -> bool:
    hidden = [{"github_id": number} for number in event.repositories_to_hide()]
    if kind == "installation" and event.installation and event.ends_access:
        hidden.append({"installation_id": event.installation.id})
    if hidden:  # Without waiting for the queue. Only a reply of GitHub's API undoes this.
        with database.begin() as session:
            for which in hidden:
                repositories.hide(session, **which)
    run, repository = event.workflow_run, event.repository
    if not (repository and event.installation):
        return False
    if run and event.action == "completed":
        # Not by the delivery's id, which the signature does not cover.
        key, subject = f"run-{repository.id}-{run.id}-{run.run_attempt}", run.head_sha
    elif kind == "repository" and event.action in _CHANGES:
        key, subject = f"change-{uuid.uuid4()}", ""
    else:
        return False
    deliveries.enqueue(database, key, f"{repository.id}-{subject}", event.model_dump_json())
    return True
