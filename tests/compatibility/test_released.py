"""What users wrote for, or stored with, a release still works.

Each folder beside this file is named for a released commit, and holds what that commit read and
wrote. Never edit one: a change that needs an edit here breaks a promise.
"""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import click
import pytest
import yaml

from crosscov_ci.cli.commands import crosscov
from crosscov_ci.github.settings import Inputs
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.load import load_manifest
from crosscov_ci.report.files import read_report, write_report
from crosscov_ci.service.settings import Settings
from tests.support.project import ROOT
from tests.support.service import Service

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return json.loads((release / "interface.json").read_text())


@pytest.fixture
def service(release, project, github):
    with contextlib.closing(sqlite3.connect(project.path / "crosscov.db")) as database:
        database.executescript((release / "service.sql").read_text())
    service = Service(project, github)
    yield service
    service.kill()


def assert_contains(now, released, place="top"):
    """Keys may be added at any depth. Nothing else may differ, apart from times."""
    if isinstance(released, dict):
        for key in released.keys() - {"seconds", "tool_version"}:
            assert key in now, f"{place}.{key}"
            assert_contains(now[key], released[key], f"{place}.{key}")
    elif isinstance(released, list):
        assert len(now) == len(released), place
        for index, pair in enumerate(zip(now, released, strict=True)):
            assert_contains(*pair, f"{place}[{index}]")
    else:
        assert now == released, place


def test_a_manifest_with_every_key_means_what_it_meant(release):
    manifest = load_manifest(release / "every-key", all_languages())
    (group,) = manifest.groups
    old, upstream, jar, box, shell, *_, new = group.implementations
    assert manifest.fail_on == "missing-functionality"
    assert (group.timeout, group.reruns, group.compare) == (7, 0, ("error", "output"))
    assert vars(group.gates).items() >= {"min_statements": 50, "min_branches": 45}.items()
    assert (group.augment.ranges, group.augment.nulls) == ({"price": [(0, 120), None]}, True)
    assert [rule.suite or rule.lacks for rule in group.accepted] == ["old", ("Card.*",)]
    assert (old.names, old.private_tests) == ({"cost": "price"}, ("*test_infant",))
    assert (upstream.git.ref, upstream.git.path) == ("1.10", "src")
    assert [item.language for item in (jar, box, shell, new)] == [
        "java",
        "command",
        "command",
        "python",
    ]
    assert new.path == release / "project/new"


def test_the_keys_that_came_with_the_second_release_mean_what_they_meant():
    folder = Path(__file__).parent / "39d2f2e"
    (group,) = load_manifest(folder / "every-key", all_languages()).groups
    old, web = map(group.implementation, ("old", "web"))
    assert (group.trials, group.reference, group.gates.min_compared) == (5, "old", 80)
    assert (group.augment.generator.name, group.augment.language_limits) == ("echo", True)
    assert (old.env, old.working_directory) == ({"FARE_ZONE": "1"}, folder / "project")
    assert (old.reverse_adapter.name, old.settings["without"]) == ("fare.py", ["fare_speedups"])
    assert (web.language, web.settings["test_command"]) == ("javascript", "node --test")


def test_the_schema_keeps_every_key(release, project):
    def keys(schema):
        entries = {"": schema, **schema["$defs"]}
        return {(name, key) for name in entries for key in entries[name].get("properties", ())}

    released = json.loads((release / "every-key/crosscov.schema.json").read_text())
    assert keys(json.loads(project.crosscov("schema").stdout)) >= keys(released)


def test_a_report_opens_whole_and_is_rendered(release, tmp_path):
    write_report(read_report(release / "report.json"), tmp_path)
    assert_contains(
        json.loads((tmp_path / "report.json").read_text()),
        json.loads((release / "report.json").read_text()),
    )
    assert "group fares come later" in (tmp_path / "report.md").read_text()


@pytest.mark.experiments
def test_cases_run_and_ids_stay_so_that_a_stored_base_knows_its_findings(release, project):
    def outcomes(group):
        return {
            (cell.suite, cell.target, test.id): test.outcome
            for cell in group.cells
            for test in cell.tests
        }

    shutil.copytree(release / "project", project.path, dirs_exist_ok=True)
    (released,) = read_report(release / "report.json").groups
    run = project.run(base=str(release / "report.json"))
    assert outcomes(run.group) == outcomes(released)
    assert {(f.id, f.status) for f in run.findings} == {(f.id, f.status) for f in released.findings}
    assert (run.verdict, run.notes) == ("pass", [])


def test_generated_cases_are_still_known_as_generated(release, project):
    shutil.copytree(release / "project", project.path, dirs_exist_ok=True)
    assert project.crosscov("augment", "--budget=0.5").returncode == 0
    assert list(project.path.glob("*/generated-2.cases.jsonl")) == []


def test_the_database_keeps_its_runs_and_tokens(release, service):
    stored = json.loads((release / "service.json").read_text())
    tokens = stored["tokens"]
    for route, answer in stored["answers"].items():
        assert_contains(service.get(route, tokens["read"]).json(), answer, route)
    report = (release / "report.json").read_bytes()
    assert service.get("/api/repositories/team/public/runs/1").content == report
    assert "group fares come later" in service.get("/r/team/public/runs/1").text
    assert "First appeared" in service.get("/r/team/public").text
    assert service.get("/api/repositories/team/public/runs").json()[-1]["compared"] > 0
    assert service.get("/r/team/private", tokens["revoked"]).status_code == 404
    assert service.upload(tokens["upload"], report, commit="e" * 40).json()["id"] == 4


def test_every_route_is_still_there(release, interface, service):
    token = json.loads((release / "service.json").read_text())["tokens"]["upload"]
    for route in interface["routes"]:
        method, path = route.format(owner="team", name="public", run=1).split()
        # A route that takes only POST answers a GET with "method not allowed".
        assert service.get(path, token).status_code == {"GET": 200, "POST": 405}[method], route


def test_every_command_and_flag_is_still_there(interface):
    for words, released in interface["commands"].items():
        command = crosscov
        for word in words.split():
            command = command.commands[word]
        arguments = [item.name for item in command.params if isinstance(item, click.Argument)]
        flags = {flag for item in command.params for flag in (*item.opts, *item.secondary_opts)}
        assert arguments[: len(released["arguments"])] == released["arguments"], words
        assert flags >= set(released["flags"]), words


def test_every_input_output_and_variable_is_still_there(interface):
    action = yaml.safe_load((ROOT / "action.yml").read_text())
    defaults = {name: item.get("default") for name, item in action["inputs"].items()}
    assert defaults.items() >= interface["action inputs"].items()
    assert action["outputs"].keys() >= set(interface["action outputs"])
    for model, promised in ((Inputs, "action inputs"), (Settings, "service variables")):
        assert {field.alias for field in model.model_fields.values()} >= set(interface[promised])
