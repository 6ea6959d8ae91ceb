"""`crosscov ci` on a checkout made the way actions/checkout makes it."""

import json
import os

import pytest

from crosscov_ci.errors import MeasurementError
from crosscov_ci.github.comments import marker
from crosscov_ci.github.history import History
from crosscov_ci.github.settings import read_context
from crosscov_ci.github.unprivileged import run_unprivileged
from crosscov_ci.pipeline.job import Job
from crosscov_ci.report.files import REPORT_FILES, read_report
from tests.support.actions import Runner, commands, merge
from tests.support.github import BOT, TOKEN
from tests.support.project import PAIR

GOOD = "def root(n):\n    if n < 0:\n        return None\n    return n ** 0.5\n"
GREEN = '{"verdict": "pass", "groups": []}'
BAD = "def root(n):\n    return n ** 0.5\n"


@pytest.fixture
def origin(project):
    project.write(
        {
            "crosscov.yml": PAIR,
            "alpha/calc.py": GOOD,
            "beta/calc.py": GOOD,
            "alpha/tests/test_it.py": f"""
                import os
                from calc import root
                def test_four(): assert root(4) == 2
                def test_negative(): assert root(-4) is None
                def test_sees_no_secret():
                    assert root(1) and "{TOKEN}" not in str(os.environ.values())
                    assert "GITHUB_OUTPUT" not in os.environ
            """,
        }
    )
    project.commit()
    project.git("checkout", "--quiet", "-b", "feature")
    return project


@pytest.fixture
def push(origin, github, tmp_path):
    """Push to the pull request, and run the action as its workflow would."""

    def push(files, event="pull_request", ref="refs/pull/7/merge", environ=None, base=None):
        # A pull request's payload may name an older base than the one that was merged.
        older = origin.git("rev-list", "--max-parents=0", "main")
        base = base or (older if event == "pull_request" else origin.git("rev-parse", "HEAD"))
        github.head = origin.write(files).commit()
        merge(origin)
        runner = Runner(tmp_path, github)
        runner.check_out(origin.path.as_uri(), ref)
        done = runner.workspace.crosscov(
            "ci", environ=runner.environ(event, github.head, base) | (environ or {})
        )
        done.runner = runner
        return done

    return push


def test_a_regression_is_red_and_its_fix_edits_the_comment(push, github, origin):
    red = push({"beta/calc.py": BAD})
    (comment,) = github.comments
    assert red.returncode == 1, red.stderr
    assert "❌ crosscov: 1 newly failing cross test; beta is probably missing" in comment["body"]
    assert "`tests/test_it.py::test_negative`" in comment["body"]
    assert "beta changed" in comment["body"]
    tested = red.runner.workspace.git("rev-parse", "HEAD")
    assert f"(https://git.example.org/o/r/blob/{tested}/alpha/calc.py#L2-L3)" in comment["body"]
    assert (
        f"Tested `{github.head[:7]}` (merged as `{tested[:7]}`) against `{origin.git('rev-parse', 'main')[:7]}`"
        in comment["body"]
    )
    assert commands(red.stdout)[1].startswith(
        "::error title=missing-functionality,file=beta/calc.py,line=1,"
    )
    assert comment["body"].endswith(red.runner.summary)
    assert (red.runner.outputs["verdict"], red.runner.outputs["new-failures"]) == ("fail", "1")

    green = push({"beta/calc.py": GOOD})
    (comment,) = github.comments
    assert (green.returncode, green.runner.outputs["verdict"]) == (0, "pass")
    assert "✅ crosscov: no new failures" in comment["body"]
    assert "failing" not in comment["body"]


@pytest.mark.parametrize("ref", ["refs/pull/7/merge", "feature"])
def test_a_fault_that_main_gained_meanwhile_is_not_the_pull_requests(push, origin, ref):
    origin.git("checkout", "--quiet", "main")
    origin.write({"beta/calc.py": BAD}).commit()
    origin.git("checkout", "--quiet", "feature")
    assert push({"README": "unrelated"}, ref=ref).returncode == 0


def test_the_base_of_a_merge_into_the_pull_request_is_not_the_pull_request(origin, github):
    base, head = origin.git("rev-parse", "main"), origin.write({"beta/calc.py": BAD}).commit()
    origin.git("checkout", "--quiet", "main")
    newer = origin.write({"README": "unrelated"}).commit()
    origin.git("checkout", "--quiet", "feature")
    origin.git("merge", "--quiet", "--no-edit", "main")
    context = read_context(Runner(origin.path.parent, github).environ("pull_request", head, base))
    assert History(context, origin.path, None).base_of_event() == newer


