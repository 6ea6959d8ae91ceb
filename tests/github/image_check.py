"""The built image, run as the runner runs it. Only `make image-test` runs this, because it needs root."""

import json
import os
import shutil
import subprocess

import pytest

from tests.support.actions import Runner, merge
from tests.support.project import EXAMPLES

RUNNER_UID = 1001
BUILDAH = {**os.environ, "STORAGE_DRIVER": "vfs", "BUILDAH_ISOLATION": "chroot"}
CONFINEMENT = """
import os, duration

def test_confined():
    assert duration.parse("1s")
    assert os.getuid() == 20000
    assert not os.access("/github/workspace", os.W_OK)
    assert not os.access("/github/file_commands/output", os.W_OK)
    assert not [name for name in os.environ if name.startswith("INPUT_")]
"""


@pytest.fixture
def container():
    name = subprocess.check_output(
        ["buildah", "from", "localhost/crosscov"], env=BUILDAH, text=True
    ).strip()
    yield name
    subprocess.run(["buildah", "rm", name], env=BUILDAH, check=True, capture_output=True)


@pytest.mark.parametrize(("example", "target"), [("duration", "beta"), ("semver", "tokens")])
def test_the_example_is_commented_and_leaves_no_file_of_roots(
    project, github, tmp_path, container, example, target
):
    shutil.copytree(EXAMPLES / example, project.path, dirs_exist_ok=True)
    manifest = (project.path / "crosscov.yml").read_text()
    project.write(
        {
            "crosscov.yml": manifest.replace(
                "    common-tests",
                f"    accepted: [{{target: {target}, tests: '*', reason: x}}]\n    common-tests",
            )
        }
    )
    project.commit()
    project.git("checkout", "--quiet", "-b", "feature")
    confinement = {"spec/test_confined.py": CONFINEMENT} if example == "duration" else {}
    github.head = project.write({"crosscov.yml": manifest, **confinement}).commit()
    merge(project)
    runner = Runner(tmp_path, github)
    runner.check_out(project.path.as_uri(), "refs/pull/7/merge")
    runner.workspace.git("remote", "set-url", "origin", "file:///mnt/origin")
    environ = runner.environ("pull_request", github.head)
    home = runner.folder / "home"
    for file in ("output", "summary"):
        (runner.folder / file).touch()
    home.mkdir()
    runner.folder.chmod(0o755)
    subprocess.run(
        ["chown", "-R", f"{RUNNER_UID}:{RUNNER_UID}", runner.folder, project.path], check=True
    )

    environ = {
        name: value.replace(str(runner.folder), "/github/file_commands")
        for name, value in environ.items()
    }
    environ |= {
        "GITHUB_WORKSPACE": "/github/workspace",
        "HOME": "/github/home",
        "JAVA_HOME": "/usr/lib/jvm/only-on-the-host",
    }
    # The Maven example downloads its plugins, through whatever this machine trusts.
    environ["MAVEN_OPTS"] = "-Djavax.net.ssl.trustStore=/mnt/cacerts"
    mounts = {
        runner.workspace.path: "/github/workspace",
        runner.folder: "/github/file_commands",
        home: "/github/home",
        project.path: "/mnt/origin",
        "/etc/ssl/certs/java/cacerts": "/mnt/cacerts",
    }
    image = json.loads(subprocess.check_output(["buildah", "inspect", container], env=BUILDAH))[
        "OCIv1"
    ]["config"]
    done = subprocess.run(
        [
            *("buildah", "run", "--workingdir=/github/workspace"),
            *(f"--volume={source}:{inside}" for source, inside in mounts.items()),
            *(f"--env={name}={value}" for name, value in environ.items()),
            *(container, "--", *image["Entrypoint"], *image["Cmd"]),
        ],
        env=BUILDAH,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1, done.stdout + done.stderr
    assert runner.outputs["new-findings"] == "1", done.stdout
    (comment,) = github.comments
    assert f"{target} has nothing for what" in comment["body"]
    assert "no longer accepted" in comment["body"]
    assert [path for path in runner.folder.rglob("*") if path.lstat().st_uid != RUNNER_UID] == []


def test_it_runs_the_service(container):
    script = """
        crosscov serve --port 0 >/tmp/log 2>&1 &
        trap "kill $!" EXIT
        for _ in $(seq 100); do url=$(grep -o "http://127.0.0.1:[0-9]*" /tmp/log) && break; sleep 0.2; done
        python -c "from urllib.request import urlopen; print(urlopen('$url/healthz').status)"
    """
    command = ["buildah", "run", "--workingdir=/tmp", container, "--", "bash", "-c", script]
    assert subprocess.check_output(command, env=BUILDAH, text=True).strip() == "200"
