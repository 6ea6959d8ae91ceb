import re

from tests.support.project import EXAMPLES, PAIR


def rows(done):
    return [re.sub(" +", " ", line.strip()) for line in done.stdout.splitlines()]


def test_it_shows_what_each_sibling_has_and_lacks_and_runs_no_test(project):
    project.write(
        {
            "crosscov.yml": PAIR.replace("path: beta", "path: beta, names: {add: plus}"),
            "alpha/calc.py": "def add(): pass\ndef normalize(): pass\nclass Sum:\n  def reset(self): pass",
            "alpha/tests/test_it.py": f"open({str(project.path / 'ran')!r}, 'w')",
            "beta/calc.py": "def plus(): pass\ndef normalise(): pass\nclass Sum: pass",
        }
    )
    before, done = project.files(), project.crosscov("check")
    shown = rows(done)
    assert (done.returncode, project.files()) == (0, before)
    assert "tests alpha/tests" in shown
    assert shown[shown.index("beta") + 1 : -1] == [
        "from beta (python)",
        "sources 1 file: beta/calc.py",
        "tests none of its own",
        "api calc: plus, normalise and Sum",
        "lacks normalize and Sum.reset",
        "perhaps names: {normalize: normalise}",
    ]


def test_names_match_across_languages(project):
    shown = rows(project.crosscov("check", EXAMPLES / "roman"))
    assert "api Roman: fromRoman and toRoman" in shown
    assert not any(row.startswith("lacks") for row in shown)


def test_a_sibling_that_does_not_load_exits_3(project):
    project.write({"crosscov.yml": PAIR, "alpha/calc.py": "", "beta/calc.py": "import absent"})
    done = project.crosscov("check")
    assert done.returncode == 3
    assert "No module named 'absent'" in done.stdout
