"""Every kind of checkout has a base, so a known finding does not fail the build as new."""

import contextlib

import pytest

from crosscov_ci.execution.git import share_history
from crosscov_ci.matrix.checkout import Checkout
from crosscov_ci.matrix.repository import Repository
from tests.support.actions import Runner, merge
from tests.support.git_server import GitServer
from tests.support.project import PAIR, Project

FILES = {
    "crosscov.yml": PAIR,
    "alpha/calc.py": "def root(n):\n    return None if n < 0 else n ** 0.5\n",
    "beta/calc.py": "def root(n):\n    return n ** 0.5\n",
    "alpha/tests/number.bin": "-4",
    "alpha/tests/test_it.py": """
        import pathlib
        from calc import root
        def test_four(): assert root(4) == 2
        def test_negative():
            assert root(int(pathlib.Path(__file__).with_name("number.bin").read_text())) is None
    """,
    "elsewhere/large.txt": "not wanted",
}
CHANGE = {"alpha/tests/number.bin": "-04", "beta/calc.py": FILES["beta/calc.py"] + "# changed"}


@pytest.fixture
def server(tmp_path):
    with contextlib.closing(GitServer(tmp_path)) as server:
        yield server


@pytest.fixture
def run(project, server, github, tmp_path):
    """Commit the project to a pull request, check that out, and run the action."""

    def run(environ=None, **options):
        project.git("checkout", "--quiet", "-b", "feature")
        github.head = project.commit()
        merge(project)
        runner = Runner(tmp_path, github)
        runner.check_out_private(server, "project", **options)
        settings = runner.environ("pull_request", github.head) | {"GITHUB_SERVER_URL": server.url}
        runner.done = runner.workspace.crosscov("ci", environ=settings | (environ or {}))
        return runner

    return run


def assert_the_finding_is_known(runner):
    assert (runner.outputs["verdict"], runner.outputs["known-findings"]) == ("pass", "1"), (
        runner.summary
    )


def track_in_lfs(project, pattern):
    project.commit()
    project.git("lfs", "install", "--local")
    project.git("lfs", "track", pattern)


@pytest.mark.parametrize("sparse", [(), ("alpha", "beta")])
def test_a_changed_file_in_git_lfs(project, run, sparse):
    track_in_lfs(project, "*.bin")
    project.write(FILES).commit()
    project.write(CHANGE)
    assert_the_finding_is_known(run(lfs=True, sparse=sparse))


def test_files_in_git_lfs_stay_pointers_if_the_checkout_did_not_fetch_them(project, run):
    track_in_lfs(project, "*.txt")
    project.write(FILES).commit()
    project.write(CHANGE | {"elsewhere/large.txt": "changed"})
    runner = run()
    assert_the_finding_is_known(runner)
    assert not list(runner.workspace.path.glob(".git/lfs/objects/*/*/*"))


@pytest.mark.parametrize("filter", ["blob:none", "tree:0"])
def test_a_partial_clone(project, run, filter):
    project.write(FILES).commit()
    project.write(CHANGE)
    assert_the_finding_is_known(run(filter=filter))


def test_a_sparse_checkout_fetches_nothing_outside_its_folders(project, run):
    project.write(FILES).commit()
    unwanted = project.git("rev-parse", "HEAD:elsewhere/large.txt")
    project.write(CHANGE)
    runner = run(sparse=("alpha", "beta"))
    assert_the_finding_is_known(runner)
    assert unwanted not in runner.workspace.git("cat-file", "--batch-check", "--batch-all-objects")


@pytest.mark.parametrize("address", ["{url}/library", "git@127.0.0.1:library"])
def test_a_private_submodule_whose_pin_changed(project, run, server, tmp_path, address):
    library = Project(tmp_path / "library").write({"calc.py": FILES["beta/calc.py"]})
    library.commit()
    project.write({name: text for name, text in FILES.items() if "beta" not in name}).commit()
    url = address.format(url=server.url)
    project.git(*server.credentials, "submodule", "--quiet", "add", url, "beta")
    project.commit()
    library.write({"README": "changed"}).commit()
    project.git(*server.credentials, "-C", "beta", "pull", "--quiet")
    assert_the_finding_is_known(run())


def test_a_token_that_cannot_fetch_the_base_is_named_as_the_cause(project, run):
    project.write(FILES).commit()
    runner = run({"INPUT_GITHUB-TOKEN": "another-token", "INPUT_COMMENT": "false"})
    assert runner.outputs["verdict"] == "fail"
    assert "`github-token` must be able to read" in runner.summary


def test_a_build_at_the_base_finds_that_commit_in_git(project, run, tmp_path):
    base = project.write(FILES).commit()
    project.write(CHANGE)
    workspace, copy = run(filter="blob:none").workspace, Project(tmp_path / "copy")
    Checkout(Repository(workspace.path), base).write(copy.path)
    share_history(workspace.path, copy.path, base)
    assert (copy.git("log", "--format=%H"), copy.git("status", "--porcelain")) == (base, "")
