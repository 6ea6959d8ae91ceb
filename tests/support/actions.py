"""What the runner does before it starts an action."""

import json
import re
import tempfile
from pathlib import Path

from tests.support import octokit
from tests.support.github import TOKEN
from tests.support.project import Project


class Runner:
    def __init__(self, parent, github):
        self.folder = Path(tempfile.mkdtemp(dir=parent))
        self.workspace = Project(self.folder / "workspace")
        self.github = github

    def check_out(self, url, ref):
        self.workspace.git("init", "--quiet")
        self.workspace.git("remote", "add", "origin", url)
        self.workspace.git("fetch", "--quiet", "--depth=1", "origin", ref)
        self.workspace.git("checkout", "--quiet", "FETCH_HEAD")

    def check_out_private(self, server, name, *, lfs=False, sparse=(), filter=None):
        """With the commands of actions/checkout, submodules and `persist-credentials: false`."""

        def git(*arguments):
            self.workspace.git(*server.credentials, *arguments)

        git("init", "--quiet")
        git("remote", "add", "origin", f"{server.url}/{name}")
        if lfs:
            git("lfs", "install", "--local")
        filters = [f"--filter={filter or 'blob:none'}"] if filter or sparse else []
        git("fetch", "--quiet", "--depth=1", *filters, "origin", "refs/pull/7/merge")
        commit = self.workspace.git("rev-parse", "FETCH_HEAD")
        if lfs and not sparse:
            git("lfs", "fetch", "origin", commit)
        if sparse:
            git("sparse-checkout", "set", *sparse)
        pointers = [] if lfs else ["-c", "filter.lfs.process=git-lfs filter-process --skip"]
        git(*pointers, "checkout", "--quiet", "--force", commit)
        git("submodule", "--quiet", "update", "--init", "--force", "--depth=1", "--recursive")

    def environ(self, event, head="a" * 40, base="0" * 40):
        (self.folder / "event.json").write_text(json.dumps(payload(event, head, base)))
        return {
            "GITHUB_EVENT_NAME": event,
            "GITHUB_EVENT_PATH": str(self.folder / "event.json"),
            "GITHUB_REPOSITORY": "o/r",
            "GITHUB_SHA": head,
            "GITHUB_WORKSPACE": str(self.workspace.path),
            "GITHUB_API_URL": self.github.url,
            "GITHUB_SERVER_URL": "https://git.example.org",
            "GITHUB_OUTPUT": str(self.folder / "output"),
            "GITHUB_STEP_SUMMARY": str(self.folder / "summary"),
            "INPUT_GITHUB-TOKEN": TOKEN,
            "INPUT_BASE": "",
        }

    @property
    def outputs(self):
        return dict(re.findall("(.*?)=(.*)", (self.folder / "output").read_text()))

    @property
    def summary(self):
        return (self.folder / "summary").read_text()


def payload(event, head, base):
    """One of GitHub's own examples, with our commits in it."""
    if event == "schedule":
        return {"schedule": "0 0 * * *"}
    data = octokit.event(event.removesuffix("_target"))
    if event.startswith("pull_request"):
        pull = data["pull_request"]
        data["number"], pull["number"], pull["head"]["sha"], pull["base"]["sha"] = 7, 7, head, base
    elif event == "push":
        data |= {"before": base, "after": head}
    elif event == "merge_group":
        data["merge_group"] |= {"base_sha": base, "head_sha": head}
    elif event == "workflow_run":
        run = data["workflow_run"]
        run |= {
            "event": "pull_request",
            "head_sha": head,
            "head_branch": "feature",
            "pull_requests": [],
        }
        run["head_repository"]["owner"]["login"] = "fork"
    return data


def merge(origin):
    """Make the commit that GitHub tests for a pull request from `feature`."""
    tree = origin.git("merge-tree", "--write-tree", "main", "feature")
    commit = origin.git("commit-tree", tree, "-p", "main", "-p", "feature", "-m", "merge")
    origin.git("update-ref", "refs/pull/7/merge", commit)
    origin.git("config", "uploadpack.allowAnySHA1InWant", "true")
    return commit


def commands(log):
    """The workflow commands that the runner would obey, read as the runner reads them."""
    found, stop = [], None
    for line in log.splitlines():
        command = re.match(r"\s*::([^:\s]+)", line) or re.search(r"##\[([^]\s]+)", line)
        if stop:
            stop = None if line.strip() == f"::{stop}::" else stop
        elif command and command[1] == "stop-commands":
            stop = line.rpartition("::")[2]
        elif command:
            found.append(line)
    assert stop is None
    return found
