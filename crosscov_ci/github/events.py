"""Which pull request an event is about, and whether it is safe to run tests for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from crosscov_ci.errors import UsageError
from crosscov_ci.github.api import Api
from crosscov_ci.github.settings import Context
from crosscov_ci.report.model import Report, Verdict

CUT_SHORT = {"cancelled": "was cancelled", "timed_out": "ran out of time"}
"""By a workflow run's conclusion, what happened to it."""


@dataclass(frozen=True)
class PullRequest:
    number: int
    head: str
    base: str


def refuse_unsafe_event(context: Context) -> None:
    if context.event_name == "pull_request_target":
        raise UsageError(
            "pull_request_target checks out the base, which would be compared with itself and "
            "always pass; run crosscov on `pull_request`, or set the input `publish`"
        )
    if context.payload.get("workflow_run", {}).get("event", "").startswith("pull_request"):
        raise UsageError(
            "after a pull request's run, workflow_run has write access and must run none of its "
            "code; set the input `publish`"
        )


def pull_request(context: Context) -> PullRequest | None:
    found = context.payload.get("pull_request")
    if found is None:
        return None
    try:
        number = found.get("number") or context.payload["number"]
        return PullRequest(int(number), found["head"]["sha"], found["base"]["sha"])
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise UsageError(f"the event's pull request is incomplete: {error!r}") from None


def pull_request_of_run(run: Mapping[str, Any], api: Api) -> PullRequest | None:
    """Look it up by branch and commit, because a fork's run lists no pull requests.

    A push's run has none. Its base is the push before, so it passes with the pull request's faults.
    """
    if run["event"] != "pull_request" or not run["head_repository"]:
        return None

    def step() -> PullRequest | None:
        branch = f"{run['head_repository']['owner']['login']}:{run['head_branch']}"
        for pull in api.pages("/pulls", head=branch, state="open"):
            if pull["head"]["sha"] == run["head_sha"]:
                return PullRequest(pull["number"], run["head_sha"], pull["base"]["sha"])
        return None

    return api.persist(step, "pull-requests")


def unless_cut_short(report: Report, conclusion: str | None) -> Report:
    """A run that did not finish has not passed. Its artifact may even be an earlier attempt's."""
    if report.verdict is Verdict.PASS and conclusion in CUT_SHORT:
        return Report.of_error(report.manifest, f"the run {CUT_SHORT[conclusion]}; run it again")
    return report
