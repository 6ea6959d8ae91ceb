"""Run a suite in its own language, on a target that a worker of another language holds."""

import os
from dataclasses import replace
from pathlib import Path

from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.bridge import PIPES
from crosscov_ci.languages.interface import Runner
from crosscov_ci.matrix.argument_orders import argument_orders
from crosscov_ci.model.attempts import Attempt, Bridge, HostReport, Request
from crosscov_ci.model.facts import Ending, Facts
from crosscov_ci.model.manifest import Group, folder_of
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
        control: tuple[Runner, Program] | None = None,
    ) -> None:
        """With a `control`, the calls go to that sibling in that runner, and not to the target."""
        self._runner, self._author, self._workspace = runner, author, workspace
        self._control = control

    def attempt(self, request: Request) -> Attempt:
        hosts_runner, hosted = self._control or (self._runner, request.target)
        orders = self._argument_orders(request.group, hosted)
        temporary = self._workspace.temporary_folder
        with temporary("pipes") as pipes, temporary("code") as folder:
            copy, home = self._copy_working_folder(request, folder)
            for name in PIPES:
                os.mkfifo(pipes / name)
            host = hosts_runner.host(request.group, hosted, pipes, home)
            try:
                attempt = self._runner.attempt(
                    replace(request, bridge=Bridge(self._author, pipes, orders))
                )
            except BaseException:
                host.finish(wait=0)
                raise
            has_hung = any(item.ending is Ending.TIMED_OUT for item in _last_facts(attempt))
            report = host.finish(wait=0 if has_hung else _SECONDS_TO_END)
        report.uses = {path and copy.original(path) for path in report.uses}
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

    def _copy_working_folder(self, request: Request, destination: Path) -> tuple[ScratchCopy, Path]:
        """For the target, to which a test may pass the relative path of its data."""
        group = request.group
        tree, home, copied = group.tree, group.home, list(group.common_tests)
        if request.donor and (entry := group.implementation(request.donor.name)).path:
            tree, copied = entry.tree, [entry.path]
            home = entry.working_directory or folder_of(entry.path)
        copy = ScratchCopy(self._workspace, tree, copied, destination, through=home)
        copy.reset()
        return copy, copy.locate(home)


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
