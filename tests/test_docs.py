"""The manual's snippets run, and its tables are complete."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import jsonschema
import pytest
import yaml

from crosscov_ci.cases.read import read_cases
from crosscov_ci.cli.commands import crosscov
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.document import read_document
from crosscov_ci.manifest.json_schema import json_schema
from crosscov_ci.manifest.language_keys import entries_for
from crosscov_ci.manifest.validate import validate
from crosscov_ci.model.outcomes import Reason
from crosscov_ci.report.compared import Share
from crosscov_ci.report.words import NOT_COMPARED_PAGE
from tests.support.project import EXAMPLES, PAIR, ROOT
from tests.support.service import Service

README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
SCHEMA = json.loads(json_schema(all_languages()))


def snippets(language, containing="", pages=PAGES):
    found = (
        text
        for page in pages
        for text in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)
    )
    chosen = [text for text in found if containing in text]
    assert chosen
    return chosen


@pytest.fixture
def example(project):
    shutil.copytree(EXAMPLES / "duration", project.path, dirs_exist_ok=True)
    return project


def test_a_new_user_gets_the_readmes_workflow_and_comment(example):
    (example.path / "crosscov.yml").unlink()
    (commands,) = snippets("sh", "crosscov init", [README])
    statuses = [
        example.crosscov(*shlex.split(line, comments=True)[1:]).returncode
        for line in commands.splitlines()
    ]
    assert statuses == [0, 1]
    assert (example.path / ".github/workflows/crosscov.yml").read_text() in snippets(
        "yaml", pages=[README]
    )
    shown = re.findall("^> (.+)", README.read_text(), re.M)
    assert shown
    assert set(shown) <= set((example.path / "crosscov-report/report.md").read_text().splitlines())


def test_the_tutorial_gives_the_output_that_it_shows(project):
    page = (ROOT / "docs/tutorial.md").read_text()
    environ = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for role in ("AUTHOR", "COMMITTER"):
        environ |= {f"GIT_{role}_NAME": "A", f"GIT_{role}_EMAIL": "a@example.org"}
    blocks = re.findall(r"(?:^`(\S+)`:\n\n)?^```\w+\n(.*?)^```", page, re.S | re.M)
    statuses = [0]
    for file, text in blocks:
        if file:
            project.write({file: text})
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", text, re.M):
            done = subprocess.run(
                ["sh", "-c", f"(exit {statuses[-1]}); {command}"],
                cwd=project.path,
                env=environ,
                capture_output=True,
                text=True,
            )
            statuses.append(done.returncode)
            pattern = ".*".join(map(re.escape, shown.split("...\n")))
            assert re.fullmatch(pattern, done.stdout, re.S), done.stdout + done.stderr
    assert [status for status in statuses if status] == [1]


@pytest.mark.parametrize(("page", "verdict"), [("README.md", "fail"), ("docs/manifest.md", "pass")])
def test_the_whole_manifests_run_on_the_example(example, page, verdict):
    (text,) = snippets("yaml", "groups:", [ROOT / page])
    assert example.write({"crosscov.yml": text}).run().verdict == verdict


def test_every_manifest_fits_the_model_and_the_schema(tmp_path):
    assert (ROOT / "crosscov.schema.json").read_text() == json_schema(all_languages())
    for text in (
        *snippets("yaml", "groups:"),
        *(
            file.read_text()
            for file in EXAMPLES.glob("*/crosscov.yml")
            if "groups:" in file.read_text()
        ),
    ):
        (tmp_path / "crosscov.yml").write_text(text)
        validate(read_document(tmp_path / "crosscov.yml"), entries_for(all_languages()))
        jsonschema.validate(yaml.safe_load(text), SCHEMA)
    with pytest.raises(jsonschema.ValidationError, match="common_tests"):
        jsonschema.validate({"groups": {"g": {"common_tests": "spec"}}}, SCHEMA)


@pytest.mark.parametrize(
    ("sign", "schema"), [("OWNER/crosscov@REF", "github-workflows"), ("CI_MERGE", "gitlab-ci")]
)
def test_the_workflows_are_valid(tmp_path, sign, schema):
    inputs = yaml.safe_load((ROOT / "action.yml").read_text())["inputs"]
    for number, text in enumerate(snippets("yaml", sign)):
        if isinstance(steps := yaml.safe_load(text), list):
            text = json.dumps({"on": "push", "jobs": {"it": {"runs-on": "any", "steps": steps}}})
            assert all(
                step.get("with", {}).keys() <= inputs.keys()
                for step in steps
                if step.get("uses") == sign
            )
        (tmp_path / f"{number}.yml").write_text(text)
    command = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        schema,
        *tmp_path.iterdir(),
    ]
    assert subprocess.run(command).returncode == 0


def test_the_cases_run(example):
    (text,) = snippets("json")
    file = example.write({"spec/a.cases.jsonl": text}).path / "spec/a.cases.jsonl"
    assert len(read_cases([file], example.path, {})) == 4
    outcomes = example.run().outcomes("common", "alpha")
    assert (outcomes["hours"], outcomes["stack"]) == ("passed", "unsupported")


def test_the_adapters_run(project):
    (reverse,) = snippets("python", "import duration")
    (adapter,) = snippets("python", "import timespan")
    project.write(
        {
            "crosscov.yml": PAIR.replace("calc", "duration").replace(
                "path: beta",
                "path: beta, api: timespan, adapter: adapt.py, reverse-adapter: back.py",
            ),
            "back.py": reverse,
            "beta/tests/test_it.py": "import timespan\ndef test_it(): assert timespan.read(True, '5').seconds == 5",
            "adapt.py": adapter,
            "alpha/duration.py": "def parse(text): return int(text)",
            "alpha/tests/test_it.py": "import duration\ndef test_it(): assert duration.parse('5') == 5",
            "beta/timespan.py": "import datetime\ndef read(strict, text): return datetime.timedelta(0, int(text))",
        }
    )
    run = project.run()
    assert run.outcomes() == run.outcomes("beta", "alpha") == {"test_it": "passed"}


def test_the_upload_command_runs(project, github):
    (command,) = snippets("sh", "curl")
    project.write({"crosscov-report/report.json": '{"verdict": "pass", "groups": []}'})
    service = Service(project, github)
    try:
        values = {
            "TOKEN": service.token("create", "o/r", "--public"),
            "COMMIT": "c" * 40,
            "BRANCH": "main",
        }
        local = command.replace("https://HOST", service.url)
        subprocess.run(["sh", "-c", local], cwd=project.path, env=os.environ | values, check=True)
        assert [run["verdict"] for run in service.runs()] == ["pass"]
    finally:
        service.kill()


def test_every_command_that_is_shown_exists():
    lines = re.findall("^crosscov (.*)", "".join(snippets("sh")), re.M)
    for name, *arguments in (shlex.split(line, comments=True) for line in lines):
        arguments = [word for word in arguments if word != "--debug"]  # It would stay on.
        assert crosscov.commands[name].make_context(name, arguments).args == []


def test_every_option_key_and_input_is_documented():
    def words(*pages):
        text = "".join((ROOT / "docs" / page).read_text() for page in pages)
        return {word for code in re.findall("`([^`\n]+)`", text) for word in code.split()}

    commands = [command for command in crosscov.commands.values() if not command.hidden]
    options = {
        item.opts[0]
        for command in commands
        for item in command.params
        if item.opts[0].startswith("-")
    }
    assert {*options, *(command.name for command in commands)} <= words("commands.md")
    keys = {
        key for entry in (SCHEMA, *SCHEMA["$defs"].values()) for key in entry.get("properties", ())
    }
    assert keys <= words("manifest.md", "augment.md")
    action = yaml.safe_load((ROOT / "action.yml").read_text())
    assert {*action["inputs"], *action["outputs"]} <= words("action.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        headings = re.findall("^#+ (.*)", target.read_text(), re.M) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
        ]


def test_every_reason_is_documented_with_its_outcome():
    rows = re.findall(r"^\| `(.*?)` \| `(\w+)` \|", (ROOT / "docs/findings.md").read_text(), re.M)
    page = (ROOT / NOT_COMPARED_PAGE).read_text()
    entries = re.findall(r"^### (.*)\n\n`(.*?)`, outcome `(\w+)`", page, re.M)
    assert set(rows) == {
        (reason, reason.outcome)
        for reason in Reason
        if reason.outcome.is_compared and reason is not Reason.PASSED
    }
    assert {entry[1:] for entry in entries} == {
        (reason, reason.outcome) for reason in Reason if not reason.outcome.is_compared
    }
    for heading, reason, _ in entries:
        in_a_report = Share("cross", 1, Counter([reason])).reasons()
        assert reason == Reason.TIED_VOTE or in_a_report == f"1 {heading.lower()}"


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_that_a_contributor_is_sent_to_exist(page):
    for path in re.findall(r"`(\w+/[\w/.]*)`", (ROOT / page).read_text().replace("NAME", "java")):
        is_scratch = path in ("code/", "logs/")
        assert is_scratch or (ROOT / path).exists() or (ROOT / "crosscov_ci" / path).exists(), path