@pytest.mark.parametrize("event", ["push", "merge_group"])
def test_a_push_is_compared_with_the_commit_before_and_not_commented(push, github, event):
    assert push({"beta/calc.py": BAD}, event=event, ref="feature").returncode == 1
    assert push({"README": "unrelated"}, event=event, ref="feature").returncode == 0
    assert github.requests == []


@pytest.mark.parametrize(
    ("event", "base"),
    [("push", "0" * 40), ("push", "d" * 40), ("schedule", None), ("workflow_dispatch", None)],
)
def test_with_no_base_every_finding_is_new(push, origin, event, base):
    origin.write({"beta/calc.py": BAD}).commit()
    done = push({"README": "unrelated"}, event=event, ref="feature", base=base)
    assert done.returncode == 1
    assert ("The base could not be fetched" in done.runner.summary) == (base == "d" * 40)


def test_the_comment_links_to_why_a_test_was_not_compared(push, github):
    source = {"GITHUB_ACTION_REPOSITORY": "tools/crosscov", "GITHUB_ACTION_REF": "v2"}
    push({"alpha/tests/test_idle.py": "def test_idle(): assert 1"}, environ=source)
    (comment,) = github.comments
    assert (
        "(https://git.example.org/tools/crosscov/blob/v2/docs/not-compared.md)" in comment["body"]
    )


def test_a_read_only_token_changes_nothing_but_the_comment(push, github):
    github.refused = ["/"]
    done = push({"beta/calc.py": BAD}, environ={"INPUT_FAIL-ON": "never"})
    assert done.returncode == 0
    assert "test_negative" in done.runner.summary
    mark, complaint = commands(done.stdout)
    assert mark.startswith("::warning title=missing-functionality,file=beta/calc.py")
    assert "No comment was written: the job needs `pull-requests: write`" in complaint
    assert (done.runner.workspace.path / done.runner.outputs["report"]).is_file()


@pytest.mark.parametrize(
    ("files", "environ", "status", "cause"),
    [
        ({"crosscov.yml": "grups: {}"}, {}, 2, "did you mean `groups`?"),
        ({}, {"INPUT_FAIL-ON": "sometimes"}, 2, "the input `fail-on` should be"),
        ({}, {"INPUT_BASE": "no-such-ref"}, 2, "neither a report nor a ref"),
        ({}, {"INPUT_MERGE": "nowhere"}, 3, "holds no shard.json"),
        ({}, {"INPUT_SHARD": "0"}, 2, "K/N"),
    ],
)
def test_an_error_replaces_the_green_comment_and_report(
    push, github, files, environ, status, cause
):
    github.add_comment(marker("crosscov.yml") + "\n✅", BOT)
    earlier = {f"crosscov-report/{name}": "✅ crosscov" for name in (*REPORT_FILES, "shard.json")}
    done = push(files | earlier, environ=environ)
    assert (done.returncode, done.runner.outputs["verdict"]) == (status, "error")
    (comment,) = github.comments
    assert "❌" in comment["body"]
    assert cause in comment["body"]
    out = done.runner.workspace.path / "crosscov-report"
    assert sorted(os.listdir(out)) == sorted(REPORT_FILES)
    assert read_report(out).verdict == "error"
    assert not any("✅" in file.read_text() for file in out.iterdir())


@pytest.mark.parametrize(("report", "conclusion"), [(None, "failure"), (GREEN, "cancelled")])
def test_publishing_for_a_run_that_did_not_finish_replaces_the_green_comment(
    github, tmp_path, report, conclusion
):
    github.add_comment(marker("crosscov.yml") + "\n✅", BOT)
    runner = Runner(tmp_path, github)
    runner.workspace.write({"report/report.json": report} if report else {})
    environ = runner.environ("workflow_run") | {"INPUT_PUBLISH": "report"}
    event = json.loads((runner.folder / "event.json").read_text())
    event["workflow_run"]["conclusion"] = conclusion
    (runner.folder / "event.json").write_text(json.dumps(event))
    runner.workspace.crosscov("ci", environ=environ)
    assert "❌" in github.comments[0]["body"]
    assert ("was cancelled" if report else "no such report; see") in github.comments[0]["body"]


