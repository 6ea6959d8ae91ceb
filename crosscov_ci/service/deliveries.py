"""Webhook deliveries, as a queue in the database that replicas share."""

import contextlib
import time

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.exc import IntegrityError

from crosscov_ci.service.database import Database
from crosscov_ci.service.tables import Delivery

MOST_ATTEMPTS = 10
"""With pauses that triple from 2 seconds, these span more than five hours."""


def enqueue(database: Database, key: str, subject: str, event: str) -> None:
    """Add a delivery. A repeat changes nothing, unless the first had run out of attempts."""
    now = time.time()
    try:
        with database.begin() as session:
            session.add(Delivery(key=key, subject=subject, event=event, received=now, due=now))
    except IntegrityError:
        given_up = (Delivery.key == key, Delivery.due.is_(None), Delivery.error.is_not(None))
        with database.begin() as session:
            session.execute(update(Delivery).where(*given_up).values(due=now, attempts=0))


def take(database: Database, lease: float) -> Delivery | None:
    now = time.time()
    held = select(Delivery.holding).where(Delivery.holding.is_not(None))
    is_free = Delivery.holding.is_not(None) | Delivery.subject.not_in(held)
    with database() as session:
        query = select(Delivery.key).where(Delivery.due <= now, is_free)
        keys = session.scalars(query.order_by(Delivery.due).limit(10)).all()
    for key in keys:
        claim = (
            update(Delivery)
            .where(Delivery.key == key, Delivery.due <= now)
            .values(due=now + lease, holding=Delivery.subject, attempts=Delivery.attempts + 1)
        )
        with contextlib.suppress(IntegrityError), database.begin() as session:
            delivery: Delivery | None = session.scalar(claim.returning(Delivery))
            if delivery:
                return delivery
    return None


def renew(database: Database, delivery: Delivery, lease: float) -> None:
    with database.begin() as session:
        session.execute(update(Delivery).where(_is_held(delivery)).values(due=time.time() + lease))


def finish(database: Database, delivery: Delivery, error: str | None, wait: float = 0) -> None:
    is_over = error is None or delivery.attempts >= MOST_ATTEMPTS
    due = None if is_over else time.time() + max(wait, 2 * 3 ** (delivery.attempts - 1))
    with database.begin() as session:
        change = update(Delivery).where(_is_held(delivery))
        session.execute(change.values(due=due, holding=None, error=error))


def _is_held(delivery: Delivery) -> ColumnElement[bool]:
    """Match the delivery's row, unless its lease expired and another worker took it."""
    is_same_attempt = (Delivery.key == delivery.key) & (Delivery.attempts == delivery.attempts)
    return is_same_attempt & Delivery.holding.is_not(None)
