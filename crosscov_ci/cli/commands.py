"""The commands and their options."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from crosscov_ci import __version__
from crosscov_ci.cli import service
from crosscov_ci.cli.debug import add_debug_option
from crosscov_ci.errors import ExitStatus
from crosscov_ci.model.fail_on import FailOn

if TYPE_CHECKING:
    from crosscov_ci.model.manifest import Manifest

_A_YEAR = 365 * 86_400

_manifest = click.argument("manifest", type=click.Path(path_type=Path), default="crosscov.yml")
_out = click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="crosscov-report",
    show_default=True,
    help="The folder for the report.",
)
_fail_on = click.option(
    "--fail-on",
    type=click.Choice([item.value for item in FailOn]),
    callback=lambda context, option, value: value and FailOn(value),
    help="Which findings fail the run.  [default: the manifest's, or new]",
)
_jobs = click.option(
    "--jobs", "-j", type=click.IntRange(min=1), help="Cells at a time.  [default: one a core]"
)


_unconfined = click.option(
    "--unconfined",
    is_flag=True,
    help="Let edited code and made-up calls write anywhere, and use the network.",
)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="crosscov")
def crosscov() -> None:
    """Run each implementation's tests on its siblings, and find what one of them forgot.

    Exit status: 0 passed, 1 the gate failed, 2 wrong usage or manifest, 3 something could not be
    measured.
    """


@crosscov.command()
@click.argument(
    "folder", type=click.Path(exists=True, file_okay=False, path_type=Path), default="."
)
@click.option(
    "--action", default="OWNER/crosscov@REF", show_default=True, help="What the workflow `uses`."
)
@click.option(
    "--sibling",
    "siblings",
    multiple=True,
    type=click.Path(path_type=Path),
    help="A sibling's folder, file, module or class, in place of searching. Give it once for each.",
)
def init(folder: Path, action: str, siblings: tuple[Path, ...]) -> None:
    """Look for siblings, and write a manifest and a workflow. Overwrites nothing."""
    from crosscov_ci.onboarding.init import init

    for line in init(folder, action, siblings):
        click.echo(line)


@crosscov.command()
@_manifest
@click.option("--native", is_flag=True, help="Also run each one's own test command, and compare.")
def check(manifest: Path, native: bool) -> int:
    """Show what each implementation resolves to. Builds them, but runs no test unless asked."""
    from crosscov_ci.cli.display import console
    from crosscov_ci.matrix.measure import prepare_groups
    from crosscov_ci.matrix.pool import open_pool
    from crosscov_ci.onboarding.check import print_check
    from crosscov_ci.onboarding.native_check import compare_with_native, print_comparisons

    groups = _load(manifest).groups
    with open_pool(os.environ, None) as pool:
        if native:
            matrices, comparisons = compare_with_native(groups, pool)
        else:
            matrices, comparisons = [run.matrix() for run in prepare_groups(groups, pool)], []
    print_check(matrices, console())
    print_comparisons(comparisons, console())
    if any(matrix.problems for matrix in matrices) or any(c.has_failed for c in comparisons):
        return ExitStatus.NOT_MEASURED
    return ExitStatus.GATE_FAILED if any(c.differences for c in comparisons) else ExitStatus.PASSED


@crosscov.command()
@_manifest
@click.option("--write", is_flag=True, help="Add the names to the manifest, and start adapters.")
@_jobs
@_unconfined
def bind(manifest: Path, write: bool, jobs: int | None, unconfined: bool) -> int:
    """Find the names that would let more tests run on siblings, by trying them."""
    from crosscov_ci.cli.display import progress_bar
    from crosscov_ci.matrix.pool import open_pool
    from crosscov_ci.onboarding.bind import deliver
    from crosscov_ci.onboarding.bind.search import find_names
    from crosscov_ci.report.render.escape import printable

    loaded = _load(manifest)
    with progress_bar() as progress, open_pool(os.environ, jobs, is_unconfined=unconfined) as pool:
        results = [find_names(group, pool, progress) for group in loaded.groups]
    for text in (text for found in results for text in deliver.describe(found)):
        click.echo("\n".join(map(printable, text.splitlines())))
    if write:
        for text in deliver.write(results, Path(os.path.relpath(loaded.path))):
            click.echo(printable(text))
    elif any(found.entries or found.signatures for found in results):
        click.echo("`crosscov bind --write` adds the names, and starts the adapters.")
    return ExitStatus.NOT_MEASURED if any(item.problems for item in results) else ExitStatus.PASSED


@crosscov.command()
@_manifest
@click.option(
    "--reason",
    default="it was there before crosscov, and has not been looked into",
    show_default=True,
    help="Why the findings are accepted. Reports show it.",
)
@_jobs
def accept(manifest: Path, reason: str, jobs: int | None) -> int:
    """Run, and write the findings into the manifest as `accepted`, so that only new ones fail."""
    from crosscov_ci.cli.display import progress_bar
    from crosscov_ci.onboarding.accept import accept_findings
    from crosscov_ci.pipeline.job import Job, run_job
    from crosscov_ci.report.render.escape import printable

    if not reason.strip():
        raise click.BadParameter("it may not be empty", param_hint="--reason")
    with progress_bar() as progress:
        report = run_job(Job(manifest, jobs=jobs, trials=0), progress)
    for text in accept_findings(report, Path(report.manifest), reason):
        click.echo("\n".join(map(printable, text.splitlines())))
    has_problem = any(group.problems for group in report.groups)
    return ExitStatus.NOT_MEASURED if has_problem else ExitStatus.PASSED


@crosscov.command()
def schema() -> None:
    """Print the manifest's JSON Schema, for editors."""
    from crosscov_ci.languages.registry import all_languages
    from crosscov_ci.manifest.json_schema import json_schema

    click.echo(json_schema(all_languages()), nl=False)


