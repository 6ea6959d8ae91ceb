"""What was not compared is said, and can fail the build."""

from collections import Counter

import pytest

from crosscov_ci.model.outcomes import Reason
from crosscov_ci.report.compared import Share
from tests.support.project import PAIR

SOURCES = {
    "alpha/calc.py": "def f(): return 1\ndef _g(): return 2",
    "beta/calc.py": "def f(): return 1",
}
PUBLIC = "import calc\ndef test_public(): assert calc.f() == 1\n"
INTERNAL = "import calc\ndef test_internal(): assert calc._g() == 2\n"


def write(project, tests, settings=""):
    manifest = PAIR.replace("    groups:", f"    {settings}\n    groups:")
    return project.write(SOURCES | {"crosscov.yml": manifest, "alpha/test_it.py": tests})


@pytest.mark.parametrize("reason", Reason)
def test_each_reason_not_to_compare_has_advice(reason):
    is_left_out = not reason.outcome.is_compared and reason is not Reason.TIED_VOTE
    assert not is_left_out or Share("cross", 1, Counter([reason])).advice()


def test_nothing_compared_is_an_error(project):
    done = write(project, INTERNAL, "fail-on: never").crosscov("run")
    assert done.returncode == 3
    assert "1 on internals: check that `api` is what the tests import" in done.stdout + done.stderr


def test_the_share_is_in_every_headline(project):
    done = write(project, PUBLIC + INTERNAL).crosscov("run")
    assert done.returncode == 0
    pages = [
        (project.path / "crosscov-report" / name).read_text()
        for name in ("report.md", "report.html")
    ]
    for text in (" ".join(done.stdout.split()), *pages):
        assert "1 of 2 cross tests compared" in text
        assert "1 on internals" in text


@pytest.mark.parametrize(("least", "verdict"), [(50, "pass"), (50.1, "fail")])
def test_min_compared(project, least, verdict):
    assert (
        write(project, PUBLIC + INTERNAL, f"gates: {{min-compared: {least}}}").run().verdict
        == verdict
    )


def test_a_change_that_lowers_the_share_gets_a_warning(project):
    base = write(project, PUBLIC).commit()
    notes = write(project, PUBLIC + INTERNAL).run(base=base).notes
    assert any("1 of 2 cross tests compared, against 1 of 1 at the base" in note for note in notes)
