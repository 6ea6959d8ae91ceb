"""Threads that turn deliveries into stored runs, comments and checks."""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator

from crosscov_ci.errors import UsageError
from crosscov_ci.github.api import PublishError
from crosscov_ci.github.app import App, Installation
from crosscov_ci.github.webhooks import Event
from crosscov_ci.report.files import parse_report
from crosscov_ci.service import deliveries, repositories, runs
from crosscov_ci.service.database import Database
from crosscov_ci.service.settings import Settings
from crosscov_ci.service.tables import Delivery

_THREADS = 4
_POLL = 0.5
_PRUNE_EVERY = 3600
_log = logging.getLogger("uvicorn.error")


@contextlib.contextmanager
def working(database: Database, settings: Settings, app: App | None) -> Iterator[None]:
    """Work that is under way at the end is abandoned, and is taken again when its lease ends."""
    stop = threading.Event()

    def drain() -> None:
        lease = settings.lease_seconds
        while app and not stop.is_set() and (delivery := deliveries.take(database, lease)):
            deliveries.finish(database, delivery, _attempt(database, settings, app, delivery))

    runs.prune(database, settings.retention_days)
    _repeat(lambda: runs.prune(database, settings.retention_days), _PRUNE_EVERY, stop)
    for _ in range(_THREADS):
        _repeat(drain, _POLL, stop)
    try:
        yield
    finally:
        stop.set()


def _repeat(step: Callable[[], None], pause: float, stop: threading.Event) -> None:
    def loop() -> None:
        while not stop.wait(pause):
            try:
                step()
            except Exception:  # The database may be away for a while.
                _log.exception("background work failed")

    threading.Thread(target=loop, daemon=True).start()


def _attempt(database: Database, settings: Settings, app: App, delivery: Delivery) -> str | None:
    """Return what went wrong."""
    if delivery.attempts > deliveries.MOST_ATTEMPTS:
        return "the service died each time that it took this delivery"
    lease, done = settings.lease_seconds, threading.Event()
    _repeat(lambda: deliveries.renew(database, delivery, lease), lease / 4, done)
    try:
        _handle(database, settings, app, Event.model_validate_json(delivery.event))
    except Exception as error:
        # The text of other errors could hold an artifact's signed address.
        reason = str(error) if isinstance(error, PublishError) else type(error).__name__
        _log.warning("delivery %s, attempt %d: %s", delivery.key, delivery.attempts, reason)
        return reason
    finally:
        done.set()
    return None


def _handle(database: Database, settings: Settings, app: App, event: Event) -> None:
    """Every step is safe to repeat."""
    assert event.installation
    assert event.repository
    run = event.workflow_run
    with contextlib.closing(Installation(app, event.installation.id, event.repository)) as github:
        artifacts = github.artifacts(run) if run else []
        if run and not artifacts:
            return
        found = github.repository()
        with database.begin() as session:
            repository = repositories.follow(session, found)
        failure = None
        for artifact in artifacts:
            assert run
            origin = f"artifact-{artifact['id']}"
            try:
                raw = github.download(artifact)
                report = parse_report(raw, "the artifact")
            except UsageError as error:
                github.refuse(run, str(error), origin)
                continue
            branch = f"{run.head_branch or ''}{'' if run.is_from(found) else ' (fork)'}"
            created, is_history = run.created_at.timestamp(), run.is_history_of(found)
            source = runs.Source(repository.id, origin, created, run.head_sha, branch, is_history)
            stored = runs.store(database, source, report, raw)
            site = settings.public_url
            page = site and f"{site.rstrip('/')}/r/{repository.name}/runs/{stored.id}"
            try:
                github.post(run, report, origin, page)
            except PublishError as error:
                failure = error
        if failure:
            raise failure
