"""`crosscov ci`, which runs the main job as a GitHub Action, and `crosscov publish`."""

import os
from collections.abc import Mapping
from pathlib import Path

from rich.console import Console

from crosscov_ci.errors import CrosscovError, ExitStatus, UsageError
from crosscov_ci.execution.git import GitError
from crosscov_ci.execution.secrets import secrets_in
from crosscov_ci.github import workflow
from crosscov_ci.github.events import pull_request, refuse_unsafe_event
from crosscov_ci.github.history import History, git_settings
from crosscov_ci.github.publish import Publisher
from crosscov_ci.github.settings import (
    Context,
    Inputs,
    environ_for_tests,
    read_context,
    read_inputs,
)
from crosscov_ci.github.unprivileged import run_unprivileged
from crosscov_ci.manifest.load import FILE_NAMES
from crosscov_ci.matrix.measure import Shard
from crosscov_ci.pipeline.job import EXIT_STATUS, Job, conclude
from crosscov_ci.pipeline.shards import merge_shards, write_shard
from crosscov_ci.report.files import REPORT_NAME, read_report, write_report
from crosscov_ci.report.masking import mask_report
from crosscov_ci.report.model import Note, Report
from crosscov_ci.report.render.terminal import print_report


def run_action(environ: Mapping[str, str], console: Console) -> ExitStatus:
    context, inputs = read_context(environ), read_inputs(environ)
    os.chdir(context.workspace)
    if inputs.publish:
        return publish_report(inputs.publish, environ)
    refuse_unsafe_event(context)
    publisher = Publisher(context, inputs)
    manifest = inputs.manifest / FILE_NAMES[0] if inputs.manifest.is_dir() else inputs.manifest
    try:
        _refuse_links(context, manifest, inputs.out)
        if inputs.merge:
            report = conclude(merge_shards([inputs.merge]), inputs.fail_on)
        else:
            content = run_unprivileged(_job(context, inputs, manifest, environ))
            if inputs.shard:
                print(write_shard(content, inputs.out))
                return ExitStatus.PASSED
            # As JSON, because tests share that process's user and so could forge what it sends.
            report = Report.model_validate_json(content)
        pull = pull_request(context)
        report = mask_report(report, secrets_in(environ))
        report = report.model_copy(update={"head": pull and pull.head})
        write_report(report, inputs.out)
    except CrosscovError as error:
        publisher.failure(os.path.relpath(manifest), str(error))
        return error.status
    with workflow.commands_stopped():
        print_report(report, console)
    publisher.report(report, inputs.out / REPORT_NAME)
    return EXIT_STATUS[report.verdict]


def publish_report(path: Path, environ: Mapping[str, str]) -> ExitStatus:
    """Post a report, which may come from a fork and is treated as data and nothing else."""
    context = read_context(environ)
    file = path / REPORT_NAME if path.is_dir() else path
    publisher = Publisher(context, read_inputs(environ))
    try:
        _refuse_links(context, file)
        report = read_report(file, is_trusted=False)
    except CrosscovError as error:
        workflow.annotate("error", str(error))
        return error.status
    publisher.report(report, file)
    return ExitStatus.NOT_MEASURED if publisher.has_failed else ExitStatus.PASSED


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
        inputs.fail_on,
        inputs.jobs,
        for_tests,
        notes,
        use_cache,
        shard,
        inputs.augment,
        Path.cwd(),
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
        text = f"The base could not be fetched ({reason}), so every finding counts as new."
        return None, (Note(text=text),)


def _refuse_links(context: Context, *paths: Path) -> None:
    """Refuse symlinks out of the workspace, which a pull request could put at these paths."""
    workspace = context.workspace.resolve()
    for path in paths:
        is_inside = Path(os.path.abspath(path)).is_relative_to(workspace)
        if not path.resolve().is_relative_to(workspace) and (is_inside or path.is_symlink()):
            raise UsageError(f"`{path}` is a link that leads out of the workspace")
