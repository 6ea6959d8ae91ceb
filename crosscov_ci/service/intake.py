"""Turn one delivery into stored runs, comments and checks. Every step is safe to repeat."""

import contextlib
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from sqlalchemy import select

from crosscov_ci.errors import UsageError
from crosscov_ci.github import webhooks
from crosscov_ci.github.api import PublishError
from crosscov_ci.github.app import App, Installation, check_name
from crosscov_ci.github.comments import marker
from crosscov_ci.github.events import CUT_SHORT, unless_cut_short
from crosscov_ci.github.webhooks import Event, WorkflowRun
from crosscov_ci.manifest.load import FILE_NAMES
from crosscov_ci.report.files import parse_untrusted_report
from crosscov_ci.report.model import Report, Verdict
from crosscov_ci.service import repositories, runs
from crosscov_ci.service.database import Database
from crosscov_ci.service.settings import Settings
from crosscov_ci.service.tables import Repository, Run

_MOST_ARTIFACTS = 10


class _Download(NamedTuple):
    artifact: str
    origin: str
    report: Report
    raw: bytes


def handle_event(database: Database, settings: Settings, app: App, event: Event) -> None:
    assert event.installation
    assert event.repository
    run = event.workflow_run
    with contextlib.closing(Installation(app, event.installation.id, event.repository)) as github:
        artifacts = github.artifacts(run) if run else []
        earlier = _earlier_manifests(database, event.repository, run) if run else {}
        if run and not (artifacts or (earlier and run.has_failed)):
            return
        now, found = time.time(), github.repository()
        with database.begin() as session:
            repository = repositories.sync_from_github(session, found, event.installation.id, now)
        if run is None:
            return
        failure, red_comments = None, set[str]()
        for artifact, origin, report, raw in _downloads(github, run, artifacts, earlier):
            source = runs.Source(
                repository.id,
                origin,
                series=f"{run.workflow_id}/{artifact}",
                event=run.event,
                created=run.order,
                commit=run.head_sha,
                branch=f"{run.head_branch or ''}{'' if run.is_from(found) else ' (fork)'}",
                is_history=run.is_history_of(found),
            )
            stored = runs.store(database, source, report, raw)
            with database() as session:
                if runs.is_superseded(session, stored):
                    continue
            site = settings.public_url
            page = site and f"{site.rstrip('/')}/r/{repository.name}/runs/{stored.id}"
            # Artifacts of one manifest, as from a job matrix, share a comment, in which red wins.
            comment, passed = marker(report.manifest), report.verdict is Verdict.PASS
            if not passed:
                red_comments.add(comment)
            with_comment = not (passed and comment in red_comments)
            try:
                name = check_name(event.workflow_name, run.event, artifact)
                github.post(run, name, report, origin, page, with_comment=with_comment)
            except PublishError as error:
                failure = error
        if failure:
            raise failure


def _earlier_manifests(
    database: Database, repository: webhooks.Repository, run: WorkflowRun
) -> dict[str, str]:
    """The manifest of each artifact in this workflow's earlier runs. Other forks' are ignored."""
    prefix = f"{run.workflow_id}/"
    with database() as session:
        number = session.scalar(select(Repository.id).filter_by(github_id=repository.id)) or 0
        is_trusted = ~Run.branch.endswith(" (fork)") | (Run.branch == f"{run.head_branch} (fork)")
        is_artifact = Run.origin.startswith("artifact-")
        alike = (Run.series.startswith(prefix), is_trusted, is_artifact)
        found = runs.latest(session, number, *alike)
        if run.is_history_of(repository):
            # No later run would make up for an artifact that only other branches have.
            found = runs.latest(session, number, *alike, Run.is_history.is_(True)) or found
    return {item.series.removeprefix(prefix): item.manifest for item in found}


def _downloads(
    github: Installation,
    run: WorkflowRun,
    artifacts: list[dict[str, Any]],
    earlier: Mapping[str, str],
) -> Iterator[_Download]:
    """A missing or bad report becomes an error report, or an earlier pass would stay on show."""

    def made_here(name: str, origin: str, report: Report) -> _Download:
        return _Download(name, origin, report, report.model_dump_json().encode())

    def error_report(name: str, origin: str, reason: str) -> _Download:
        return made_here(name, origin, Report.of_error(earlier.get(name, FILE_NAMES[0]), reason))

    # An artifact of one attempt is listed for the later ones too.
    attempt = f"-{run.run_attempt}" if run.run_attempt > 1 else ""
    for count, artifact in enumerate(artifacts[: _MOST_ARTIFACTS + 1]):
        name, origin = artifact["name"], f"artifact-{artifact['id']}{attempt}"
        try:
            if count == _MOST_ARTIFACTS:
                raise UsageError(f"a run may have {_MOST_ARTIFACTS} reports at most")
            raw = github.download(artifact)
            report = parse_untrusted_report(raw, "the artifact")
        except UsageError as error:
            yield error_report(name, origin, str(error))
            continue
        shown = unless_cut_short(report, run.conclusion)
        yield (
            _Download(name, origin, report, raw)
            if shown is report
            else made_here(name, origin, shown)
        )
    lost = earlier.keys() - {artifact["name"] for artifact in artifacts} if run.has_failed else ()
    for name in sorted(lost):
        ending = CUT_SHORT.get(str(run.conclusion), "failed")
        reason = f"the run {ending} before it had a report; see its log"
        yield error_report(name, f"run-{run.id}-{run.run_attempt}-{name}", reason)
