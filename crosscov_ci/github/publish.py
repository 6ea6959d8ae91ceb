"""Write a report to every channel. Each fails on its own, and none changes the verdict."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from crosscov_ci.github import workflow
from crosscov_ci.github.annotations import annotations, links
from crosscov_ci.github.api import Api, PublishError, RetryPolicy
from crosscov_ci.github.checks import check_name, write_check
from crosscov_ci.github.comments import write_comment
from crosscov_ci.github.events import PullRequest, pull_request, pull_request_of_run
from crosscov_ci.github.settings import Context, Inputs
from crosscov_ci.report import words
from crosscov_ci.report.compared import share_compared
from crosscov_ci.report.model import Kind, Report, Status, Verdict
from crosscov_ci.report.render import highlights
from crosscov_ci.report.render.markdown import render_markdown

_MOST_LOGGED_ANNOTATIONS = 9
"""A step shows ten errors, and the verdict is one."""


class Publisher:
    def __init__(
        self, context: Context, inputs: Inputs, retry_policy: RetryPolicy | None = None
    ) -> None:
        self._context = context
        self._inputs = inputs
        self._retry_policy = retry_policy
        self.has_failed = False

    def report(self, report: Report, file: Path, commit: str | None = None) -> None:
        """`commit` gets the check run. By default it is the one that the event is about."""
        context, passed = self._context, report.verdict is Verdict.PASS
        addresses = links(report, f"{context.server_url}/{context.repository}")
        addresses |= context.links_to_manual(words.NOT_COMPARED_PAGE)
        if not passed:
            problems = [problem.message for group in report.groups for problem in group.problems]
            workflow.annotate("error", "\n".join([words.headline(report), *problems[:1]]))
        level: workflow.Level = "warning" if passed else "error"
        for item in annotations(report)[:_MOST_LOGGED_ANNOTATIONS]:
            workflow.annotate(
                level, item.message, item.title, file=item.path, line=item.first, endLine=item.last
            )
        workflow.set_outputs(context.output, _outputs(report, file))
        workflow.append(
            context.step_summary, render_markdown(report, workflow.SUMMARY_LIMIT, addresses)
        )
        text = render_markdown(report, links=addresses)
        self._comment(report.manifest, text)
        self._check(report, text, commit)

    def _check(self, report: Report, text: str, commit: str | None) -> None:
        def write(api: Api) -> None:
            write_check(api, commit or self._commit(), check_name(report.manifest), report, text)

        if self._inputs.check:
            self._write_or_warn("check run", write)

    def _comment(self, manifest: str, text: str) -> None:
        def write(api: Api) -> None:
            if pull := self._pull(api):
                write_comment(api, pull, manifest, text)

        if self._inputs.comment and self._context.payload.keys() & {"pull_request", "workflow_run"}:
            self._write_or_warn("comment", write)

    def _pull(self, api: Api) -> PullRequest | None:
        """From the event alone. A report from a fork could name anyone's pull request."""
        run = self._context.payload.get("workflow_run")
        return pull_request(self._context) or (pull_request_of_run(run, api) if run else None)

    def _commit(self) -> str:
        pull, run = pull_request(self._context), self._context.payload.get("workflow_run")
        return pull.head if pull else str(run["head_sha"]) if run else self._context.sha

    def _write_or_warn(self, channel: str, write: Callable[[Api], None]) -> None:
        context, token = self._context, self._inputs.github_token
        try:
            if token is None:
                raise PublishError("the input `github-token` is empty")
            with contextlib.closing(
                Api(context.api_url, context.repository, token, self._retry_policy)
            ) as api:
                write(api)
        except PublishError as error:
            self.has_failed = True
            workflow.annotate("warning", f"No {channel} was written: {error}. See the job summary.")


def _outputs(report: Report, file: Path) -> dict[str, object]:
    new = [finding for _, finding in highlights.with_status(report, Status.NEW)]
    share = share_compared(report.groups)
    return {
        "verdict": report.verdict,
        "compared": share.compared,
        "not-compared": share.total - share.compared,
        "new-findings": len(new),
        "new-failures": sum(test.new for finding in new for test in finding.tests),
        "alerts": sum(finding.kind is Kind.MISSING_FUNCTIONALITY for finding in new),
        "known-findings": len(highlights.with_status(report, Status.KNOWN)),
        "fixed-findings": len(highlights.with_status(report, Status.FIXED)),
        "report": file,
    }
