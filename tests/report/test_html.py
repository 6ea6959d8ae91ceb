"""report.html, in a browser."""

import pytest

from crosscov_ci.report.files import write_report
from tests.support.project import PAIR
from tests.support.reports import failing_report

MARKUP = "</script><img src=x onerror=alert(1)><!--"


def show(page, report, folder):
    write_report(report, folder)
    requests = []
    page.on("request", requests.append)
    page.goto((folder / "report.html").as_uri())
    assert len(requests) == 1


@pytest.mark.experiments
def test_a_real_run_is_explored_by_keyboard_and_markup_stays_text(project, page, tmp_path):
    files = {
        "crosscov.yml": PAIR,
        "alpha/calc.py": f"def f(n):\n    if n < 0:\n        return 0  # {MARKUP}\n    return n",
        "beta/calc.py": "def f(n):\n    if n == 1:\n        return 1\n    if n == 2:\n        return 2\n    return n",
        "alpha/tests/test_a.py": f"""
            import calc, pytest
            def test_one(): assert calc.f(1) == 1
            @pytest.mark.parametrize("text", ["{MARKUP}"])
            def test_negative(text): assert calc.f(-1) == 0, text
        """,
        "beta/tests/test_b.py": "import calc\ndef test_nine(): assert calc.f(9) == 9",
    }
    run = project.write(files).run()
    assert [source.reach for source in run.implementation("beta").sources] == ["oosono"]
    show(page, run.report, tmp_path)
    assert page.locator("figcaption").all_inner_texts() == [
        "alpha: alpha/calc.py",
        "beta: beta/calc.py",
    ]
    assert MARKUP in "".join(page.locator(".marked").all_inner_texts())
    assert page.inner_text(".finding summary code") == "alpha/calc.py:2-3"
    assert page.locator("meter").count() == 2 * 2 * 4

    page.focus(".finding summary")
    for key in ("Tab", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("dialog h2") == "alpha's tests on beta"
    assert page.inner_text("dialog li").startswith(
        f"failed tests/test_a.py::test_negative[{MARKUP}]"
    )
    for key in ("Escape", "Tab", "Tab", "Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text(".matrix .new") == "✗ 1/2"
    assert page.get_attribute("[data-source='1 0'] .reach-s", "data-at") == "3 ◆"
    assert MARKUP in page.inner_text("[data-source='0 0'] .code")
    assert page.locator("img").count() == 0


def test_a_large_report_opens_in_the_dark(page, tmp_path):
    page.emulate_media(color_scheme="dark")
    show(page, failing_report(50, 500, MARKUP, MARKUP), tmp_path)
    assert page.locator(".finding").count() == 100
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(17, 21, 27)"
    page.locator(".matrix button").last.click()
    assert page.locator("dialog li").count() == 10
