"""`crosscov ci` on a checkout made the way actions/checkout makes it."""

import json
import re
import tempfile
from pathlib import Path

import pytest
import yaml

from crosscov_ci.github.comments import marker
from crosscov_ci.github.settings import Inputs
from tests.support.github import PERSON, TOKEN, GitHub
from tests.support.project import PAIR, ROOT, Project

GOOD = "def root(n):\n    if n < 0:\n        return None\n    return n ** 0.5\n"
BAD = "def root(n):\n    return n ** 0.5\n"


@pytest.fixture
def github():
    github = GitHub()
    yield github
    github.close()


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
    project.git("config", "uploadpack.allowAnySHA1InWant", "true")
    project.git("checkout", "--quiet", "-b", "feature")
    return project


@pytest.fixture
def push(origin, github, tmp_path):
    """Push to the pull request, and run the action as its workflow would."""

    def push(files, event="pull_request", ref="refs/pull/7/merge", environ=None):
        stale_base = origin.git("rev-list", "--max-parents=0", "main")
        before = origin.git("rev-parse", "HEAD")
        github.head = head = origin.write(files).commit()
        tree = origin.git("merge-tree", "--write-tree", "main", "feature")
        merge = origin.git("commit-tree", tree, "-p", "main", "-p", "feature", "-m", "merge")
        origin.git("update-ref", "refs/pull/7/merge", merge)

        temporary = Path(tempfile.mkdtemp(dir=tmp_path))
        workspace = Project(temporary / "workspace")
        workspace.git("init", "--quiet")
        workspace.git("remote", "add", "origin", origin.path.as_uri())
        workspace.git("fetch", "--quiet", "--depth=1", "origin", ref)
        workspace.git("checkout", "--quiet", "FETCH_HEAD")
        pull = {"number": 7, "head": {"sha": head}, "base": {"sha": stale_base}}
        payload = {"before": before} if event == "push" else {"pull_request": pull}
        (temporary / "event.json").write_text(json.dumps(payload))
        runner = {
            "GITHUB_EVENT_NAME": event,
            "GITHUB_EVENT_PATH": str(temporary / "event.json"),
            "GITHUB_REPOSITORY": "o/r",
            "GITHUB_WORKSPACE": str(workspace.path),
            "GITHUB_API_URL": github.url,
            "GITHUB_OUTPUT": str(temporary / "output"),
            "GITHUB_STEP_SUMMARY": str(temporary / "summary"),
            "INPUT_GITHUB-TOKEN": TOKEN,
            "INPUT_BASE": "",
        }
        done = workspace.crosscov("ci", environ=runner | (environ or {}))
        if (temporary / "output").exists():
            done.outputs = dict(re.findall("(.*?)=(.*)", (temporary / "output").read_text()))
            done.summary = (temporary / "summary").read_text()
        return done

    return push


def test_a_regression_is_red_and_its_fix_edits_the_comment(push, github):
    red = push({"beta/calc.py": BAD})
    (comment,) = github.comments
    assert red.returncode == 1, red.stderr
    assert "❌ crosscov: 1 newly failing cross test; beta is probably missing" in comment["body"]
    assert "`tests/test_it.py::test_negative`" in comment["body"]
    assert "beta changed" in comment["body"]
    assert comment["body"].endswith(red.summary)
    assert (red.outputs["verdict"], red.outputs["new-failures"]) == ("fail", "1")

    green = push({"beta/calc.py": GOOD})
    (comment,) = github.comments
    assert (green.returncode, green.outputs["verdict"]) == (0, "pass")
    assert "✅ crosscov: no new failures" in comment["body"]
    assert "test_negative" not in comment["body"]

    action = yaml.safe_load((ROOT / "action.yml").read_text())
    assert action["outputs"].keys() == green.outputs.keys()
    assert set(action["inputs"]) == {field.alias for field in Inputs.model_fields.values()}


@pytest.mark.parametrize("ref", ["refs/pull/7/merge", "feature"])
def test_a_fault_that_main_gained_meanwhile_is_not_the_pull_requests(push, origin, ref):
    origin.git("checkout", "--quiet", "main")
    origin.write({"beta/calc.py": BAD}).commit()
    origin.git("checkout", "--quiet", "feature")
    assert push({"README": "unrelated"}, ref=ref).returncode == 0


def test_a_push_is_compared_with_the_commit_before_and_not_commented(push, github):
    assert push({"beta/calc.py": BAD}, event="push", ref="feature").returncode == 1
    assert push({"README": "unrelated"}, event="push", ref="feature").returncode == 0
    assert github.comments == []


def test_a_persons_copy_of_the_marker_is_left_alone_on_any_page(push, github):
    for _ in range(120):
        github.add_comment(marker("crosscov.yml"), PERSON)
    push({"beta/calc.py": BAD})
    push({"beta/calc.py": GOOD})
    assert [comment["body"] for comment in github.comments[:-1]] == [marker("crosscov.yml")] * 120
    assert "✅" in github.comments[-1]["body"]


def test_a_lost_reply_does_not_make_two_comments(push, github):
    github.lose_replies = 1
    assert push({"README": "x"}).returncode == 0
    assert len(github.comments) == 1


def test_a_read_only_token_changes_nothing_but_the_comment(push, github):
    github.read_only = True
    done = push({"beta/calc.py": BAD}, environ={"INPUT_FAIL-ON": "never"})
    assert done.returncode == 0
    assert "test_negative" in done.summary
    assert "::warning title=crosscov::No comment was written" in done.stdout


def test_a_broken_manifest_replaces_the_green_comment(push, github):
    push({"README": "x"})
    assert push({"crosscov.yml": "grups: {}"}).returncode == 2
    (comment,) = github.comments
    assert "did you mean `groups`?" in comment["body"]


def test_pull_request_target_is_refused(push):
    done = push({"beta/calc.py": BAD}, event="pull_request_target", ref="main")
    assert done.returncode == 2
    assert "compared with itself" in done.stdout + done.stderr
