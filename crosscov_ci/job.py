"""The main job: measure the head and the base, and make the report."""

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from crosscov_ci import __version__
from crosscov_ci.analysis.gate import verdict, with_breaches
from crosscov_ci.analysis.groups import compare_groups, report_group
from crosscov_ci.errors import ExitStatus, ManifestError, UsageError
from crosscov_ci.manifest.boundary import confine
from crosscov_ci.manifest.load import find_manifest, load_manifest
from crosscov_ci.manifest.model import FailOn, Manifest
from crosscov_ci.matrix.checkout import GitError, Repository
from crosscov_ci.matrix.measure import Progress, measure
from crosscov_ci.matrix.pool import Pool
from crosscov_ci.report.files import REPORT_NAME, read_report
from crosscov_ci.report.masking import mask_report, secrets_in
from crosscov_ci.report.model import GroupReport, Note, Report, Verdict
from crosscov_ci.runners.workspace import open_workspace

EXIT_STATUS = {
    Verdict.PASS: ExitStatus.PASSED,
    Verdict.FAIL: ExitStatus.GATE_FAILED,
    Verdict.ERROR: ExitStatus.NOT_MEASURED,
}


@dataclass(frozen=True)
class Job:
    manifest: Path
    base: str | None = None
    """A git ref, or the path of an earlier report."""
    fail_on: FailOn | None = None
    jobs: int | None = None
    environ: Mapping[str, str] = field(default_factory=lambda: os.environ, repr=False)
    """What tests and builds see."""
    notes: tuple[Note, ...] = ()
    boundary: Path | None = None
    """A folder that the manifest's paths may not leave."""


class NoBaseline(Exception):
    """The base exists, but has nothing to compare with."""


def run_job(job: Job, progress: Callable[[str, int, int], None]) -> Report:
    manifest = load_manifest(job.manifest)
    if job.boundary:
        confine(manifest, job.boundary)
    repository = Repository(manifest.groups[0].tree)
    base = _find_base(job.base, repository) if job.base else None
    notes, label = list(job.notes), None
    with open_pool(job.environ, job.jobs) as pool:
        groups = _measure(manifest, pool, partial(progress, "cells"))
        try:
            if isinstance(base, Report):
                earlier, label = base.groups, job.base
            elif base:
                at_base = _manifest_at(base, manifest, repository, pool.workspace.folder("base"))
                earlier, label = (
                    _measure(at_base, pool, partial(progress, "cells at the base")),
                    base,
                )
        except NoBaseline as reason:
            notes.append(Note(text=f"{reason}, so every finding counts as new."))
    if label:
        groups, changes = compare_groups(groups, earlier)
        notes += changes
    groups = [with_breaches(group) for group in groups]
    fail_on = job.fail_on or manifest.fail_on
    report = Report(
        tool_version=__version__,
        verdict=verdict(groups, fail_on),
        fail_on=fail_on,
        manifest=os.path.relpath(manifest.path),
        home=os.path.relpath(manifest.groups[0].home, repository.path),
        commit=repository.commit("HEAD"),
        base=label,
        notes=notes,
        groups=groups,
    )
    return mask_report(report, secrets_in(job.environ))


@contextlib.contextmanager
def open_pool(environ: Mapping[str, str], jobs: int | None) -> Iterator[Pool]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    size = jobs or cores or 1
    with open_workspace(environ) as workspace, contextlib.closing(Pool(workspace, size)) as pool:
        yield pool


def _measure(manifest: Manifest, pool: Pool, progress: Progress) -> list[GroupReport]:
    return [
        report_group(matrix, manifest.fail_on)
        for matrix in measure(manifest.groups, pool, progress)
    ]


def _find_base(base: str, repository: Repository) -> Report | str:
    """Resolve it before anything runs, so that a typing mistake costs no time."""
    path = Path(base)
    if (path / REPORT_NAME).is_file() or (path.suffix == ".json" and path.is_file()):
        return read_report(path)
    if commit := repository.commit(base):
        return commit
    if path.is_file():
        return read_report(path)
    raise UsageError(f"the base `{base}` is neither a report nor a commit of this repository")


def _manifest_at(commit: str, head: Manifest, repository: Repository, folder: Path) -> Manifest:
    tree = folder / (repository.path.name or "root")
    try:
        repository.export(commit, tree)
    except GitError as error:
        raise NoBaseline(f"The base could not be checked out ({error})") from None
    try:
        path = find_manifest(
            tree / head.groups[0].home.relative_to(repository.path) / head.path.name
        )
    except ManifestError:
        raise NoBaseline(f"The base has no `{head.path.name}`") from None
    try:
        return load_manifest(path, tree)
    except ManifestError as error:
        first = str(error).splitlines()[0].replace(f"{tree}/", "")
        raise NoBaseline(f"The base's manifest is broken ({first})") from None
