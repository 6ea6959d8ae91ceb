"""Publishing a report, through every fault that GitHub's API has."""

import json
import time

import pytest

from crosscov_ci.github.api import RetryPolicy
from crosscov_ci.github.comments import marker
from crosscov_ci.github.publish import Publisher
from crosscov_ci.github.settings import read_context, read_inputs
from crosscov_ci.report.files import write_report
from crosscov_ci.report.model import Report
from tests.support.actions import Runner, commands
from tests.support.github import BOT, PERSON
from tests.support.project import PAIR
from tests.support.reports import failing_report

BAD_GATEWAY = (502, {"message": "Bad Gateway"}, {})


@pytest.fixture
def runner(tmp_path, github):
    return Runner(tmp_path, github)


@pytest.fixture
def publish(runner):
    def publish(report=None, **inputs):
        environ = runner.environ("pull_request") | {
            f"INPUT_{k.upper()}": v for k, v in inputs.items()
        }
        retry_policy = RetryPolicy(timeout=1, sleep=publish.waits.append)
        publisher = Publisher(read_context(environ), read_inputs(environ), retry_policy)
        publisher.report(report or failing_report(), "report.json")
        return publisher

    publish.waits = []
    return publish


@pytest.mark.parametrize("reply", [BAD_GATEWAY, None], ids=["502", "time-out"])
@pytest.mark.parametrize("takes_effect", [True, False])
def test_a_failed_write_is_retried_and_never_doubled(publish, github, reply, takes_effect):
    github.faults = [("POST", reply, takes_effect), ("PATCH", reply, takes_effect)]
    assert not publish().has_failed
    assert not publish(failing_report(failures=2)).has_failed
    (comment,) = github.comments
    assert "2 failing cross tests" in comment["body"]


@pytest.mark.parametrize(
    ("status", "message", "headers", "wait"),
    [
        (429, "slow down", {"Retry-After": 7}, 7),
        (
            403,
            "API rate limit exceeded",
            {"x-ratelimit-remaining": 0, "x-ratelimit-limit": 1000, "x-ratelimit-reset": 30},
            30,
        ),
        (403, "You have exceeded a secondary rate limit", {}, 60),
    ],
)
def test_a_rate_limit_is_obeyed(publish, github, status, message, headers, wait):
    if "x-ratelimit-reset" in headers:
        headers = headers | {"x-ratelimit-reset": int(time.time()) + wait}
    github.faults = [("POST", (status, {"message": message}, headers), False)]
    publish()
    assert (publish.waits, len(github.comments)) == (
        [pytest.approx(wait, abs=10 * (wait == 30))],
        1,
    )


@pytest.mark.parametrize(
    ("reply", "tries"),
    [
        (BAD_GATEWAY, 4),
        ((403, {"message": "rate limit"}, {"Retry-After": 3000}), 1),
        ((403, {"message": "no"}, {}), 1),
    ],
)
def test_retries_run_out_and_the_summary_stands(publish, github, runner, capsys, reply, tries):
    github.faults = [("GET", reply, False)] * 10
    assert publish().has_failed
    assert len(github.requests) == tries
    assert runner.outputs["verdict"] == "fail"
    assert "1 failing cross test" in runner.summary
    assert "No comment was written" in capsys.readouterr().out


def test_a_copy_of_the_marker_is_left_alone_on_any_page(publish, github):
    for _ in range(101):
        github.add_comment(marker("crosscov.yml"), PERSON)
    publish()
    publish(failing_report(failures=2))
    assert [comment["body"] for comment in github.comments[:-1]] == [marker("crosscov.yml")] * 101


def test_a_persons_token_edits_that_persons_comment(publish, github):
    github.add_comment(marker("crosscov.yml"), PERSON)
    github.user = {"login": "owner", "type": "User"}
    publish()
    publish(failing_report(failures=2))
    assert [len(comment["body"].splitlines()) > 1 for comment in github.comments] == [False, True]


def test_a_comment_that_two_runs_posted_at_once_leaves_no_green_copy(publish, github):
    for _ in range(2):
        github.add_comment(marker("crosscov.yml") + "\n✅", BOT)
    publish()
    assert ["❌" in comment["body"] for comment in github.comments] == [True, True]


def test_each_manifest_has_its_own_comment(publish, github):
    for manifest in ("a/crosscov.yml", "b/crosscov.yml", "./a/crosscov.yaml"):
        publish(failing_report().model_copy(update={"manifest": manifest}))
    assert len(github.comments) == 2


