"""Each command that a report prints reproduces its failure."""

import shlex

from crosscov_ci.report.words import repro_command

SOURCE = """
import enum
calls = []
class Unit(enum.Enum):
    {units}
def same(value): return {same}
def vote(): return {vote}
def tie(): return {tie}
def count():
    calls.append(1)
    return {count}
"""
SUITE = """
import calc, pytest
@pytest.mark.parametrize("text", ["it's [a*]"])
def test_odd_id(text): assert calc.same(text) == text
@pytest.mark.parametrize("unit", calc.Unit)
def test_missing_value(unit): assert calc.Unit[unit.name]
def test_missing_name(): assert calc.extra
def test_first(): assert calc.count() == 1
def test_only_after_the_first(): assert calc.count() == 1
"""


def test_every_command_in_a_report_fails(project, monkeypatch):
    monkeypatch.chdir(project.path)
    right = {"units": "A = 1; B = 2", "same": "value", "vote": 1, "count": 1}
    wrong = {"units": "A = 1", "same": "None", "vote": 2, "count": "len(calls)"}
    files = {
        "crosscov.yml": "groups:\n  g: {api: calc, common-tests: spec, discover: [a, b, c]}",
        "a/calc.py": SOURCE.format(**right, tie=1) + "extra = 1",
        "b/calc.py": SOURCE.format(**right, tie=2) + "extra = 1",
        "c/calc.py": SOURCE.format(**wrong, tie=3),
        "a/tests/test_it.py": SUITE,
        "a/tests/test_load.py": "import calc\nassert calc.same(1)\ndef test_loaded(): assert calc.vote",
        "spec/all.cases.jsonl": '{"id": "vote", "call": "vote"}\n{"id": "tie", "call": "tie"}',
    }
    run = project.write(files).run()
    failing = [(finding.target, test) for finding in run.findings for test in finding.tests]
    assert {test.reason for _, test in failing} == {
        *("test-failed", "not-loaded", "missing-name", "missing-value", "outvoted", "tied-vote")
    }
    for target, test in failing:
        command = repro_command(run.report, run.group, target, test)
        assert project.crosscov(*shlex.split(command)[1:]).returncode == 1, command

    case = '{"id": "new", "call": "same", "args": [1], "returns": 1}'
    for target, status in (("b", 0), ("c", 1)):
        arguments = ("--suite", "a", "--target", target, "--test", "*::new", "--case", case)
        assert project.crosscov("repro", *arguments).returncode == status
