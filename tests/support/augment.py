"""Run `crosscov augment` in a project, and read what it wrote."""

import json

from tests.support.project import PAIR


def augment(project, *options, budget=None):
    """By default a number of inputs, so that a busy machine gives the same result."""
    effort = [f"--budget={budget}"] if budget else ["--inputs=2000", "--budget=60"]
    done = project.crosscov("augment", *effort, *options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def cases(project, name="alpha"):
    lines = (project.path / name / "generated.cases.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def votes(project, name="alpha"):
    expectations = {"returns", "raises", "steps"}
    return [case for case in cases(project, name) if not expectations & set(case)]


def pair(project, alpha, beta=None, rules=""):
    manifest = PAIR + f"        {rules}\n"
    files = {"crosscov.yml": manifest, "alpha/calc.py": alpha, "beta/calc.py": beta or alpha}
    return project.write(files)
