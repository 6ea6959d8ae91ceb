"""`crosscov ci`, which runs the main job as a GitHub Action, and `crosscov publish`."""

import contextlib
import os
from collections.abc import Mapping, MutableMapping
from pathlib import Path

from rich.console import Console

from crosscov_ci.errors import CrosscovError, ExitStatus, UsageError, describe_error
from crosscov_ci.execution.git import GitError, git_settings
from crosscov_ci.execution.secrets import Secrets
from crosscov_ci.github import workflow
from crosscov_ci.github.container import variables_of_the_host
from crosscov_ci.github.events import pull_request, refuse_unsafe_event, unless_cut_short
from crosscov_ci.github.history import History
from crosscov_ci.github.publish import Publisher
from crosscov_ci.github.settings import (
    Context,
    Inputs,
    environ_for_tests,
    read_context,
    read_inputs,
    valid_inputs,
)
from crosscov_ci.github.unprivileged import run_unprivileged
from crosscov_ci.manifest.load import locate_manifest
from crosscov_ci.matrix.measure import Shard
from crosscov_ci.pipeline.job import EXIT_STATUS, Job, conclude
from crosscov_ci.pipeline.shards import merge_shards, write_shard
from crosscov_ci.report.files import REPORT_NAME, read_report, write_error_report, write_report
from crosscov_ci.report.masking import mask_report
from crosscov_ci.report.model import Note, Report
from crosscov_ci.report.render.terminal import print_report


def run_action(environ: MutableMapping[str, str], console: Console) -> ExitStatus:
    for name in variables_of_the_host(environ):
        del environ[name]
    context, inputs = read_context(environ), valid_inputs(environ)
    os.chdir(context.workspace)
    if inputs.publish:
        return publish_report(inputs.publish, environ)
    publisher = Publisher(context, inputs)
    try:
        report = _measure(context, read_inputs(environ), environ)
    except BaseException as error:  # Whatever it was, an earlier run's green must not stay.
        report = _error_report(inputs, describe_error(error), environ)
        with contextlib.suppress(UsageError):
            _refuse_links(context, inputs.out)
            write_error_report(
                report, inputs.out, inputs.base, [inputs.merge] if inputs.merge else []
            )
        with contextlib.suppress(UsageError):  # The event itself may be what is wrong.
            publisher.report(report, inputs.out / REPORT_NAME)
        if not isinstance(error, CrosscovError):
            raise
        return error.status
    if report is None:
        return ExitStatus.PASSED
    with workflow.commands_stopped():
        print_report(report, console)
    # workflow_run checks out the default branch, whose pass says nothing of the run's own commit.
    tested = (report.commit or context.sha) if "workflow_run" in context.payload else None
    publisher.report(report, inputs.out / REPORT_NAME, tested)
    return EXIT_STATUS[report.verdict]


def publish_report(path: Path, environ: Mapping[str, str]) -> ExitStatus:
    """Post a report, which may come from a fork and is treated as data and nothing else."""
    context, inputs = read_context(environ), valid_inputs(environ)
    file = path / REPORT_NAME if path.is_dir() else path
    publisher = Publisher(context, inputs)
    try:
        read_inputs(environ)
        _refuse_links(context, file)
        report = read_report(file, is_trusted=False)
    except CrosscovError as error:
        publisher.report(_error_report(inputs, str(error), environ), file)
        return error.status
    conclusion = context.payload.get("workflow_run", {}).get("conclusion")
    publisher.report(unless_cut_short(report, conclusion), file)
    return ExitStatus.NOT_MEASURED if publisher.has_failed else ExitStatus.PASSED


def _measure(context: Context, inputs: Inputs, environ: Mapping[str, str]) -> Report | None:
    """Write the report and return it; or write a shard."""
    refuse_unsafe_event(context)
    manifest = locate_manifest(inputs.manifest)
    _refuse_links(context, manifest, inputs.out)
    if inputs.merge:
        report = conclude(merge_shards([inputs.merge]), inputs.fail_on)
    else:
        content = run_unprivileged(_job(context, inputs, manifest, environ))
        if inputs.shard:
            print(write_shard(content, inputs.out))
            return None
        # As JSON, because tests share that process's user and so could forge what it sends.
        report = Report.model_validate_json(content)
    pull = pull_request(context)
    report = mask_report(report, Secrets(environ))
    report = report.model_copy(update={"head": pull and pull.head})
    write_report(report, inputs.out)
    return report


def _error_report(inputs: Inputs, message: str, environ: Mapping[str, str]) -> Report:
    report = Report.of_error(os.path.relpath(locate_manifest(inputs.manifest)), message)
    return mask_report(report, Secrets(environ))


def _job(context: Context, inputs: Inputs, manifest: Path, environ: Mapping[str, str]) -> Job:
    # In a container, the workspace and its submodules belong to another user.
    trust = git_settings([("safe.directory", "*")])
    os.environ.update(trust)
    base, notes = _choose_base(context, inputs, manifest)
    for_tests = environ_for_tests(environ, inputs.github_token) | trust
    use_cache = inputs.cache != "false"
    if inputs.cache and inputs.cache not in ("true", "false"):
        _refuse_links(context, Path(inputs.cache))
        for_tests["CROSSCOV_CACHE"] = os.path.abspath(inputs.cache)
    if inputs.shard and inputs.augment:
        raise UsageError("`augment` cannot go with `shard`: each shard would find other cases")
    shard = Shard.parse(inputs.shard) if inputs.shard else None
    return Job(
        manifest,
        base,
        fail_on=inputs.fail_on,
        jobs=inputs.jobs,
        environ=for_tests,
        notes=notes,
        use_cache=use_cache,
        shard=shard,
        augment=inputs.augment,
        boundary=Path.cwd(),
    )


def _choose_base(
    context: Context, inputs: Inputs, manifest: Path
) -> tuple[str | None, tuple[Note, ...]]:
    if inputs.base == "none":
        return None, ()
    if inputs.base and (Path(inputs.base).is_file() or Path(inputs.base, REPORT_NAME).is_file()):
        _refuse_links(context, Path(inputs.base), Path(inputs.base, REPORT_NAME))
        return inputs.base, ()
    history = History(context, manifest.parent, inputs.github_token)
    try:
        return history.fetch_commit(inputs.base) if inputs.base else history.base_of_event(), ()
    except GitError as error:
        if inputs.base:
            raise UsageError(f"the input `base` is neither a report nor a ref: {error}") from None
        reason = str(error).partition("\n")[0]
        text = (
            f"The base could not be fetched ({reason}), so every finding counts as new. "
            "`github-token` must be able to read the repository and its submodules."
        )
        return None, (Note(text=text),)


def _refuse_links(context: Context, *paths: Path) -> None:
    """Refuse symlinks out of the workspace, which a pull request could put at these paths."""
    workspace = context.workspace.resolve()
    for path in paths:
        is_inside = Path(os.path.abspath(path)).is_relative_to(workspace)
        if not path.resolve().is_relative_to(workspace) and (is_inside or path.is_symlink()):
            raise UsageError(f"`{path}` is a link that leads out of the workspace")