@crosscov.command()
@_manifest
@click.option("--base", metavar="REF_OR_REPORT", help="A git ref or a report to compare with.")
@_out
@_fail_on
@_jobs
@click.option("--no-cache", is_flag=True, help="Run, build and install everything anew.")
@click.option(
    "--trials",
    type=click.IntRange(min=0),
    help="The most edits to try for one finding; 0 for none.  [default: the manifest's, or 60]",
)
@click.option("--shard", metavar="K/N", help="Measure one of N parts, for `merge` to join.")
@_unconfined
def run(
    manifest: Path,
    base: str | None,
    out: Path,
    fail_on: FailOn | None,
    jobs: int | None,
    no_cache: bool,
    shard: str | None,
    trials: int | None,
    unconfined: bool,
) -> int:
    """Run every suite on every sibling, and write the report."""
    from crosscov_ci.cli.display import progress_bar
    from crosscov_ci.cli.output_folder import OutputFolder
    from crosscov_ci.matrix.measure import Shard
    from crosscov_ci.pipeline.job import Job, run_job

    output = OutputFolder(out, manifest, base)
    with output.errors_replace_report():
        part = Shard.parse(shard) if shard else None
        job = Job(
            manifest,
            base,
            fail_on,
            jobs,
            use_cache=not no_cache,
            shard=part,
            trials=trials,
            is_unconfined=unconfined,
        )
        if part:
            from crosscov_ci.pipeline.shards import run_shard, write_shard

            with progress_bar() as progress:
                content = run_shard(job, progress)
            click.echo(write_shard(content, out))
            return ExitStatus.PASSED
        with progress_bar() as progress:
            report = run_job(job, progress)
    return output.deliver(report)


