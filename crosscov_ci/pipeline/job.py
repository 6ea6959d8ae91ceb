"""The main job: measure the head and the base, and make the report."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from crosscov_ci import __version__
from crosscov_ci.analysis.comparison.groups import compare_groups
from crosscov_ci.analysis.gate import verdict, with_breaches
from crosscov_ci.analysis.groups import report_group
from crosscov_ci.cases.read import FOR_THIS_RUN
from crosscov_ci.errors import ExitStatus, UsageError
from crosscov_ci.execution.confinement import NoConfinement
from crosscov_ci.execution.secrets import Secrets
from crosscov_ci.experiments.confirm.run import with_explanations
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.boundary import confine
from crosscov_ci.manifest.load import load_manifest
from crosscov_ci.matrix.cache import CellCache
from crosscov_ci.matrix.measure import GroupRun, Shard, run_groups
from crosscov_ci.matrix.pool import Pool, open_pool
from crosscov_ci.matrix.repository import Repository
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import Group, Manifest
from crosscov_ci.model.matrix import Matrix, Problem, Progress
from crosscov_ci.pipeline.base import Base, NoBaseline
from crosscov_ci.report.files import REPORT_NAME, read_report
from crosscov_ci.report.masking import mask_report
from crosscov_ci.report.model import GroupReport, Note, Report, Verdict
from crosscov_ci.report.words import listing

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
    use_cache: bool = True
    shard: Shard | None = None

    augment: float | None = None
    """Seconds in which to look for disagreements first."""
    boundary: Path | None = None
    """A folder that the manifest's paths may not leave."""
    trials: int | None = None
    """In place of the manifest's."""
    is_unconfined: bool = False


@dataclass(frozen=True)
class Measurements:
    frame: Report
    """The report without its groups and verdict."""
    head: list[Matrix]
    head_fail_on: FailOn
    base: list[Matrix]
    base_fail_on: FailOn
    earlier: Report | None
    """The base, if it was given as a report."""
    case_lines: Mapping[str, str] = field(default_factory=dict)
    """By id, the text of each case that was generated for this run alone."""


def run_job(job: Job, progress: Progress) -> Report:
    return mask_report(conclude(measure_job(job, progress)), Secrets(job.environ))


def measure_job(job: Job, progress: Progress) -> Measurements:
    manifest = at_base = load_manifest(job.manifest, all_languages())
    if job.boundary:
        confine(manifest, job.boundary)
    repository = Repository(manifest.groups[0].tree)
    base = _find_base(job.base, repository) if job.base else None
    notes, before = list(job.notes), []
    with open_pool(job.environ, job.jobs, job.use_cache, job.is_unconfined) as pool:
        extra = _generate(manifest, pool, job.augment, progress, notes) if job.augment else {}
        generated = [line for file in extra.values() for line in file.read_text().splitlines()]
        groups = _with_cases(manifest, extra)
        if job.trials is not None:
            groups = [replace(group, trials=job.trials) for group in groups]
        cache = CellCache(groups, pool.workspace)
        runs = run_groups(groups, pool, progress, job.shard, cache)
        head = [run.matrix(is_shard=bool(job.shard)) for run in runs]
        try:
            if isinstance(base, str):
                commit = Base(base, repository, manifest, partial(_with_cases, files=extra), pool)
                at_base = commit.manifest
                before = commit.measure(
                    head,
                    cache,
                    job.shard,
                    lambda stage, *counts: progress(f"{stage} at the base", *counts),
                    notes,
                )
        except (NoBaseline, UsageError) as error:
            reason = error if isinstance(error, NoBaseline) else "The base has a malformed case"
            notes.append(Note(text=f"{reason}, so every finding counts as new."))
            base = None
        fail_on = job.fail_on or manifest.fail_on
        head = [
            _explained(run, matrix, pool, progress, fail_on)
            for run, matrix in zip(runs, head, strict=True)
        ]
    frame = Report(
        tool_version=__version__,
        verdict=Verdict.ERROR,
        fail_on=fail_on,
        manifest=os.path.relpath(manifest.path),
        home=os.path.relpath(manifest.groups[0].home, repository.path),
        commit=repository.commit("HEAD"),
        base=job.base if isinstance(base, Report) else base,
        notes=notes,
        groups=[],
    )
    earlier = base if isinstance(base, Report) else None
    case_lines = {f"{FOR_THIS_RUN}::{json.loads(line)['id']}": line for line in generated}
    return Measurements(frame, head, manifest.fail_on, before, at_base.fail_on, earlier, case_lines)


