"""A user's repository, written by a test and run by the real job or command."""

import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

from crosscov_ci.pipeline.job import Job, run_job

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
PAIR = """
    groups:
      g:
        api: calc
        implementations:
          alpha: {path: alpha}
          beta: {path: beta}
"""
GIT_IDENTITY = ("-c", "user.name=Test", "-c", "user.email=test@example.org")


class Project:
    def __init__(self, path, trials=0):
        """`run` makes no experiments on findings, which are slow, unless `trials` is None."""
        self.path, self.trials = path, trials
        path.mkdir(parents=True, exist_ok=True)

    def write(self, files):
        for name, text in files.items():
            file = self.path / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(dedent(text).lstrip("\n"))
        return self

    def edit(self, name, old, new):
        text = (self.path / name).read_text()
        assert old in text
        (self.path / name).write_text(text.replace(old, new))

    def git(self, *arguments):
        command = ["git", *GIT_IDENTITY, "-c", "protocol.file.allow=always", *arguments]
        return subprocess.check_output(command, cwd=self.path, text=True).strip()

    def commit(self):
        if not (self.path / ".git").exists():
            self.git("init", "--quiet", "--initial-branch=main")
        self.git("add", "--all")
        self.git("commit", "--quiet", "--allow-empty", "--message=change")
        return self.git("rev-parse", "HEAD")

    def run(self, **options):
        options = {"jobs": 1, "use_cache": False, "trials": self.trials, **options}
        return Run(run_job(Job(self.path, **options), lambda *progress: None))

    def start(self, *arguments, environ=None, **options):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("GITHUB_", "INPUT_"))}
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "crosscov_ci", *map(str, arguments)],
            cwd=self.path,
            env=inherited | (environ or {}),
            text=True,
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        )

    def crosscov(self, *arguments, **options):
        with self.start(*arguments, **options) as process:
            stdout, stderr = process.communicate(timeout=600)
        return subprocess.CompletedProcess(arguments, process.returncode, stdout, stderr)

    def files(self):
        return {path: path.read_bytes() for path in self.path.rglob("*") if path.is_file()}


class Run:
    """A report of one group, with short ways to ask about it."""

    def __init__(self, report):
        self.report = report
        self.verdict = report.verdict
        self.group = report.groups[0]
        self.findings = self.group.findings
        self.problems = [problem.message for problem in self.group.problems]
        self.notes = [note.text for note in (*report.notes, *self.group.notes)]

    def tests(self, suite="alpha", target="beta"):
        """Results by the last part of their ids."""
        cells = [c for c in self.group.cells if (c.suite, c.target) == (suite, target)]
        assert cells, self.problems
        return {test.id.replace("#", "::").split("::")[-1]: test for test in cells[0].tests}

    def outcomes(self, suite="alpha", target="beta"):
        return {name: test.outcome.value for name, test in self.tests(suite, target).items()}

    def implementation(self, name):
        return next(item for item in self.group.implementations if item.name == name)

    def summary(self):
        return [(f.kind.value, f.target, f.status.value) for f in self.findings]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except FileNotFoundError:
        return False


def timeless(report):
    """A report as data, without what differs from run to run."""
    data = report.model_dump(mode="json")
    for test in (t for group in data["groups"] for cell in group["cells"] for t in cell["tests"]):
        del test["seconds"]
    return data
