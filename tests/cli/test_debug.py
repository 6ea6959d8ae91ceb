"""`--debug` says what was run, and why the cache was not used."""

import re
import sys
from pathlib import Path

import click
import pytest

from crosscov_ci.cli.commands import crosscov
from tests.support.actions import Runner, commands
from tests.support.github import TOKEN
from tests.support.project import PAIR

SECRET = "s3cr3t-0123456789"
FILES = {
    "crosscov.yml": PAIR,
    "alpha/calc.py": "def f(): return 1",
    "beta/calc.py": "def f(): return 1",
    "alpha/tests/test_it.py": """
        import calc, os
        def test_it():
            print("token:", os.environ.get("MY_TOKEN"), "https://me:pass@example.org\\n::error::x ##[error]")
            assert calc.f() == 1
    """,
}


@pytest.fixture
def debug(project, tmp_path):
    def debug(*arguments, **variables):
        environ = {
            "TMPDIR": str(tmp_path),
            "CROSSCOV_CACHE": str(tmp_path / "cache"),
            "MY_TOKEN": SECRET,
        }
        return project.crosscov(*arguments, environ=environ | variables).stderr

    project.write(FILES).commit()
    return debug


def test_every_command_has_the_option():
    waiting = [crosscov]
    while waiting:
        command = waiting.pop()
        assert ["--debug"] in [option.opts for option in command.params], command.name
        waiting += command.commands.values() if isinstance(command, click.Group) else ()


def test_each_process_is_logged_without_secrets_and_the_scratch_folder_is_kept(debug):
    log = debug("run", "--debug")
    started = re.findall(r"process (\d+) started in /\S*: (.*)", log)
    assert {"git", Path(sys.executable).name} == {
        Path(command.split()[0]).name for _, command in started
    }
    assert {pid for pid, _ in started} == set(
        re.findall(r"process (\d+) ended with status .* after .* s", log)
    )
    assert "token: *** https://example.org" in log
    assert commands(log) == []
    (scratch,) = re.findall("the scratch folder is kept: (.*)", log)
    assert list(Path(scratch).glob("code/*/project/alpha/tests/test_it.py"))


def test_without_it_nothing_is_logged_or_kept(debug, tmp_path):
    assert debug("run", RUNNER_DEBUG="0") == ""
    assert list(tmp_path.glob("crosscov-*")) == []


def test_the_cache_says_why_it_missed(debug, project):
    assert "cache miss: g: alpha on beta: it has not run before" in debug("run", "--debug")
    project.edit("beta/calc.py", "1", "2 - 1")
    log = debug("run", "--debug")
    assert "cache hit: g: alpha on alpha" in log
    assert "cache miss: g: alpha on beta: a change in the target\n" in log
    project.edit("alpha/tests/test_it.py", "print(", "os.system('true') or print(")
    assert "not cached: g: alpha on beta: a test may have started a process" in debug(
        "--debug", "run"
    )


def test_a_failing_build_shows_its_command_and_output(debug, project):
    project.write({"beta/requirements.txt": "./nowhere"})
    log = debug("check", "--debug")
    assert re.search(
        r"started in \S*/beta: \S*uv pip compile .*\n(.*\n)*.*printed:\n(.*\n)*.*nowhere", log
    )


def test_githubs_debug_switch_shows_the_jobs_log_and_never_the_token(project, github, tmp_path):
    project.write(FILES).edit("alpha/tests/test_it.py", '"token:"', f'"token: {TOKEN}"')
    runner = Runner(tmp_path, github)
    runner.check_out(project.path.as_uri(), project.commit())
    environ = runner.environ("schedule") | {"RUNNER_DEBUG": "1", "TMPDIR": str(tmp_path)}
    done = runner.workspace.crosscov("ci", environ=environ)
    assert done.returncode == 0
    assert "debug: running g: alpha on beta\n" in done.stderr
    assert "token: ***" in done.stderr
    assert TOKEN not in done.stderr
    assert commands(done.stderr) == []
