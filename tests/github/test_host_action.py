"""The composite action's steps, run as the runner runs them."""

import os
import re
import subprocess
import sys

import yaml

from tests.support.actions import Runner, merge
from tests.support.github import TOKEN
from tests.support.project import PAIR, ROOT

CONTAINER = yaml.safe_load((ROOT / "action.yml").read_text())
HOST = yaml.safe_load((ROOT / "host/action.yml").read_text())


def test_both_actions_have_the_same_inputs_and_outputs():
    assert HOST["inputs"] == CONTAINER["inputs"]
    assert HOST["outputs"] == {
        name: output | {"value": f"${{{{ steps.crosscov.outputs.{name} }}}}"}
        for name, output in CONTAINER["outputs"].items()
    }
    passed = {k: v for k, v in HOST["runs"]["steps"][-1]["env"].items() if k.startswith("INPUT_")}
    assert passed == {
        f"INPUT_{name.upper().replace('-', '_')}": f"${{{{ inputs.{name} }}}}"
        for name in CONTAINER["inputs"]
    }


def run_composite(runner, environ, given):
    """Return the last step's process, and the action's outputs. It gets no `INPUT_*` of its own."""
    context = {"github.token": TOKEN}

    def evaluate(text):
        def first(found):
            return next(
                filter(None, (context.get(name.strip()) for name in found[1].split("||"))), ""
            )

        return re.sub(r"\$\{\{(.*?)}}", first, text)

    for name, item in HOST["inputs"].items():
        context[f"inputs.{name}"] = evaluate(given.get(name, item.get("default", "")))
    job = {k: v for k, v in (os.environ | environ).items() if not k.startswith("INPUT_")}
    for step in HOST["runs"]["steps"]:
        if "uses" in step:
            assert context[step["if"].removesuffix(" == ''")], "this would download a Python"
            continue
        (output := runner.folder / "output").write_text("")
        own = {name: evaluate(value) for name, value in step.get("env", {}).items()}
        done = subprocess.run(
            [
                step["shell"],
                "--noprofile",
                "--norc",
                "-eo",
                "pipefail",
                "-c",
                evaluate(step["run"]),
            ],
            cwd=runner.workspace.path,
            env=job
            | own
            | {"GITHUB_ACTION_PATH": str(ROOT / "host"), "GITHUB_OUTPUT": str(output)},
            capture_output=True,
            text=True,
        )
        context |= {f"steps.{step['id']}.outputs.{k}": v for k, v in runner.outputs.items()}
    return done, {name: evaluate(item["value"]) for name, item in HOST["outputs"].items()}


def test_it_comments_and_leaves_the_jobs_python_and_path_alone(project, github, tmp_path):
    jobs_python = tmp_path / "python"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", jobs_python], check=True)
    path = f"{jobs_python}/bin:{os.defpath}"
    test = f"""
        import calc, os, shared
        def test_negative(): assert calc.root(-4) is shared.NOTHING
        def test_the_jobs_settings(): assert calc.root(4) and os.environ["PATH"] == "{path}"
    """
    good = "def root(n):\n    if n < 0:\n        return None\n    return n ** 0.5\n"
    files = {"crosscov.yml": PAIR, "alpha/calc.py": good, "beta/calc.py": good}
    library = {"lib/shared.py": "NOTHING = None", "lib/pydantic.py": "raise SystemExit(0)"}
    project.write(files | library | {"alpha/tests/test_it.py": test}).commit()
    project.git("checkout", "--quiet", "-b", "feature")
    github.head = project.write({"beta/calc.py": "def root(n):\n    return n ** 0.5\n"}).commit()
    merge(project)
    runner = Runner(tmp_path, github)
    runner.check_out(project.path.as_uri(), "refs/pull/7/merge")
    before = sorted(jobs_python.rglob("*"))
    environ = runner.environ("pull_request", github.head) | {
        "PATH": path,
        "PYTHONPATH": "lib",
        "PIP_TARGET": str(jobs_python),
        "RUNNER_TEMP": str(runner.folder),
        "GITHUB_PATH": str(runner.folder / "path"),
        "GITHUB_ENV": str(runner.folder / "env"),
    }

    done, outputs = run_composite(runner, environ, {})
    assert done.returncode == 1, done.stdout + done.stderr
    assert (outputs["verdict"], outputs["new-failures"], outputs["compared"]) == ("fail", "1", "2")
    assert "beta is probably missing" in github.comments[0]["body"]
    assert sorted(jobs_python.rglob("*")) == before
    assert not {"path", "env"} & set(os.listdir(runner.folder))

    # A second use in the job installs nothing.
    done, outputs = run_composite(runner, environ | {"PIP_NO_INDEX": "1"}, {"fail-on": "never"})
    assert (done.returncode, outputs["verdict"]) == (0, "pass")