@crosscov.command()
@click.argument(
    "folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@_out
@_fail_on
def merge(folders: tuple[Path, ...], out: Path, fail_on: FailOn | None) -> int:
    """Join the shards of one run, and write its report."""
    from crosscov_ci.cli.output_folder import OutputFolder
    from crosscov_ci.pipeline.job import conclude
    from crosscov_ci.pipeline.shards import merge_shards

    output = OutputFolder(out, shard_folders=folders)
    with output.errors_replace_report():
        report = conclude(merge_shards(folders), fail_on)
    return output.deliver(report)


@crosscov.command()
def ci() -> int:
    """Run inside GitHub Actions, and comment on the pull request."""
    from crosscov_ci.cli.display import console
    from crosscov_ci.github.action import run_action

    return run_action(os.environ, console())


@crosscov.command()
@click.argument("report", type=click.Path(path_type=Path))
def publish(report: Path) -> int:
    """Post an existing report from GitHub Actions, running none of the repository's code."""
    from crosscov_ci.github.action import publish_report

    return publish_report(report, os.environ)


@crosscov.command(hidden=True)
def warm_up() -> None:
    """Build what the languages keep in the cache, as the image does."""
    from crosscov_ci.execution.workspace import open_workspace
    from crosscov_ci.languages.registry import all_languages

    with open_workspace(os.environ) as workspace:
        for language in all_languages():
            language.warm_up(workspace)


@crosscov.command()
@_manifest
@click.option("--group", help="Needed if the manifest has several.")
@click.option("--suite", required=True, help="The implementation that has the test, or `common`.")
@click.option("--target", required=True, help="The implementation to run it on.")
@click.option("--test", default="*", show_default=True, help="A test's id, or a glob.")
@click.option(
    "--case",
    metavar="JSON",
    help="A case to add to the suite, such as one that the action generated.",
)
def repro(
    manifest: Path, group: str | None, suite: str, target: str, test: str, case: str | None
) -> int:
    """Run a test on one sibling, and show its traceback."""
    from crosscov_ci.cli.display import console
    from crosscov_ci.matrix.pool import open_pool
    from crosscov_ci.matrix.reproduce import choose_cell, reproduce, with_case
    from crosscov_ci.report.render.terminal import print_results

    chosen, cell = choose_cell(_load(manifest), group, suite, target)
    with open_pool(os.environ, jobs=1) as pool:
        chosen = with_case(chosen, suite, case, pool) if case else chosen
        found = reproduce(chosen, cell, test, pool)
    mask = pool.workspace.secrets.mask
    results = [
        replace(item, id=mask(item.id), message=mask(item.message)) for item in found.results
    ]
    print_results(results, mask(found.output), console())
    return ExitStatus.GATE_FAILED if found.has_failed else ExitStatus.PASSED


@crosscov.command()
@_manifest
@click.option("--first-only", is_flag=True, help="Take only each function's first decision.")
@click.option("--no-baseline", is_flag=True, help="Do not call the code with random inputs.")
@_out
@_jobs
@_unconfined
def audit(
    manifest: Path,
    first_only: bool,
    no_baseline: bool,
    out: Path,
    jobs: int | None,
    unconfined: bool,
) -> int:
    """Remove functionality on purpose, and measure what the tests catch."""
    from crosscov_ci.cli.display import console, progress_bar
    from crosscov_ci.experiments.audit import run
    from crosscov_ci.experiments.audit.render import print_audit, write_audit
    from crosscov_ci.matrix.pool import open_pool
    from crosscov_ci.report.masking import mask_report

    loaded = _load(manifest)
    with progress_bar() as progress, open_pool(os.environ, jobs, is_unconfined=unconfined) as pool:
        result = run.audit(loaded, pool, first_only, not no_baseline, progress)
    result = mask_report(result, pool.workspace.secrets)
    write_audit(result, out)
    print_audit(result, console())
    return ExitStatus.NOT_MEASURED if result.problems else ExitStatus.PASSED


@crosscov.command()
@_manifest
@click.option(
    "--budget",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="The most time to explore for. By default 30, or no limit with --inputs.",
)
@click.option("--inputs", type=click.IntRange(min=1), metavar="N", help="Try this many inputs.")
@click.option("--seed", default=0, show_default=True, help="Another seed gives other inputs.")
@click.option(
    "--source",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for the same cases as tests in each sibling's language.",
)
@_unconfined
def augment(
    manifest: Path,
    budget: float | None,
    inputs: int | None,
    seed: int,
    source: Path | None,
    unconfined: bool,
) -> int:
    """Generate cases that cover more of each sibling, and find where siblings disagree."""
    from crosscov_ci.cli.display import console, progress_bar
    from crosscov_ci.experiments.augment import explore, render, run
    from crosscov_ci.matrix.pool import open_pool

    groups = _load(manifest).groups
    with progress_bar() as progress, open_pool(os.environ, None, is_unconfined=unconfined) as pool:
        effort = explore.Effort(budget or (_A_YEAR if inputs else 30), seed, inputs)
        results = run.augment(groups, pool, effort, progress)
    render.deliver(results, source, console())
    return ExitStatus.PASSED


def _load(path: Path) -> "Manifest":
    from crosscov_ci.languages.registry import all_languages
    from crosscov_ci.manifest.load import load_manifest

    return load_manifest(path, all_languages())


crosscov.add_command(service.serve)
crosscov.add_command(service.token)
add_debug_option(crosscov)
