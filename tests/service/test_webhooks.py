"""From GitHub's delivery to the comment, the check and the stored run."""

import contextlib
import http.client
import sqlite3

import pytest

from crosscov_ci.github.comments import marker
from tests.support.github import BOT
from tests.support.reports import failing_report
from tests.support.service import archive, completed, eventually

REPORT = archive(failing_report().model_dump_json())
GREEN = archive('{"verdict": "pass", "groups": []}')


def test_a_forks_run_gets_one_comment_one_check_and_a_page(start, github):
    service = start(public_url="https://ci.example.org")
    github.artifacts[1] = REPORT
    assert [service.deliver(completed(1)).status_code for _ in range(3)] == [202] * 3
    (check,) = eventually(lambda: github.checks)
    (comment,) = github.comments
    assert "test1 is probably missing functionality" in comment["body"]
    assert (check["conclusion"], check["head_sha"]) == ("failure", github.head)
    page = service.get(check["details_url"].removeprefix("https://ci.example.org"))
    assert "test1 has nothing for what test0 does" in page.text
    assert [run["branch"] for run in service.runs()] == ["feature (fork)"]


def test_the_actions_comment_is_edited_and_not_doubled(start, github):
    github.add_comment(marker("crosscov.yml") + "\ngreen", BOT | {"login": "github-actions[bot]"})
    github.artifacts[1] = REPORT
    start().deliver(completed(1))
    eventually(lambda: github.checks)
    (comment,) = github.comments
    assert "❌" in comment["body"]


def test_only_the_default_branchs_own_runs_are_its_history(start, github):
    service = start()
    kinds = [
        ("push", False, "main"),
        ("pull_request", True, "main"),
        ("pull_request_target", False, "main"),
        ("workflow_run", False, "main"),
        ("push", True, "main"),
        ("push", False, "other"),
    ]
    for run, kind in enumerate(kinds):
        github.artifacts[run] = REPORT
        service.deliver(completed(run, *kind, head=str(run) * 40))
    eventually(lambda: len(service.runs()) == len(kinds))
    assert [run["commit"] for run in service.runs("?history=true")] == ["0" * 40]


def test_a_kill_in_mid_delivery_loses_nothing_and_doubles_nothing(database_url, start, github):
    service = start(database_url=database_url, lease_seconds=1)
    github.artifacts[1] = REPORT
    github.stalled = "/comments"
    service.deliver(completed(1))
    eventually(lambda: github.comments)
    service.kill()
    assert github.checks == []
    github.stalled = None
    service = start(database_url=database_url, lease_seconds=1)
    eventually(lambda: github.checks)
    assert (len(github.comments), len(github.checks), len(service.runs())) == (1, 1, 1)


def test_replicas_share_the_work(database_url, start, github):
    replicas = [start(database_url=database_url) for _ in range(2)]
    for run in range(6):
        github.artifacts[run] = REPORT
        for replica in replicas:
            replica.deliver(completed(run))
    eventually(lambda: len(github.checks) >= 6)
    assert (len(github.comments), len(github.checks), len(replicas[0].runs())) == (1, 6, 6)


def test_a_delivery_outlasts_an_outage_of_github(start, github):
    github.artifacts[1] = REPORT
    github.faults = [("POST", (503, {"message": "down"}, {}), False)]
    start().deliver(completed(1))
    assert eventually(lambda: github.comments)


def test_an_artifact_that_will_not_do_is_a_red_check(start, github):
    service = start()
    reasons = {
        "not a sound archive": b"text",
        "no report.json": archive("{}", "other.json"),
        "not a crosscov report": archive("{}"),
        "larger than 100 MiB": archive(b" " * (101 << 20)),
        "larger than 50 MiB": bytes(51 << 20),
    }
    for run, content in enumerate(reasons.values()):
        github.artifacts[run] = content
        service.deliver(completed(run, head=str(run) * 40))
    eventually(lambda: len(github.checks) == len(reasons))
    checks = sorted(github.checks, key=lambda check: check["head_sha"])
    for reason, check in zip(reasons, checks, strict=True):
        assert check["conclusion"] == "failure"
        assert reason in check["output"]["summary"]
    assert {run["verdict"] for run in service.runs()} == {"error"}


@pytest.mark.parametrize("content", [None, b"text"])
def test_a_lost_report_does_not_leave_an_earlier_green_standing(start, github, content):
    service = start()
    for first, artifact in ((1, GREEN), (3, content)):
        github.artifacts = {first: artifact, first + 1: artifact}
        for payload in (completed(first), completed(first + 1, "push", False, "main")):
            payload["workflow_run"]["conclusion"] = "failure"
            service.deliver(payload)
        eventually(lambda first=first: len(github.checks) == first + 1)
    (comment,) = github.comments
    assert "✅" not in comment["body"]
    assert "passing" not in service.get("/r/o/r/badge.svg").text
    assert len({(check["name"], check["conclusion"]) for check in github.checks}) == 4


def test_a_late_delivery_does_not_replace_a_newer_run_of_its_commit(start, github):
    service = start()
    github.artifacts = {1: GREEN, 2: REPORT, 3: GREEN}
    older = completed(1)
    older["workflow_run"]["created_at"] = "2001-01-01T00:00:00Z"
    # Deliveries about one commit are handled in turn, so the last shows that the others are done.
    for count, payload in enumerate([completed(2), older, completed(3, "push")], 1):
        service.deliver(payload)
        eventually(lambda count=count: len(service.runs()) == count)
    eventually(lambda: len(github.checks) >= 2)
    assert [check["external_id"] for check in github.checks] == ["artifact-2", "artifact-3"]
    assert "❌" in github.comments[0]["body"]


