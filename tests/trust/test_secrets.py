"""Secrets stay out of reports, logs and the cache, and a changed input gives no stale pass."""

import contextlib
import zlib

import pytest

from crosscov_ci.execution.digests import environ_digest
from crosscov_ci.execution.secrets import Secrets
from tests.support.project import PAIR

SECRETS = {
    "DB_PASS": "madeUp1",
    "SIGNING_KEY": "/madeUpValue/0123456789+",
    "GH_PAT": "ghp_madeUpValue0123456789abcdefghijklmnopqrstuvwxyz0123456789abcdefghijklmnopqrstuvwxyz",
    "HOOK_SECRET": "https://hooks.invalid/madeUpValue42",
    "DATABASE_URL": "postgres://app:madeUp%21word@db.invalid/app",
    "CONNECTION": "Server=db;Password=madeUpWord7;",
}


def test_no_secret_reaches_a_report_a_log_the_cache_or_the_manifest(project):
    test = f"import calc, pytest\n@pytest.mark.parametrize('name', {list(SECRETS)})\ndef test_it(name): assert calc.f(name) == ''"
    project.write(
        {
            "crosscov.yml": PAIR,
            "alpha/calc.py": "def f(name): return ''",
            "beta/calc.py": "import os\ndef f(name):\n    print(os.environ[name])\n    return os.environ[name]",
            "alpha/test_it.py": test,
        }
    )
    environ = SECRETS | {
        "CROSSCOV_CACHE": str(project.path / "cache"),
        "TMPDIR": str(project.path.parent),
    }
    commands = ("run --debug --trials=1", "repro --suite=alpha --target=beta", "accept", "run")
    done = [project.crosscov(*command.split(), environ=environ) for command in commands]
    assert [item.returncode for item in done] == [1, 1, 0, 0]
    assert [item.args for item in done if "madeUp" in item.stdout + item.stderr] == []
    for file, content in project.files().items():
        with contextlib.suppress(zlib.error):
            content = zlib.decompress(content)
        assert b"madeUp" not in content, file


def test_what_is_no_secret_is_left_alone(tmp_path):
    environ = {
        "PATH": "/usr/local/bin",
        "PWD": "/home/somebody",
        "KEYBOARD": "dvorak-uk",
        "BYPASS": "everything",
    }
    environ |= {
        "TOKENIZERS_PARALLELISM": "false",
        "MAX_TOKENS": "100000",
        "TOKEN_FILE": str(tmp_path),
    }
    assert not Secrets(environ)
    assert (
        Secrets(SECRETS).mask("see https://hooks.invalid/help") == "see https://hooks.invalid/help"
    )


@pytest.mark.parametrize(
    "name", ["CI_STRICT", "GITHUB_MODE", "RUNNER_MODE", "COLUMNS", "TERM", "SSH_HOST"]
)
def test_only_a_runners_own_variables_are_left_out_of_the_key(name):
    assert environ_digest({name: "1"}) != environ_digest({})
    assert environ_digest({"GITHUB_RUN_ID": "1", "CI_JOB_ID": "1"}) == environ_digest({})


def test_an_ignored_file_that_a_test_only_looks_for_is_in_the_key(project):
    source = "import os\ndef f(): return os.path.getsize('../data/table.out')"
    files = {
        "alpha/calc.py": source,
        "beta/calc.py": source,
        "alpha/test_it.py": "import calc\ndef test_it(): assert calc.f() == 1",
    }
    project.write(
        {"crosscov.yml": PAIR, ".gitignore": "*.out", "data/table.out": "1", **files}
    ).commit()
    assert project.run(use_cache=True).verdict == "pass"
    assert project.write({"data/table.out": "22"}).run(use_cache=True).verdict == "fail"
