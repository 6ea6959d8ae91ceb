import contextlib
import json
import os
import pty
import re
import shlex
import shutil
import signal
import time

import pytest
from junitparser import JUnitXml

from crosscov_ci.report.files import read_report
from tests.support.project import EXAMPLES, PAIR, Project, is_running


@pytest.fixture(scope="module")
def example(new_project):
    project = new_project()
    shutil.copytree(EXAMPLES / "duration", project.path, dirs_exist_ok=True)
    return project, project.crosscov("run")


def test_the_example_shows_what_beta_forgot(example):
    project, done = example
    report = json.loads((project.path / "crosscov-report/report.json").read_text())
    (finding,) = report["groups"][0]["findings"]
    assert (done.returncode, report["schema"], report["verdict"]) == (1, 1, "fail")
    assert (finding["kind"], finding["target"]) == ("missing-functionality", "beta")
    assert finding["evidence"][0]["file"] == "alpha/duration.py"
    assert finding["evidence"][0]["lines"] == [16, 17, 18, 19, 20]
    assert {test["suite"] for test in finding["tests"]} == {"alpha", "gamma"}
    assert done.stdout.splitlines()[-1].startswith("FAIL: 3 failing cross tests")
    assert JUnitXml.fromfile(project.path / "crosscov-report/junit.xml").failures == 3


def test_the_comments_commands_reproduce_the_failures(example):
    project, _ = example
    comment = (project.path / "crosscov-report/report.md").read_text()
    commands = re.findall("^crosscov (repro .*)", comment, re.MULTILINE)
    assert len(commands) == 1
    for command in commands:
        done = project.crosscov(*shlex.split(command))
        assert done.returncode == 1
        assert "in unit\n" in done.stdout


def test_progress_is_shown_on_a_terminal_only(example):
    project, piped = example
    ours, theirs = pty.openpty()
    with project.start(
        "run", "--fail-on=never", stderr=theirs, environ={"TERM": "xterm"}
    ) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
        process.communicate()
    os.close(ours)
    assert (process.returncode, piped.stderr) == (0, "")
    assert b"experiments" in shown


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run", "nothing.yml"], "nothing.yml: there is no such manifest"),
        (["run", "--fail-on", "sometimes"], "'sometimes' is not one of"),
        (["run", "--base", "nowhere"], "neither a report nor a commit"),
        (["repro", "--suite", "alfa", "--target", "beta"], "did you mean `alpha`?"),
        (["repro", "--suite", "alpha", "--target", "beta", "--test", "x"], "has no test `x`"),
        (["ci"], "runs inside GitHub Actions"),
    ],
)
def test_wrong_usage_exits_2_without_a_traceback(example, arguments, expected):
    done = example[0].crosscov(*arguments)
    assert done.returncode == 2
    assert expected in done.stderr
    assert "Traceback" not in done.stderr


def test_never_does_not_hide_what_could_not_be_measured(project):
    project.write({"crosscov.yml": PAIR, "alpha/calc.py": "", "beta/calc.py": ""})
    assert project.crosscov("run", "--fail-on=never").returncode == 3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_leaves_no_process_and_no_report(project, tmp_path, number):
    pid, scratch = tmp_path / "pid", tmp_path / "scratch"
    scratch.mkdir()
    hang = (
        f"import os, time\ndef f():\n    os.symlink(str(os.getpid()), '{pid}')\n    time.sleep(99)"
    )
    project.write({"crosscov.yml": PAIR, "alpha/calc.py": hang, "beta/calc.py": ""})
    project.write({"alpha/tests/test_it.py": "import calc\ndef test_it(): calc.f()"})
    with project.start("run", environ={"TMPDIR": str(scratch)}) as process:
        wait_until(pid.is_symlink)
        process.send_signal(number)
        stderr = process.communicate()[1]
    wait_until(lambda: not is_running(os.readlink(pid)))
    assert process.returncode in (128 + number, -signal.SIGKILL)
    assert "Traceback" not in stderr
    assert not (project.path / "crosscov-report").exists()
    assert number == signal.SIGKILL or not list(scratch.iterdir())


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.experiments
def test_the_java_example_shows_what_tokens_forgot(project):
    shutil.copytree(EXAMPLES / "semver", project.path, dirs_exist_ok=True)
    run = project.run(jobs=2)
    assert run.summary() == [("missing-functionality", "tokens", "new")]
    failing = run.findings[0].tests[0]
    done = project.crosscov(
        "repro", "--suite", failing.suite, "--target=tokens", "--test", failing.id
    )
    assert done.returncode == 1
    assert "at tokens.VersionOrder.tokens(VersionOrder.java:" in done.stdout


def test_an_error_replaces_an_earlier_report_and_keeps_one_that_was_the_base(project):
    test = "import calc\ndef test_it(): assert calc.f()"
    code = {f"{name}/calc.py": "def f(): return 1" for name in ("alpha", "beta")}
    project.write(code | {"crosscov.yml": PAIR, "alpha/tests/test_it.py": test})
    assert project.crosscov("run").returncode == 0
    project.write({"crosscov.yml": "grups: {}"})
    for _ in range(2):
        assert project.crosscov("run", "--base=crosscov-report").returncode == 2
    out = project.path / "crosscov-report"
    assert "did you mean `groups`?" in (out / "report.md").read_text()
    assert [read_report(out / name).verdict for name in ("report.json", "base.json")] == [
        "error",
        "pass",
    ]


def test_an_error_report_names_the_manifest_as_the_report_that_it_replaces_did(project):
    """The comment, the check and the service's history are all found by that name."""
    project.write({"lib/crosscov.yaml": "grups: {}", "crosscov-report/report.json": "{}"})
    assert project.crosscov("run", "lib").returncode == 2
    assert read_report(project.path / "crosscov-report").manifest == "lib/crosscov.yaml"


@pytest.mark.parametrize("command", [["merge", "crosscov-report"], ["ci"]])
def test_a_failed_merge_replaces_the_report_beside_its_shard_and_keeps_the_shard(project, command):
    out = project.path / "crosscov-report"
    Project(out).write({"shard.json": "{", "report.json": '{"verdict": "pass", "groups": []}'})
    action = {"GITHUB_EVENT_NAME": "push", "INPUT_MERGE": "crosscov-report"}
    assert project.crosscov(*command, environ=action).returncode == 2
    assert (read_report(out).verdict, (out / "shard.json").exists()) == ("error", True)