def test_a_suspended_installation_hides_its_repositories(start, github):
    service = start()
    github.artifacts[1] = REPORT
    service.deliver(completed(1))
    eventually(service.runs)
    service.deliver({"action": "suspend", "installation": {"id": 5}}, "installation")
    assert service.get("/api/repositories").json() == []


def test_a_rate_limit_sets_the_next_attempt(start, github, project):
    github.faults = [("POST", (429, {"message": "slow down"}, {"Retry-After": 900}), False)]
    start().deliver(completed(1))
    with contextlib.closing(sqlite3.connect(project.path / "crosscov.db")) as database:
        query = "select due - received from deliveries where error is not null"
        (wait,) = eventually(lambda: database.execute(query).fetchone())
    assert wait >= 900


def test_deliveries_that_are_unsigned_malformed_or_huge_are_refused(start, github):
    service = start()
    assert service.deliver(completed(1), secret="another").status_code == 401
    assert service.deliver({"repository": 1}).status_code == 400
    assert service.deliver({}, "ping").json() == {"queued": False}
    connection = http.client.HTTPConnection(service.url.removeprefix("http://"), timeout=20)
    connection.request("POST", "/webhook", headers={"Content-Length": str(6 << 20)})
    assert connection.getresponse().status == 413
    connection.close()
    assert start(webhook_secret="").deliver(completed(1), secret="").status_code == 403
    assert github.requests == []


def test_a_repository_that_turns_private_is_hidden_and_an_old_event_does_not_undo_it(start, github):
    service = start()
    reader = service.token("create", "o/r", "--read")
    github.artifacts = {1: REPORT, 2: REPORT}
    service.deliver(completed(1))
    eventually(service.runs)
    github.repository["private"] = True
    change = {"action": "privatized", "repository": github.repository, "installation": {"id": 5}}
    service.deliver(change, "repository")
    assert service.runs() == []
    service.deliver(completed(2))
    eventually(lambda: len(service.runs(token=reader)) == 2)
    assert service.get("/api/repositories").json() == []


def test_the_newest_artifact_is_not_the_one_with_the_highest_id(start, github):
    github.artifacts, github.replaced = {1: REPORT, 9: GREEN}, {1: 9}
    start().deliver(completed(1))
    assert eventually(lambda: github.checks)[0]["conclusion"] == "failure"


@pytest.mark.parametrize(("workflow", "name"), [({"name": "CI"}, "CI"), (None, "tests")])
def test_a_checks_name_does_not_follow_the_runs_name(start, github, workflow, name):
    service = start()
    for run in (1, 2):
        github.artifacts[run] = REPORT
        payload = completed(run, head=str(run) * 40) | {"workflow": workflow}
        payload["workflow_run"] |= {"name": f"Run {run}", "path": ".github/workflows/tests.yml"}
        service.deliver(payload)
    eventually(lambda: len(github.checks) == 2)
    assert {check["name"] for check in github.checks} == {f"crosscov ({name}, pull_request)"}


@pytest.mark.parametrize("conclusion", ["cancelled", "timed_out"])
@pytest.mark.parametrize("artifact", [None, GREEN], ids=["no report", "an earlier attempt's"])
def test_a_run_that_was_cut_short_leaves_nothing_green(start, github, conclusion, artifact):
    service = start()

    def attempt(number, conclusion, artifact):
        github.artifacts = {1: artifact, 2: artifact}
        for payload in (completed(1), completed(2, "push", False, "main")):
            payload["workflow_run"] |= {"conclusion": conclusion, "run_attempt": number}
            service.deliver(payload)
        eventually(lambda: len(github.checks) == 2 * number)
        checks = [check["conclusion"] == "success" for check in github.checks[-2:]]
        badge = service.get("/r/o/r/badge.svg").text
        return {*checks, "✅" in github.comments[0]["body"], "passing" in badge}

    assert attempt(1, "success", GREEN) == {True}
    assert attempt(2, conclusion, artifact) == {False}
    assert attempt(3, "success", GREEN) == {True}


def rename_artifact(github, number, name):
    serve = github.serve

    def renaming(method, path, query, body):
        reply = serve(method, path, query, body)
        for item in reply[1]["artifacts"] if path.endswith("/artifacts") else ():
            item["name"] = name if item["id"] == number else item["name"]
        return reply

    github.serve = renaming


def test_one_jobs_pass_does_not_hide_anothers_failure_in_their_comment(start, github):
    github.artifacts, github.replaced = {1: GREEN, 9: REPORT}, {1: 9}
    rename_artifact(github, 9, "crosscov-report-arm")
    start().deliver(completed(1))
    eventually(lambda: len(github.checks) == 2)
    assert [check["conclusion"] for check in github.checks] == ["failure", "success"]
    assert "❌" in github.comments[0]["body"]


def test_another_branchs_artifact_is_not_missed_on_the_default_branch(start, github):
    service = start()
    github.artifacts = {1: GREEN, 2: GREEN, 4: GREEN}
    rename_artifact(github, 2, "crosscov-report-new")
    for run, branch in enumerate(["main", "other", "main", "main"], 1):
        payload = completed(run, "push", False, branch)
        payload["workflow_run"]["conclusion"] = "cancelled" if run == 3 else "success"
        service.deliver(payload)
    eventually(lambda: any(check["external_id"] == "artifact-4" for check in github.checks))
    assert "passing" in service.get("/r/o/r/badge.svg").text
