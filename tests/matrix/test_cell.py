import os

import pytest

from tests.support.project import PAIR

TEST = (
    "import calc\ndef test_first(): assert calc.f() == 1\ndef test_second(): assert calc.f() == 1"
)


def run_with(project, beta, test=TEST, **options):
    files = {"alpha/calc.py": "def f(): return 1", "alpha/tests/test_it.py": test}
    return project.write({"crosscov.yml": PAIR, "beta/calc.py": beta, **files}).run(**options)


@pytest.mark.parametrize("fails", ["calls == 1", "calls % 2"])
def test_a_failure_that_does_not_repeat_is_flaky_and_no_finding(project, tmp_path, fails):
    beta = f"""
        import os
        def f():
            with open(os.environ["COUNT"], "a") as file:
                calls = file.tell() + file.write("x")
            return 0 if {fails} else 1
    """
    test = "import calc\ndef test_it(): assert calc.f() == 1\ndef test_steady(): assert calc.f"
    run = run_with(project, beta, test, environ={**os.environ, "COUNT": str(tmp_path / "count")})
    assert run.outcomes() == {"test_it": "flaky", "test_steady": "passed"}
    assert (run.verdict, run.findings) == ("pass", [])
    assert "1 flaky test did not count" in run.notes[0]


def test_a_failure_that_needs_an_earlier_test_is_not_excused_as_flaky(project):
    run = run_with(project, "calls = []\ndef f():\n    calls.append(1)\n    return len(calls)")
    assert run.outcomes() == {"test_first": "passed", "test_second": "failed"}


def test_a_test_that_fails_on_its_donor_is_no_evidence(project):
    run = run_with(project, "def f(): return 3", "import calc\ndef test_it(): assert calc.f() == 2")
    assert run.summary() == [("own-failure", "alpha", "new")]


def test_parameters_that_only_the_target_has_still_count(project):
    test = """
        import calc, pytest
        @pytest.mark.parametrize("n", [calc.f()])
        def test_it(n): assert calc.f() == 1
    """
    run = run_with(project, "def f(): return 2", test)
    assert run.outcomes() == {"test_it[1]": "private", "test_it[2]": "failed"}
    assert run.verdict == "fail"


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("x = 1", "no test was found"),
        ("import nothing", "no test could be run: tests/test_it.py ModuleNotFoundError"),
        ("import pytest\n@pytest.mark.skip\ndef test_it(): pass", "every test was skipped"),
        ("def test_it(): pass", "no test reaches alpha"),
    ],
)
def test_a_suite_that_tests_nothing_is_an_error(project, test, expected):
    run = run_with(project, "", test)
    assert run.verdict == "error"
    assert expected in run.problems[0]


def test_a_group_with_no_suite_is_an_error(project):
    run = project.write({"crosscov.yml": PAIR, "alpha/calc.py": "", "beta/calc.py": ""}).run()
    assert run.verdict == "error"
    assert run.problems[0].startswith("no test was found")


def test_a_cell_with_only_private_tests_is_pointed_out(project):
    project.write({"alpha/hidden.py": "x = 1\ndef f(): return x"})
    run = run_with(project, "", "import hidden\ndef test_it(): assert hidden.f()")
    assert run.notes == ["None of alpha's tests checks beta: all are private or skipped."]


def test_a_target_that_is_only_slow_gets_the_whole_time_out(project):
    test = "import calc\ndef test_it(): assert calc.f() == 1"
    run = run_with(project, "import time\ndef f():\n    time.sleep(3.3)\n    return 1", test)
    assert run.outcomes() == {"test_it": "passed"}


def test_a_test_that_hangs_only_after_another_is_not_taken_for_a_slow_one(project):
    beta = "import time\nseen = []\ndef f():\n    time.sleep(99 * len(seen))\n    seen.append(1)\n    return 1"
    project.write({"crosscov.yml": PAIR + "        timeout: 4\n        reruns: 0"})
    project.write({"alpha/calc.py": "def f(): return 1", "beta/calc.py": beta})
    run = project.write({"alpha/tests/test_it.py": TEST}).run()
    assert list(run.outcomes().values()) == ["passed", "timeout"]


def test_a_failure_that_follows_from_a_slow_test_is_not_lost(project):
    beta = "import time\nseen = []\ndef f():\n    time.sleep(0 if seen else 3.3)\n    seen.append(1)\n    return len(seen)"
    test = (
        "import calc\ndef test_slow(): assert calc.f() == 1\ndef test_next(): assert calc.g() == 0"
    )
    files = {
        "alpha/calc.py": "def f(): return 1\ndef g(): return 0",
        "beta/calc.py": beta + "\ndef g(): return len(seen)",
        "alpha/tests/test_it.py": test,
    }
    run = project.write({"crosscov.yml": PAIR + "        reruns: 0", **files}).run()
    assert run.outcomes() == {"test_slow": "passed", "test_next": "failed"}


def test_an_own_test_that_times_out_may_only_need_a_higher_limit(project):
    project.write({"crosscov.yml": PAIR + "        timeout: 1\n        reruns: 0"})
    files = dict.fromkeys(("alpha/calc.py", "beta/calc.py"), "import time\ndef f(): time.sleep(99)")
    test = "import calc\ndef test_it(): calc.f()"
    (finding,) = project.write({**files, "alpha/tests/test_it.py": test}).run().findings
    assert "raise `timeout`" in finding.advice


def test_only_the_first_hang_of_a_common_cell_gets_the_whole_time_out(project):
    project.write(
        {
            "crosscov.yml": PAIR
            + "        common-tests: spec\n        timeout: 4\n        reruns: 0",
            "spec/test_it.py": TEST,
            "alpha/calc.py": "def f(): return 1",
            "beta/calc.py": "import time\ndef f(): time.sleep(99)",
        }
    )
    messages = [test.message for test in project.run().tests("common").values()]
    assert messages == ["did not finish in 4 s", "did not finish in 3 s"]


def test_a_failure_that_a_later_file_causes_is_not_excused_as_flaky(project):
    project.write({"alpha/tests/test_z.py": "import calc\ncalc.f()\ndef test_z(): assert calc.f"})
    beta = "calls = []\ndef f():\n    calls.append(1)\n    return len(calls)"
    run = run_with(project, beta, "import calc\ndef test_it(): assert calc.f() == 1")
    assert run.outcomes()["test_it"] == "failed"