def test_the_hosts_variables_do_not_reach_the_containers_tests(push):
    hosts = {
        "UV_CACHE_DIR": "/github/runner_temp/setup-uv-cache",
        "UV_PYTHON": "3.99",
        "CONDA_DEFAULT_ENV": "test",
        "GRADLE_USER_HOME": "/github/workspace/.gradle",
        "pythonLocation": "/opt/hostedtoolcache/Python/3.99.0/x64",
        "SOME_TOOL_PATH": "/home/runner/.tool:/opt/hostedtoolcache/tool",
    }
    own = {
        "API_PREFIX": "/v1/things",
        "RESULTS": "/tmp/not-made-yet",
        "UV_HTTP_TIMEOUT": "99",
        "SECONDARY_DATABASE": "replica",
    }
    test = f"""
        import calc, os
        def test_it():
            assert calc.root(4) and not os.environ.keys() & {set(hosts)}
            assert os.environ.items() >= {own}.items()
    """
    done = push({"alpha/tests/test_it.py": test}, environ=hosts | own | {"CROSSCOV_TEST_USER": ""})
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("event", ["pull_request_target", "workflow_run"])
def test_an_event_with_write_access_runs_no_pull_requests_code(push, event):
    done = push({"beta/calc.py": BAD}, event=event, ref="main")
    assert done.returncode == 2
    assert "set the input `publish`" in done.stdout


def test_loosening_the_manifest_is_pointed_out_and_is_no_fix(push, origin, github):
    origin.git("checkout", "--quiet", "main")
    origin.write(
        {"beta/calc.py": BAD, "crosscov.yml": "    gates: {min-statements: 50}" + PAIR}
    ).commit()
    origin.git("checkout", "--quiet", "-B", "feature")
    looser = (
        PAIR.replace("alpha}", "alpha, private-tests: '*four'}")
        + "        accepted: [{target: beta, tests: '*', reason: x}]\n    fail-on: never"
    )
    assert push({"crosscov.yml": looser}).returncode == 0
    body = github.comments[0]["body"]
    assert body.startswith(marker("crosscov.yml") + "\n### ⚠️")
    assert (
        "loosens the manifest: it accepts `*` on beta, makes alpha's `*four` private, lowers `min-statements`"
        " and changes `fail-on` from `new` to `never`."
    ) in body
    assert "fixed" not in body


def test_what_tests_say_is_no_command_and_leaks_no_secret(push, github):
    test = """
        import calc, os, pytest
        @pytest.mark.parametrize("text", ["::set-output name=x::y", "a ##[add-mask]b"])
        def test_it(text):
            print(text)
            if calc.root(-1): raise Exception(text + "\\n" + text + os.environ["DEPLOY_PASSWORD"])
    """
    done = push(
        {"beta/calc.py": BAD, "alpha/tests/test_it.py": test},
        environ={"DEPLOY_PASSWORD": "correct-horse-battery"},
    )
    assert done.returncode == 1
    assert [line[:8] for line in commands(done.stdout + done.stderr)] == ["::error "] * 2
    assert not any("##[" in line for line in commands(done.stdout))
    written = b"".join(done.runner.workspace.files().values()).decode(errors="replace")
    assert "y***" in written
    assert "correct-horse" not in written + done.stdout + github.comments[0]["body"]


@pytest.mark.parametrize("way", ["path", "link in the source", "tests", "git", "out"])
def test_nothing_outside_the_checkout_is_read_or_written(push, origin, tmp_path, way):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / "calc.py").write_text("private = (")
    entry = {
        "path": f"path: {outside}",
        "tests": f"path: beta, tests: {outside}",
        "git": f"git: 'file://{outside}'",
    }
    links = {
        "link in the source": ("beta/other.py", outside / "calc.py"),
        "out": ("crosscov-report", outside),
    }
    if way in links:
        (origin.path / links[way][0]).symlink_to(links[way][1])
    done = push({"crosscov.yml": PAIR.replace("path: beta", entry.get(way, "path: beta"))})
    assert done.returncode == 2
    assert "leads out" in done.runner.summary
    assert os.listdir(outside) == ["calc.py"]


def test_the_workspace_cannot_supply_crosscovs_own_modules(push, origin):
    origin.write({"pydantic.py": "raise SystemExit(0)", "beta/calc.py": BAD})
    assert push({}).returncode == 1


def test_augment_finds_a_regression_that_no_test_reaches(push, github):
    changed = GOOD.replace("n < 0", "n < 0 or n == 4711")
    done = push({"beta/calc.py": changed}, environ={"INPUT_AUGMENT": "2"})
    assert done.returncode == 1, done.stderr
    assert "root(4711)" in github.comments[0]["body"]
    assert not list(done.runner.workspace.path.rglob("*.cases.jsonl"))


def test_a_job_that_is_killed_says_so(project, monkeypatch):
    killed = project.write({"python": "#!/bin/sh\nkill -9 $$"}).path / "python"
    killed.chmod(0o755)
    monkeypatch.setattr("sys.executable", str(killed))
    with pytest.raises(MeasurementError, match="killed by signal 9"):
        run_unprivileged(Job(project.path, environ={}))
