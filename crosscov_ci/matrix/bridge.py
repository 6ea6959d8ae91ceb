"""Run a suite in its own language, on a target that a worker of another language holds."""

import os
from dataclasses import replace

from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.bridge import PIPES
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.argument_orders import argument_orders
from crosscov_ci.model.attempts import Attempt, Bridge, HostReport, Request
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.matrix import Program

_SECONDS_TO_END = 5
"""For a host that is not in the middle of a call."""


class BridgedSuite:
    """Each attempt has a new host, so a hang or crash on either side costs only one test."""

    def __init__(
        self,
        runner: Runner,
        author: Program,
        workspace: Workspace,
        authors_host: Runner | None = None,
    ) -> None:
        """With `authors_host`, the calls go to the author there, and not to the target."""
        self._runner, self._author, self._workspace = runner, author, workspace
        self._authors_host = authors_host

    def attempt(self, request: Request) -> Attempt:
        hosted = self._author if self._authors_host else request.target
        orders = self._argument_orders(request.group, hosted)
        with self._workspace.temporary_folder("pipes") as pipes:
            for name in PIPES:
                os.mkfifo(pipes / name)
            host = (self._authors_host or self._runner).host(request.group, hosted, pipes)
            try:
                attempt = self._runner.attempt(
                    replace(request, bridge=Bridge(self._author, pipes, orders))
                )
            except BaseException:
                host.finish(wait=0)
                raise
            has_hung = any(item.ending is Ending.TIMED_OUT for item in _last_facts(attempt))
            report = host.finish(wait=0 if has_hung else _SECONDS_TO_END)
        _add(attempt, report)
        return attempt

    def _argument_orders(self, group: Group, target: Program) -> dict[str, list[int]]:
        author = self._author
        return argument_orders(
            group.implementation(author.name),
            self._runner.declarations(group, author),
            group.implementation(target.name),
            self._runner.declarations(group, target),
        )


def _last_facts(attempt: Attempt) -> list[Facts]:
    """What may have cut the attempt short."""
    return (
        [] if attempt.complete else [*list(attempt.tests.values())[-1:], *attempt.not_loaded[-1:]]
    )


def _add(attempt: Attempt, report: HostReport) -> None:
    attempt.loaded |= report.loaded
    attempt.uses |= report.uses
    attempt.output += report.output
    # The suite's worker ends itself when it loses the host, and cannot know why that was.
    for facts in _last_facts(attempt):
        if facts.ending is Ending.CRASHED and report.early_end:
            facts.ending, facts.message = report.early_end