def test_a_late_run_does_not_overwrite_a_newer_comment(publish, github):
    publish()
    github.head = "c" * 40
    publish(failing_report(failures=2))
    assert "1 failing cross test" in github.comments[0]["body"]


def test_a_check_run_gets_each_annotation_once_and_the_log_ten(publish, github, capsys):
    github.faults = [("POST", BAD_GATEWAY, True), ("PATCH", BAD_GATEWAY, True)]
    publish(failing_report(siblings=20, failures=120), check="true", comment="false")
    (check,) = github.checks
    assert (check["conclusion"], check["head_sha"]) == ("failure", "a" * 40)
    assert sorted(mark["start_line"] for mark in check["output"]["annotations"]) == list(
        range(1, 121)
    )
    assert len(commands(capsys.readouterr().out)) == 10


@pytest.mark.parametrize(("refused", "counts"), [("check-runs", (1, 0)), ("comments", (0, 1))])
def test_each_channel_fails_on_its_own(publish, github, refused, counts):
    github.refused = [refused]
    publish(check="true")
    assert (len(github.comments), len(github.checks)) == counts


def test_an_enormous_report_fits_every_channel(publish, github, runner):
    publish(
        failing_report(siblings=30, failures=300, text="é" * 900, message="x" * 5000), check="true"
    )
    assert len(github.comments[0]["body"].encode()) < 65_536
    assert len(github.checks[0]["output"]["summary"].encode()) < 65_536
    assert len(runner.summary.encode()) < 1 << 20


@pytest.mark.parametrize("event", ["workflow_run", "pull_request_target"])
def test_a_forks_report_goes_to_the_events_pull_request_as_data(runner, github, event):
    write_report(failing_report(), runner.workspace.path / "report")
    file = runner.workspace.path / "report/report.json"
    data = json.loads(file.read_text()) | {"home": "../..", "commit": "f" * 40, "pull_request": 6}
    file.write_text(json.dumps(data))
    (file.parent / "report.md").write_text("forged")
    done = runner.workspace.crosscov(
        "ci", environ=runner.environ(event) | {"INPUT_PUBLISH": "report"}
    )
    assert done.returncode == 0, done.stderr
    (comment,) = github.comments
    assert "1 failing cross test" in comment["body"]
    assert "https:" not in comment["body"]
    assert "file=" not in done.stdout


def test_a_report_of_an_older_push_is_not_posted(runner, github):
    write_report(failing_report(), runner.workspace.path)
    done = runner.workspace.crosscov(
        "publish", "report.json", environ=runner.environ("workflow_run", head="e" * 40)
    )
    assert (done.returncode, github.comments) == (0, [])


@pytest.mark.parametrize(
    "text", ["[" * 100_000, '{"verdict": "pass", "commit": "x)", "groups": []}', None]
)
def test_a_malformed_or_linked_report_is_refused(runner, github, text):
    write_report(failing_report(), runner.folder)
    file = runner.workspace.path / "report.json"
    file.write_text(text) if text else file.symlink_to(runner.folder / "report.json")
    done = runner.workspace.crosscov(
        "publish", "report.json", environ=runner.environ("workflow_run")
    )
    assert (done.returncode, done.stderr) == (2, "")
    assert "❌ crosscov: could not measure" in github.comments[0]["body"]


def after_a_push(runner):
    """The event `workflow_run`, for a push to the pull request's branch."""
    environ = runner.environ("workflow_run") | {"INPUT_CHECK": "true"}
    event = json.loads((runner.folder / "event.json").read_text())
    event["workflow_run"]["event"] = "push"
    (runner.folder / "event.json").write_text(json.dumps(event))
    return environ


def test_a_pushs_pass_does_not_replace_the_pull_requests_comment(publish, runner, github):
    publish()
    environ, green = after_a_push(runner), Report(verdict="pass", groups=[])
    Publisher(read_context(environ), read_inputs(environ)).report(green, "report.json")
    assert "❌" in github.comments[0]["body"]


def test_a_check_after_another_workflow_is_on_the_commit_that_was_tested(runner, github):
    code = {f"{name}/calc.py": "def f(): return 1" for name in ("alpha", "beta")}
    test = {"alpha/test_it.py": "import calc\ndef test_it(): assert calc.f()"}
    tested = runner.workspace.write(code | test | {"crosscov.yml": PAIR}).commit()
    assert runner.workspace.crosscov("ci", environ=after_a_push(runner)).returncode == 0
    assert [check["head_sha"] for check in github.checks] == [tested]
