import random
import re
from html import unescape

import pytest
from cmarkgfm import github_flavored_markdown_to_html
from cmarkgfm.cmark import Options
from junitparser import JUnitXml

from crosscov_ci.errors import UsageError
from crosscov_ci.report.files import read_report, write_report
from crosscov_ci.report.model import Counter
from crosscov_ci.report.render.junit import render_junit
from crosscov_ci.report.render.markdown import render_markdown
from crosscov_ci.report.words import percent
from tests.support.reports import failing_report

PIECES = [
    *"`*_|\\[]()<>!#~&$\n\r\x00\x1b ",
    *("```", "<img src=x>", "</details>", "<!--", "@octocat", "#12", "http://x.org", "&amp;", "a"),
]


def html_of(report):
    return github_flavored_markdown_to_html(render_markdown(report), Options.CMARK_OPT_UNSAFE)


def tags(html):
    return [tag for tag in re.findall(r"<(/?[\w!-]+)", html) if tag.strip("/") != "code"]


@pytest.mark.parametrize("seed", range(60))
def test_users_text_stays_text(seed):
    rng = random.Random(seed)
    text, message = ("".join(rng.choices(PIECES, k=6)) for _ in range(2))
    html = html_of(failing_report(text=text, message=message))
    assert tags(html) == tags(html_of(failing_report()))
    outside_code = re.sub(r"<code.*?</code>", "", html, flags=re.DOTALL)
    assert not re.search(r"[@#]\w", unescape(outside_code))


def test_a_large_report_fits_a_comment_and_says_what_it_left_out():
    report = failing_report(siblings=50, failures=500)
    text = render_markdown(report)
    assert len(text) < 15_000
    assert "And 490 more" in text
    assert render_markdown(report, limit=2000).startswith(
        "### ❌ crosscov: 500 failing cross tests"
    )


@pytest.mark.parametrize(
    ("covered", "total", "shown"),
    [(0, 5, "0%"), (1, 10**5, "0.1%"), (99_999, 10**5, "99.9%"), (5, 5, "100%"), (0, 0, "–")],
)
def test_percentages_never_round_to_nothing_or_everything(covered, total, shown):
    assert percent(Counter(covered=covered, total=total)) == shown


def test_junit_survives_control_characters():
    xml = JUnitXml.fromstring(render_junit(failing_report(message="a\x00<b>")))
    (case,) = [case for suite in xml for case in suite]
    assert (xml.failures, case.result[0].message) == (1, "a\\x00<b>")


def test_a_report_reads_back_as_it_was_written(tmp_path):
    write_report(failing_report(), tmp_path)
    assert read_report(tmp_path) == failing_report()


@pytest.mark.parametrize(
    ("text", "expected"), [("{", "not a crosscov report"), ('{"schema": 2}', "newer crosscov")]
)
def test_another_file_is_not_taken_for_a_report(tmp_path, text, expected):
    (tmp_path / "report.json").write_text(text)
    with pytest.raises(UsageError, match=expected):
        read_report(tmp_path)
