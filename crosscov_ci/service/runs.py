"""Store reports, and read their history."""

import contextlib
import gzip
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from sqlalchemy import ColumnElement, delete, func, select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from crosscov_ci.errors import UsageError
from crosscov_ci.report import words
from crosscov_ci.report.compared import share_compared
from crosscov_ci.report.files import parse_report
from crosscov_ci.report.model import Counter, Report
from crosscov_ci.report.render.escape import printable
from crosscov_ci.service.database import Database
from crosscov_ci.service.first_seen import encode_findings
from crosscov_ci.service.tables import Delivery, Repository, Run

PAGE = 100
_DAY = 86_400
_DELIVERY_DAYS = 30
_SERIES_DAYS = 30


@dataclass(frozen=True)
class Source:
    """Where a report comes from. None of it is taken from the report, which a fork may write."""

    repository_id: int
    origin: str
    series: str
    event: str
    created: float
    commit: str
    branch: str
    is_history: bool


def store(database: Database, source: Source, report: Report, raw: bytes) -> Run:
    """Return the run, which for a repeat is the one that was stored before."""
    covered = [i.coverage for group in report.groups for i in group.implementations if i.coverage]
    run = Run(
        **asdict(source) | {"branch": _one_line(source.branch), "series": _one_line(source.series)},
        manifest=_one_line(report.manifest),
        verdict=report.verdict.value,
        headline=_one_line(words.headline(report)),
        open_findings=sum(finding.is_open for finding in report.findings()),
        own_coverage=_percentage([item.own.statements for item in covered]),
        all_coverage=_percentage([item.all.statements for item in covered]),
        report=gzip.compress(raw, 6),
        **_summary(report),
    )
    try:
        with database.begin() as session:
            session.add(run)
        return run
    except IntegrityError:
        with database() as session:
            same = {"repository_id": source.repository_id, "origin": source.origin}
            return session.scalars(select(Run).filter_by(**same)).one()


def summarise_older_runs(database: Database) -> None:
    """Fill in the columns that a run stored by an earlier release lacks."""
    with database() as session:
        numbers = session.scalars(select(Run.id).where(Run.compared.is_(None))).all()
    for number in numbers:
        with database.begin() as session, contextlib.suppress(UsageError):
            if packed := session.scalar(select(Run.report).filter_by(id=number)):
                report = parse_report(gzip.decompress(packed), "the stored report")
                session.execute(update(Run).filter_by(id=number).values(_summary(report)))


def recent(session: Session, repository: Repository, history: bool, page: int = 1) -> Sequence[Run]:
    query = select(Run).filter_by(repository_id=repository.id)
    query = query.where(Run.is_history) if history else query
    query = query.order_by(Run.created.desc(), Run.id.desc())
    return session.scalars(query.limit(PAGE).offset((page - 1) * PAGE)).all()


def latest(session: Session, repository_id: int, *conditions: ColumnElement[bool]) -> list[Run]:
    """The last run of each series that is still in use."""
    filters = (Run.repository_id == repository_id, *conditions)
    newest = session.scalar(select(func.max(Run.created)).where(*filters)) or 0
    age = func.row_number().over(
        partition_by=Run.series, order_by=(Run.created.desc(), Run.id.desc())
    )
    ranked = (
        select(Run.id, age.label("age"))
        .where(*filters, Run.created > newest - _SERIES_DAYS * _DAY)
        .subquery()
    )
    last = select(ranked.c.id).where(ranked.c.age == 1)
    return list(session.scalars(select(Run).where(Run.id.in_(last))))


def is_superseded(session: Session, run: Run) -> bool:
    """Whether a later run has the same series, commit, event and branch."""
    alike = (Run.series == run.series, Run.commit == run.commit, Run.event == run.event)
    found = latest(session, run.repository_id, *alike, Run.branch == run.branch)
    return any(other.id != run.id for other in found)


def branch_verdict(session: Session, repository: Repository) -> str | None:
    """The default branch's verdict: the worst among the latest runs."""
    verdicts = {run.verdict for run in latest(session, repository.id, Run.is_history.is_(True))}
    return next((verdict for verdict in ("error", "fail", "pass") if verdict in verdicts), None)


def prune(database: Database, days: float | None) -> None:
    now = time.time()
    with database.begin() as session:
        is_old = Delivery.received < now - _DELIVERY_DAYS * _DAY
        session.execute(delete(Delivery).where(is_old, Delivery.due.is_(None)))
        if days:
            session.execute(delete(Run).where(Run.created < now - days * _DAY))


def _summary(report: Report) -> dict[str, object]:
    share = share_compared(report.groups)
    return {
        "compared": share.compared,
        "not_compared": share.total - share.compared,
        "findings": encode_findings(report),
    }


def _one_line(text: str) -> str:
    return printable(words.shorten(text, 300))


def _percentage(counters: list[Counter]) -> float | None:
    total = sum(counter.total for counter in counters)
    return 100 * min(sum(counter.covered for counter in counters), total) / total if total else None
