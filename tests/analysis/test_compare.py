"""Comparison with a base, on a real repository in which beta has one known fault."""

import shutil

import pytest

from crosscov_ci.errors import UsageError
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.report.files import write_report
from tests.support.project import PAIR, Project

pytestmark = pytest.mark.experiments

TESTS = "alpha/tests/test_it.py"


@pytest.fixture(scope="module")
def base(new_project):
    project = new_project().write(
        {
            "crosscov.yml": "    reruns: 0" + PAIR,
            "alpha/calc.py": """
                def root(n):
                    if n < 0:
                        return None
                    return n ** 0.5
            """,
            "beta/calc.py": "def root(n):\n    return n ** 0.5",
            TESTS: """
                from calc import root
                def test_four(): assert root(4) == 2
                def test_negative(): assert root(-4) is None
            """,
        }
    )
    project.commit()
    write_report(project.run().report, project.path.parent / "report")
    return project


@pytest.fixture
def head(base, tmp_path):
    shutil.copytree(base.path, tmp_path / "head")
    return Project(tmp_path / "head", trials=None)


@pytest.fixture
def compare(head, base):
    return lambda **options: head.run(base=str(base.path.parent / "report"), **options)


def changes(run):
    return {t.id.split("::")[1]: t.change for f in run.findings for t in f.tests if t.new}


def test_an_old_fault_is_known_against_a_ref_and_a_report_alike(head, compare):
    by_ref, by_report = head.run(base="main"), compare()
    assert by_ref.summary() == [("missing-functionality", "beta", "known")]
    assert by_ref.findings == by_report.findings
    assert (by_ref.verdict, by_ref.notes) == ("pass", [])
    beta = by_ref.implementation("beta")
    assert beta.base_coverage == beta.coverage


@pytest.mark.parametrize("fail_on", [FailOn.ANY, FailOn.MISSING_FUNCTIONALITY])
def test_stricter_gates_fail_on_a_known_finding(compare, fail_on):
    assert compare(fail_on=fail_on).verdict == "fail"


def test_a_regression_is_blamed_on_the_target(head, compare):
    head.edit("beta/calc.py", "0.5", "2")
    run = compare()
    assert run.verdict == "fail"
    assert changes(run) == {"test_four": "target-changed", "test_negative": "fails-differently"}


def test_a_known_finding_that_gains_a_test_is_new(head, compare):
    head.edit(TESTS, "is None\n", "is None\ndef test_more(): assert root(-9) is None\n")
    run = compare()
    assert run.summary() == [("missing-functionality", "beta", "new")]
    assert changes(run) == {"test_more": "test-new"}
    assert run.notes == ["alpha's suite: 1 test added."]


def test_an_edited_test_is_blamed(head, compare):
    head.edit(TESTS, "root(4) == 2", "root(-1) is None")
    assert changes(compare()) == {"test_four": "test-changed"}


def test_a_fix_is_reported(head, compare):
    shutil.copy(head.path / "alpha/calc.py", head.path / "beta")
    assert compare().summary() == [("missing-functionality", "beta", "fixed")]


def test_a_deleted_failing_test_is_no_fix(head, compare):
    head.edit(TESTS, "def test_negative", "def unused")
    run = compare()
    assert run.findings == []
    assert "went quiet without passing: `tests/test_it.py::test_negative` (removed)" in run.notes[1]


def test_a_test_that_stops_checking_the_target_is_pointed_out(head, compare):
    head.edit("crosscov.yml", "alpha}", "alpha, private-tests: '*four'}")
    assert "beta is no longer checked by 1 test that passed on it" in compare().notes[1]


def test_renaming_does_not_make_a_finding_new(head, compare):
    head.edit(TESTS, "test_negative", "test_below_zero")
    head.edit("crosscov.yml", "beta:", "second:")
    head.edit("crosscov.yml", "alpha:", "first:")
    head.edit("crosscov.yml", " g:", " roots:")
    run = compare()
    assert run.summary() == [("missing-functionality", "second", "known")]
    assert run.notes == [
        "The group g was renamed to roots.",
        "alpha was renamed to first.",
        "beta was renamed to second.",
        "first's suite: 1 test renamed.",
    ]