def _explained(
    run: GroupRun, matrix: Matrix, pool: Pool, progress: Progress, fail_on: FailOn
) -> Matrix:
    try:
        return with_explanations(run, matrix, pool, progress)
    except NoConfinement as error:
        text = f"No experiment was made on the findings: {error.why}."
        if fail_on is not FailOn.MISSING_FUNCTIONALITY:
            return replace(matrix, notes=(text,))
        problem = Problem(f"{text}\nThe verdict rests on them; use `fail-on: new`, or `trials: 0`.")
        return replace(matrix, problems=(*matrix.problems, problem))


def conclude(measured: Measurements, fail_on: FailOn | None = None) -> Report:
    frame, changes = measured.frame, list[Note]()
    if frame.base:
        before = [report_group(matrix, measured.base_fail_on) for matrix in measured.base]
        before = measured.earlier.groups if measured.earlier else before
        groups, changes = compare_groups(
            measured.head, measured.head_fail_on, before, measured.base
        )
    else:
        groups = [report_group(matrix, measured.head_fail_on) for matrix in measured.head]
    groups = [_with_case_text(with_breaches(group), measured.case_lines) for group in groups]
    fail_on = fail_on or frame.fail_on
    conclusion = {"groups": groups, "notes": frame.notes + changes, "fail_on": fail_on}
    return frame.model_copy(update=conclusion | {"verdict": verdict(groups, fail_on)})


def _with_case_text(group: GroupReport, lines: Mapping[str, str]) -> GroupReport:
    """A case that is in no file has to be part of the command that reproduces it."""
    findings = [
        finding.model_copy(
            update={
                "tests": [
                    test.model_copy(update={"case": lines.get(test.id)}) for test in finding.tests
                ]
            }
        )
        for finding in (group.findings if lines else ())
    ]
    return group.model_copy(update={"findings": findings}) if lines else group


def _generate(
    manifest: Manifest, pool: Pool, budget: float, progress: Progress, notes: list[Note]
) -> dict[tuple[str, str], Path]:
    """Cases for this run alone. All are for the vote, which is fair to base and head alike."""
    from crosscov_ci.experiments.augment.explore import Effort
    from crosscov_ci.experiments.augment.files import render
    from crosscov_ci.experiments.augment.run import augment

    files: dict[tuple[str, str], Path] = {}
    try:
        results = augment(manifest.groups, pool, Effort(budget, writes_cases=False), progress)
    except NoConfinement as error:
        notes.append(Note(text=f"No inputs were generated: {error.why}.", warning=True))
        return files
    for result in results:
        notes += [Note(text=text, warning=not result.gains) for text in result.notes]
        if limits := dict.fromkeys(str(item.limit) for item in result.found.set_apart):
            text = f"In {result.group.name}, differences over {listing(limits)} did not count"
            notes.append(Note(text=f"{text}; `crosscov augment` shows them."))
        for gain in (gain for gain in result.gains if gain.cases):
            file = files[result.group.name, gain.name] = (
                pool.workspace.folder("cases") / FOR_THIS_RUN
            )
            file.write_bytes(render([case.without_expectations() for case in gain.cases]))
    return files


def _with_cases(manifest: Manifest, files: Mapping[tuple[str, str], Path]) -> list[Group]:
    return [
        replace(
            group,
            implementations=tuple(
                replace(item, extra_cases=files.get((group.name, item.name)))
                for item in group.implementations
            ),
        )
        for group in manifest.groups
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
