"""A language is one folder: `toy/` is put beside the real ones, and nothing else changes."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

WITH_TOY = """
import sys, crosscov_ci.languages
crosscov_ci.languages.__path__.append(sys.argv.pop(1))
from crosscov_ci.cli import main
main()
"""


def test_a_language_that_only_the_tests_define_runs(project, tmp_path):
    def crosscov(*arguments):
        command = [sys.executable, "-c", WITH_TOY, tmp_path / "languages", *arguments]
        return subprocess.run(command, cwd=project.path, capture_output=True, text=True)

    shutil.copytree(Path(__file__).with_name("toy"), tmp_path / "languages/toy")
    project.write(
        {
            "crosscov.yml": "groups:\n  g: {language: toy, api: words, discover: '*', otherwise: many}",
            "alpha/words.table": "1 -> one\n2 -> two",
            "alpha/words.checks": "1 -> one\n2 -> two\n7 -> many",
            "beta/words.table": "1 -> one",
        }
    )
    done = crosscov("run")
    assert done.returncode == 1, done.stderr
    assert "beta disagrees with alpha in `2`" in done.stdout
    (group,) = json.loads((project.path / "crosscov-report/report.json").read_text())["groups"]
    assert [test["outcome"] for test in group["cells"][1]["tests"]] == [
        "passed",
        "failed",
        "passed",
    ]
    assert '"otherwise"' in crosscov("schema").stdout
    project.write({"beta/words.table": "2 -> two\n1 -> one"})
    assert crosscov("run").returncode == 0
