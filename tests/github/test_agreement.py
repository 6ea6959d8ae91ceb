"""action.yml, the code and the docs say the same."""

import re

import yaml

from crosscov_ci.github.publish import _outputs
from crosscov_ci.github.settings import Inputs, read_inputs
from tests.support.project import ROOT
from tests.support.reports import failing_report

ACTION = yaml.safe_load((ROOT / "action.yml").read_text())


def documented(heading):
    section = (
        (ROOT / "docs/action.md").read_text().partition(f"## {heading}\n")[2].partition("\n## ")[0]
    )
    return set(re.findall(r"^\| `(.*?)`", section, re.MULTILINE))


def test_inputs():
    assert (
        set(ACTION["inputs"])
        == {field.alias for field in Inputs.model_fields.values()}
        == documented("Inputs")
    )


def test_defaults():
    defaults = {
        f"INPUT_{name.upper()}": item.get("default", "") for name, item in ACTION["inputs"].items()
    }
    assert read_inputs(defaults | {"INPUT_GITHUB-TOKEN": ""}) == Inputs()


def test_outputs():
    assert set(ACTION["outputs"]) == set(_outputs(failing_report(), "")) == documented("Outputs")


def test_workflows_use_only_inputs_that_exist():
    for file in (*ROOT.glob("examples/workflows/*.yml"), *ROOT.glob(".github/workflows/*.yml")):
        steps = (
            step
            for job in yaml.safe_load(file.read_text())["jobs"].values()
            for step in job["steps"]
        )
        for step in steps:
            if step.get("uses") in ("./", "OWNER/crosscov@REF"):
                assert step.get("with", {}).keys() <= ACTION["inputs"].keys()


def test_the_image_starts_without_a_shell_as_root_in_the_runners_folder():
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert 'ENTRYPOINT ["/opt/crosscov/bin/crosscov"]' in dockerfile
    assert not re.search("^(USER|WORKDIR)", dockerfile, re.MULTILINE)