def test_added_and_removed_implementations_are_said(head, compare):
    head.write({"gamma/calc.py": "def root(n): return abs(n) ** 0.5"})
    head.edit("crosscov.yml", "beta", "gamma")
    run = compare()
    assert changes(run) == {"test_negative": "target-new"}
    assert run.notes == ["Added since the base: gamma.", "Removed since the base: beta."]


def test_accepted_findings_never_gate_and_stale_entries_are_reported(head, compare):
    entries = (
        "[{target: beta, tests: '*neg*', reason: fine}, {target: beta, tests: x, reason: old}]"
    )
    head.edit("crosscov.yml", "api: calc", f"api: calc\n    accepted: {entries}")
    run = compare(fail_on=FailOn.ANY)
    assert (run.verdict, run.findings[0].status, run.findings[0].reason) == (
        "pass",
        "accepted",
        "fine",
    )
    assert run.notes[:1] == [
        "The `accepted` entry for `x` on beta is stale: nothing that it matches fails."
    ]


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("crosscov.yml", None, "The base has no `crosscov.yml`, so every finding counts as new."),
        (
            "crosscov.yml",
            "grups: 1",
            "The base's manifest is broken (crosscov.yml:1: grups: unknown",
        ),
        ("beta/calc.py", "def (", "The base could not measure beta"),
    ],
)
def test_a_base_that_cannot_be_measured_excuses_nothing(head, file, text, expected):
    (head.path / file).unlink()
    head.write({file: text} if text else {}).commit()
    head.git("checkout", "--quiet", "HEAD~", "--", ".")
    run = head.run(base="HEAD")
    assert run.verdict == "fail"
    assert run.notes[0].startswith(expected)


def test_an_unknown_base_is_wrong_usage(head):
    with pytest.raises(UsageError, match="`mian` is neither a report nor a commit"):
        head.run(base="mian")


@pytest.mark.parametrize(
    ("cases", "status"), [("(4, 2), (-4, None)", "known"), ("(-9, None)", "new")]
)
def test_parameters_are_matched_by_value_and_not_by_position(head, cases, status):
    test = "import calc, pytest\n@pytest.mark.parametrize('c', [%s])\ndef test_it(c): assert calc.root(c[0]) == c[1]"
    head.write({TESTS: test % "(-4, None)"}).commit()
    head.write({TESTS: test % cases})
    assert [finding.status for finding in head.run(base="HEAD").findings] == [status]


def test_a_test_that_the_base_could_not_run_excuses_nothing(project):
    test = "import calc\ndef test_it(): assert int(open('data/n').read()) == calc.f()"
    project.write(
        {
            "crosscov.yml": PAIR + "        common-tests: spec",
            "spec/test_it.py": test,
            ".gitignore": "data",
        }
    )
    project.write(dict.fromkeys(["alpha/calc.py", "beta/calc.py"], "def f(): return 1")).commit()
    project.write({"data/n": "1", "beta/calc.py": "def f(): return 2"})
    assert ("own-failure", "beta", "new") in project.run(base="HEAD").summary()


def test_removing_a_whole_suite_is_a_warning(head, compare):
    head.write({"beta/tests/test_b.py": "import calc\ndef test_b(): calc.root(1)"})
    head.edit("crosscov.yml", "alpha}", "alpha, tests: []}")
    warnings = [note.text for note in compare().group.notes if note.warning]
    assert "alpha's suite: 2 tests removed." in warnings


def test_a_regression_in_a_test_that_its_donor_fails_is_pointed_out(head):
    head.edit("alpha/calc.py", "0.5", "2")
    head.commit()
    head.edit("beta/calc.py", "0.5", "(3 if n > 0 else 0.5)")
    run = head.run(base="HEAD", trials=0)
    assert {finding.status for finding in run.findings} == {"known"}
    assert run.notes[0].startswith(
        "beta now fails 1 test that it passed: `tests/test_it.py::test_f"
    )
