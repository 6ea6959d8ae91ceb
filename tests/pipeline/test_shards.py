import shutil

import pytest

from crosscov_ci.report.files import read_report
from tests.support.actions import Runner
from tests.support.project import EXAMPLES, PAIR, Project, timeless

pytestmark = pytest.mark.experiments

TEST = "import calc\ndef test_it(): assert calc.f()"


@pytest.fixture(scope="module")
def sharded(new_project):
    project = new_project()
    shutil.copytree(EXAMPLES / "duration", project.path, dirs_exist_ok=True)
    project.commit()
    project.edit("gamma/duration/write.py", '"0s"', '"0"')
    for number in (1, 2, 3):
        elsewhere = Project(project.path.parent / f"machine{number}")
        shutil.copytree(project.path, elsewhere.path, dirs_exist_ok=True)
        done = elsewhere.crosscov(
            "run", "--base=HEAD", f"--shard={number}/3", f"--out=../shards/{number}"
        )
        assert done.returncode == 0, done.stderr
    return project


def test_merged_shards_equal_the_unsharded_report(sharded):
    merged = sharded.crosscov(
        "merge", "../shards/3", "../shards/1", "../shards/2", "--out=../merged"
    )
    whole = sharded.crosscov("run", "--base=HEAD", "--out=../whole", "--no-cache")
    assert (merged.returncode, whole.returncode) == (1, 1), merged.stderr
    reports = [timeless(read_report(sharded.path.parent / name)) for name in ("merged", "whole")]
    assert reports[0] == reports[1]
    assert [path.name for path in (sharded.path.parent / "shards/1").iterdir()] == ["shard.json"]


def test_a_missing_shard_is_an_error(sharded):
    done = sharded.crosscov("merge", "../shards/1", "../shards/3", "--fail-on=never")
    assert (done.returncode, done.stderr) == (3, "error: shard 2 of 3 is missing\n")


@pytest.mark.parametrize(
    ("file", "shard", "expected"),
    [("spec/test_spec.py", "2/3", "differ in tests"), ("alpha/duration.py", "2/3", "differ in implementations"),
     (None, "2/4", "the number of shards"), (None, "1/3", "are both shard 1")],
)  # fmt: skip
def test_a_shard_of_another_run_is_an_error(sharded, project, file, shard, expected):
    shutil.copytree(sharded.path, project.path, dirs_exist_ok=True)
    if file:
        project.edit(file, "import", "\nimport")
    project.crosscov("run", "--base=HEAD", f"--shard={shard}", "--out=../odd")
    done = sharded.crosscov("merge", "../shards/1", project.path.parent / "odd", "../shards/3")
    assert done.returncode == 2
    assert expected in done.stderr


def test_the_action_shards_and_merges(tmp_path, github):
    runner = Runner(tmp_path, github)
    shutil.copytree(EXAMPLES / "duration", runner.workspace.path, dirs_exist_ok=True)
    environ = runner.environ("pull_request") | {"INPUT_BASE": "none", "INPUT_CACHE": ".kept"}
    for number in (1, 2):
        inputs = {"INPUT_SHARD": f"{number}/2", "INPUT_OUT": f"shards/{number}"}
        assert runner.workspace.crosscov("ci", environ=environ | inputs).returncode == 0
    assert github.comments == []
    assert any((runner.workspace.path / ".kept/cells").iterdir())
    assert (
        runner.workspace.crosscov("ci", environ=environ | {"INPUT_MERGE": "shards"}).returncode == 1
    )
    assert "3 failing cross tests" in github.comments[0]["body"]


def test_masking_a_secret_does_not_widen_what_is_accepted(project):
    accepted = "        accepted: [{target: beta, tests: '*password*', reason: known}]"
    project.write({"crosscov.yml": PAIR + accepted, "alpha/tests/test_it.py": TEST})
    project.write({"alpha/calc.py": "def f(): return 1", "beta/calc.py": "def f(): return 0"})
    project.crosscov("run", "--shard=1/1", "--out=../1", environ={"DB_PASSWORD": "password"})
    assert project.crosscov("merge", "../1").returncode == 1


@pytest.mark.parametrize(
    ("alpha", "status", "said"),
    [("def f(): return 'SECOND' not in os.environ", 1, "fails its own"), ("assert 'SECOND' not in os.environ\ndef f(): return 1", 3, "AssertionError")],
)  # fmt: skip
def test_what_fails_on_one_machine_only_is_reported(project, alpha, status, said):
    project.write({"crosscov.yml": PAIR, "alpha/tests/test_it.py": TEST})
    project.write({"alpha/calc.py": f"import os\n{alpha}", "beta/calc.py": "def f(): return 1"})
    for number, environ in ((1, {}), (2, {"SECOND": "1"})):
        project.crosscov(
            "run", "--no-cache", f"--shard={number}/2", f"--out=../{number}", environ=environ
        )
    done = project.crosscov("merge", "../1", "../2")
    assert done.returncode == status
    assert said in done.stdout + done.stderr
