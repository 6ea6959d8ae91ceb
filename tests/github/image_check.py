"""The built image, run as the runner runs it. Only `make image-test` runs this, because it needs root."""

import contextlib
import json
import os
import shutil
import subprocess

import pytest

from tests.support.actions import Runner, merge
from tests.support.extension import EXTENSION
from tests.support.git_server import GitServer
from tests.support.java import calc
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


HOSTS_VARIABLES = {
    "JAVA_HOME": "/opt/hostedtoolcache/Java_Temurin-Hotspot_jdk/21/x64",
    "UV_CACHE_DIR": "/github/runner_temp/setup-uv-cache",
    "UV_PYTHON": "3.10",
    "GRADLE_USER_HOME": "/home/runner/.gradle",
    "PYTHONHOME": "/opt/hostedtoolcache/Python/3.10.0/x64",
    "NPM_CONFIG_USERCONFIG": "/home/runner/work/_temp/.npmrc",
}
C_EXTENSION = {
    "c/fast/_fast.c": EXTENSION,
    "c/fast/setup.py": "from setuptools import *\nsetup(name='fast', py_modules=['calc'], ext_modules=[Extension('_fast', ['_fast.c'])])",
    "c/fast/calc.py": "from _fast import negate",
    "c/pure/calc.py": "def negate(n): return -n",
    "c/pure/tests/test_it.py": "import calc\ndef test_it(): assert calc.negate(2) == -2",
}
NEWEST_JDK = {
    "j/new/pom.xml": """
        <project><modelVersion>4.0.0</modelVersion><groupId>a</groupId><artifactId>a</artifactId><version>1</version>
          <properties><maven.compiler.release>25</maven.compiler.release></properties></project>
    """,
    "j/new/src/main/java/calc/Calc.java": calc(
        "Calc(int n) { if (n < 0) throw new Error(); super(); }\npublic static int negate(int n) { return -n; }"
    ),
    "j/node/calc.ts": "export const negate = (n: number) => -n;",
    "j/node/calc.test.ts": 'import { test } from "node:test";\nimport { equal } from "node:assert";\nimport { negate } from "./calc";\ntest("it", () => equal(negate(2), -2));',
}
TOOLS_MANIFEST = """
    groups:
      c: {api: calc, discover: c/*}
      j:
        implementations:
          new: {path: j/new, language: java, api: calc.Calc}
          node: {path: j/node, language: javascript}
"""


def test_a_c_extension_the_newest_jdk_node_and_git_lfs(project, github, tmp_path, container):
    project.commit()
    project.git("lfs", "install", "--local")
    project.git("lfs", "track", "*.bin")
    project.write(
        C_EXTENSION | NEWEST_JDK | {"crosscov.yml": TOOLS_MANIFEST, "a.bin": "1"}
    ).commit()
    project.git("checkout", "--quiet", "-b", "feature")
    github.head = project.write({"a.bin": "2"}).commit()
    runner, done = run_action(project, github, tmp_path, container, lfs=True)
    assert (done.returncode, runner.outputs["compared"]) == (0, "2"), done.stdout + done.stderr
    assert "no new failures" in runner.summary
    assert "could not" not in runner.summary


@pytest.mark.parametrize(("example", "target"), [("duration", "beta"), ("semver", "tokens")])
def test_the_example_is_commented(project, github, tmp_path, container, example, target):
    shutil.copytree(EXAMPLES / example, project.path, dirs_exist_ok=True)
    manifest = (project.path / "crosscov.yml").read_text()
    accepted = f"    accepted: [{{target: {target}, tests: '*', reason: x}}]\n    common-tests"
    project.write({"crosscov.yml": manifest.replace("    common-tests", accepted)}).commit()
    project.git("checkout", "--quiet", "-b", "feature")
    confinement = {"spec/test_confined.py": CONFINEMENT} if example == "duration" else {}
    github.head = project.write({"crosscov.yml": manifest, **confinement}).commit()
    runner, done = run_action(project, github, tmp_path, container)
    assert (done.returncode, runner.outputs["new-findings"]) == (1, "1"), done.stdout + done.stderr
    (comment,) = github.comments
    assert f"{target} has nothing for what" in comment["body"]
    assert "no longer accepted" in comment["body"]


def run_action(project, github, tmp_path, container, lfs=False):
    """On a private repository. It must leave no file of root's."""
    with contextlib.closing(GitServer(tmp_path)) as server:
        merge(project)
        runner = Runner(tmp_path, github)
        runner.check_out_private(server, "project", lfs=lfs, filter=None if lfs else "blob:none")
        environ = runner.environ("pull_request", github.head) | {"GITHUB_SERVER_URL": server.url}
        done = run_in_container(runner, container, environ)
    assert [path for path in runner.folder.rglob("*") if path.lstat().st_uid != RUNNER_UID] == []
    return runner, done


def run_in_container(runner, container, environ):
    home = runner.folder / "home"
    for file in ("output", "summary"):
        (runner.folder / file).touch()
    home.mkdir()
    runner.folder.chmod(0o755)
    subprocess.run(["chown", "-R", f"{RUNNER_UID}:{RUNNER_UID}", runner.folder], check=True)

    environ = {
        name: value.replace(str(runner.folder), "/github/file_commands")
        for name, value in environ.items()
    }
    environ |= HOSTS_VARIABLES | {"GITHUB_WORKSPACE": "/github/workspace", "HOME": "/github/home"}
    # Builds download their tools, through whatever this machine trusts.
    environ["MAVEN_OPTS"] = "-Djavax.net.ssl.trustStore=/mnt/cacerts"
    environ["SSL_CERT_FILE"] = "/mnt/certificates.crt"
    mounts = {
        runner.workspace.path: "/github/workspace",
        runner.folder: "/github/file_commands",
        home: "/github/home",
        "/etc/ssl/certs/ca-certificates.crt": "/mnt/certificates.crt",
        "/etc/ssl/certs/java/cacerts": "/mnt/cacerts",
    }
    image = json.loads(subprocess.check_output(["buildah", "inspect", container], env=BUILDAH))[
        "OCIv1"
    ]["config"]
    return subprocess.run(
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


def test_it_runs_the_service(container):
    script = """
        crosscov serve --port 0 >/tmp/log 2>&1 &
        trap "kill $!" EXIT
        for _ in $(seq 100); do url=$(grep -o "http://127.0.0.1:[0-9]*" /tmp/log) && break; sleep 0.2; done
        python -c "from urllib.request import urlopen; print(urlopen('$url/healthz').status)"
    """
    command = ["buildah", "run", "--workingdir=/tmp", container, "--", "bash", "-c", script]
    assert subprocess.check_output(command, env=BUILDAH, text=True).strip() == "200"
