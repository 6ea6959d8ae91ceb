"""What every language must do. A new one needs an entry in `samples.py`, and nothing here."""

import json

import pytest
import yaml

from crosscov_ci.languages.registry import all_languages
from tests.languages.conformance.samples import OUTCOMES, SAMPLES

ALL = [language.name for language in all_languages()]
WITH_SOURCE = [language.name for language in all_languages() if language.suffixes]
NO_TESTS = {"whole": [], "partial": []}
CASES = {
    "inside": {"call": "clamp", "args": [5], "returns": 5},
    "upper": {"call": "clamp", "args": [10], "returns": 9},
    "extra": {"call": "extra", "returns": 1},
    "crash": {"call": "act", "args": [1], "returns": 0},
    "hang": {"call": "act", "args": [2], "returns": 0},
    "last": {"call": "clamp", "args": [6], "returns": 6},
}


def write_siblings(project, language, tests=None, **group):
    """`tests` has that key of the manifest, for the siblings that need it."""
    sample = SAMPLES[language]
    for name, files in (("whole", sample.whole), ("partial", sample.partial)):
        project.write({f"{name}/{path}": text for path, text in files.items()})
    siblings = {
        name: {"path": name, "tests": (tests or {}).get(name), **sample.keys}
        for name in ("whole", "partial")
    }
    group |= {"language": language, "api": sample.api, "implementations": siblings}
    manifest = {"timeout": 2, "reruns": 0, "groups": {"g": group}}
    return project.write({"crosscov.yml": yaml.safe_dump(manifest, sort_keys=False)})


def outcomes(run, suite):
    tests = run.tests(suite, "partial")
    return {name.removeprefix("test_"): (test.outcome, test.reason) for name, test in tests.items()}


@pytest.fixture(scope="module", params=WITH_SOURCE)
def run(request, new_project):
    return write_siblings(new_project(), request.param).run(trials=None)


def test_each_test_has_its_outcome_and_a_crash_or_hang_costs_no_other(run):
    assert outcomes(run, "whole") == OUTCOMES
    assert set(run.outcomes("whole", "whole").values()) == {"passed", "skipped"}


def test_the_views_of_coverage_add_up(run):
    views = run.implementation("whole").coverage
    assert views.common.statements.covered == 0
    assert (views.own.branches.covered, views.cross.branches.covered) == (3, 1)
    assert views.all.branches.covered == views.all.branches.total == 4
    assert views.all.statements.covered == views.own.statements.covered + 1


def test_an_omission_is_pointed_at(run):
    (finding,) = (f for f in run.findings if f.tests[0].id.endswith("upper"))
    assert (finding.kind, finding.target) == ("missing-functionality", "partial")
    assert "n > 9" in "".join(finding.evidence[0].code.values())
    assert (finding.tests[0].expected, finding.tests[0].actual) == ("9", "10")
    assert (finding.confidence, finding.experiment.kind) == ("high", "removal")


@pytest.mark.parametrize("language", WITH_SOURCE)
@pytest.mark.experiments
def test_a_slip_is_mended(project, language):
    write_siblings(project, language, {"whole": []})
    for file in project.path.glob("whole/*.*"):
        file.write_text(file.read_text().replace("n < 0", "n > 0"))
    (finding,) = project.run().findings
    assert (finding.kind, finding.confidence) == ("divergence", "high")
    assert finding.experiment.summary.startswith("whole passes if")


@pytest.mark.parametrize("language", ALL)
def test_cases(project, language):
    lines = "\n".join(json.dumps({"id": name, **case}) for name, case in CASES.items())
    write_siblings(project, language, NO_TESTS, **{"common-tests": "all.cases.jsonl"})
    run = project.write({"all.cases.jsonl": lines}).run()
    assert outcomes(run, "common") == {name: OUTCOMES[name] for name in CASES}
    assert set(run.outcomes("common", "whole").values()) == {"passed"}


@pytest.mark.parametrize("language", WITH_SOURCE)
def test_init_finds_the_siblings_and_their_tests(project, language):
    (write_siblings(project, language).path / "crosscov.yml").unlink()
    assert project.crosscov("init").returncode == 0
    (group,) = yaml.safe_load((project.path / "crosscov.yml").read_text())["groups"].values()
    assert (group["language"], group["api"]) == (language, SAMPLES[language].api)
    assert group["implementations"] == {name: {"path": name} for name in ("whole", "partial")}


@pytest.mark.parametrize("language", WITH_SOURCE)
def test_audit_removes_each_branch(project, language):
    write_siblings(project, language, {"whole": []})
    assert project.crosscov("audit", "--no-baseline").returncode == 0
    whole, _ = json.loads((project.path / "crosscov-report/audit.json").read_text())[
        "implementations"
    ]
    assert [removal["fate"] for removal in whole["removals"]] == ["caught-by-cross", "unreached"]


@pytest.mark.parametrize("language", WITH_SOURCE)
def test_augment_finds_the_disagreement_and_exports_tests_that_pass(project, language):
    write_siblings(project, language, NO_TESTS, augment={"functions": "clamp"})
    done = project.crosscov("augment", "--budget=2", "--source=exported")
    assert "clamp(10)\n" in done.stdout, done.stderr
    write_siblings(project, language, {"whole": "../exported/g/whole", "partial": []})
    for generated in project.path.glob("*/generated.cases.jsonl"):
        generated.unlink()
    assert set(project.run().outcomes("whole", "whole").values()) == {"passed"}
