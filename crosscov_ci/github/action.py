"""`crosscov ci`: run the main job as a GitHub Action, and publish what it found."""

import os
from collections.abc import Mapping
from pathlib import Path

from rich.console import Console

from crosscov_ci.errors import CrosscovError, ExitStatus, UsageError
from crosscov_ci.github import workflow
from crosscov_ci.github.comments import Commenter, CommentError, marker
from crosscov_ci.github.events import History, PullRequest, git_settings, pull_request
from crosscov_ci.github.settings import (
    Context,
    Inputs,
    environ_for_tests,
    read_context,
    read_inputs,
)
from crosscov_ci.job import EXIT_STATUS, Job, run_job
from crosscov_ci.matrix.checkout import GitError
from crosscov_ci.report import digest, words
from crosscov_ci.report.files import REPORT_NAME, write_report
from crosscov_ci.report.markdown import render_failure, render_markdown
from crosscov_ci.report.model import Note, Report, Status, Verdict
from crosscov_ci.report.terminal import print_report


def run_action(environ: Mapping[str, str], console: Console) -> ExitStatus:
    context, inputs = read_context(environ), read_inputs(environ)
    pull = pull_request(context)
    os.chdir(context.workspace)
    # In a container, the workspace and its submodules belong to another user.
    os.environ.update(git_settings([("safe.directory", "*")]))
    try:
        base, notes = _choose_base(context, inputs, pull)
        for_tests = environ_for_tests(environ, inputs.github_token)
        job = Job(inputs.manifest, base, inputs.fail_on, inputs.jobs, for_tests, notes)
        report = run_job(job, progress=lambda stage, done, total: None)
        write_report(report, inputs.out)
    except CrosscovError as error:
        # An earlier run's green comment must not be left standing.
        workflow.annotate("error", str(error))
        workflow.set_outputs(context.output, {"verdict": Verdict.ERROR})
        workflow.append(context.step_summary, render_failure(str(error)))
        _comment(context, inputs, pull, render_failure(str(error)))
        return error.status

    with workflow.commands_stopped():
        print_report(report, console)
    if report.verdict is not Verdict.PASS:
        workflow.annotate("error", words.headline(report))
    workflow.set_outputs(context.output, _outputs(report, inputs.out))
    workflow.append(context.step_summary, render_markdown(report, workflow.SUMMARY_LIMIT))
    _comment(context, inputs, pull, render_markdown(report))
    return EXIT_STATUS[report.verdict]


def _choose_base(
    context: Context, inputs: Inputs, pull: PullRequest | None
) -> tuple[str | None, tuple[Note, ...]]:
    history = History(context, inputs.github_token)
    if inputs.base == "none":
        return None, ()
    if inputs.base and (Path(inputs.base).is_file() or Path(inputs.base, REPORT_NAME).is_file()):
        return inputs.base, ()
    try:
        return history.obtain(inputs.base) if inputs.base else history.base_of_event(pull), ()
    except GitError as error:
        if inputs.base:
            raise UsageError(f"the input `base` is neither a report nor a ref: {error}") from None
        reason = str(error).partition("\n")[0]
        text = f"The base could not be fetched ({reason}), so every finding counts as new."
        return None, (Note(text=text),)


def _outputs(report: Report, out: Path) -> dict[str, object]:
    return {
        "verdict": report.verdict,
        "new-findings": len(digest.with_status(report, Status.NEW)),
        "new-failures": sum(failure.times for failure in digest.new_failures(report)),
        "report": out / REPORT_NAME,
    }


def _comment(context: Context, inputs: Inputs, pull: PullRequest | None, text: str) -> None:
    if pull is None:
        return
    try:
        if inputs.github_token is None:
            raise CommentError("the input `github-token` is empty")
        first_line = marker(os.path.relpath(inputs.manifest))
        Commenter(context, inputs.github_token, pull).publish(first_line, text)
    except CommentError as error:
        workflow.annotate("warning", f"No comment was written: {error}. See the job summary.")
