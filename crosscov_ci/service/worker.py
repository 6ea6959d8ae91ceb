"""Background threads that handle queued deliveries and delete old rows."""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator

from crosscov_ci.github.api import PublishError
from crosscov_ci.github.app import App
from crosscov_ci.github.webhooks import Event
from crosscov_ci.service import deliveries, runs
from crosscov_ci.service.database import Database
from crosscov_ci.service.intake import handle_event
from crosscov_ci.service.settings import Settings
from crosscov_ci.service.tables import Delivery

_THREADS = 4
_POLL = 0.5
_PRUNE_EVERY = 3600
_log = logging.getLogger("uvicorn.error")


@contextlib.contextmanager
def background_workers(database: Database, settings: Settings, app: App | None) -> Iterator[None]:
    """A delivery in progress at shutdown is abandoned, and retried when its lease expires."""
    stop = threading.Event()

    def drain() -> None:
        lease = settings.lease_seconds
        while app and not stop.is_set() and (delivery := deliveries.take(database, lease)):
            deliveries.finish(database, delivery, *_attempt(database, settings, app, delivery))

    runs.prune(database, settings.retention_days)
    runs.summarise_older_runs(database)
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


def _attempt(
    database: Database, settings: Settings, app: App, delivery: Delivery
) -> tuple[str | None, float]:
    """Return what went wrong, and the least time to wait before the next attempt."""
    if delivery.attempts > deliveries.MOST_ATTEMPTS:
        return "the service died each time that it took this delivery", 0
    lease, done = settings.lease_seconds, threading.Event()
    _repeat(lambda: deliveries.renew(database, delivery, lease), lease / 4, done)
    try:
        handle_event(database, settings, app, Event.model_validate_json(delivery.event))
    except Exception as error:
        # The text of other errors could hold an artifact's signed URL.
        reason = str(error) if isinstance(error, PublishError) else type(error).__name__
        _log.warning("delivery %s, attempt %d: %s", delivery.key, delivery.attempts, reason)
        return reason, error.wait if isinstance(error, PublishError) else 0
    finally:
        done.set()
    return None, 0
