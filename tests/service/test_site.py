"""Uploads, pages and who may see them."""

import re
import time

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from crosscov_ci.errors import UsageError
from crosscov_ci.github import webhooks
from crosscov_ci.report.files import parse_untrusted_report
from crosscov_ci.report.model import Report
from crosscov_ci.service import repositories, runs
from crosscov_ci.service.database import open_database
from crosscov_ci.service.tables import Table
from tests.support.reports import failing_report

MARKUP = "<img src=x onerror=alert(1)></script>"
RED = failing_report(text=MARKUP, message=MARKUP).model_dump_json()
GREEN = '{"verdict": "pass", "groups": []}'


def test_uploads_need_a_live_token_which_is_stored_hashed(start, project):
    service = start()
    token, reader = (
        service.token("create", "o/r", "--public"),
        service.token("create", "o/r", "--read"),
    )
    first = service.upload(token, RED)
    assert (first.status_code, first.json()["all_coverage"]) == (201, 45)
    assert service.upload(token, RED).json()["id"] == first.json()["id"]
    assert service.get("/api/repositories/o/r/runs/1").text == RED
    assert "not a crosscov report" in service.upload(token, "[]").json()["detail"]
    service.upload(token, GREEN, pull_request=True)
    assert "failing" in service.get("/r/o/r/badge.svg").text
    service.upload(token, GREEN)
    assert "passing" in service.get("/r/O/R/badge.svg").text
    service.token("revoke", "1")
    assert {service.upload(bad, GREEN).status_code for bad in (token, reader, "x")} == {401}
    assert service.token("list").splitlines() == ["1\to/r\trevoked", "2\to/r\tread"]
    assert not any(token.encode() in content for content in project.files().values())


def test_a_private_repository_answers_as_one_that_does_not_exist(start):
    service = start()
    uploader, stranger = service.token("create", "o/hush"), service.token("create", "o/r", "--read")
    reader = service.token("create", "o/hush", "--read")
    service.upload(uploader, RED)
    pages = ["/r/o/{}" + end for end in ("", "/runs/1", "/badge.svg")]
    for route in (*pages, "/api/repositories/o/{}/runs", "/api/repositories/o/{}/runs/1"):
        assert service.get(route.format("hush"), reader).status_code == 200
        absent = service.get(route.format("none"))
        for token in (None, stranger, uploader):
            reply = service.get(route.format("hush"), token)
            assert (reply.status_code, reply.text) == (404, absent.text)
    assert service.get("/r/o/r/runs/1", stranger).status_code == 404
    for route in ("/", "/api/repositories", "/openapi.json", "/healthz"):
        reply = service.get(route, stranger)
        assert reply.ok
        assert "hush" not in reply.text


def test_a_browser_signs_in_and_explores_a_run(start, page):
    service = start()
    token = service.token("create", "o/r")
    service.upload(token, RED)
    service.upload(token, GREEN, branch=MARKUP)
    page.goto(service.url)
    page.fill("[name=token]", service.token("create", "o/r", "--read"))
    page.keyboard.press("Enter")
    page.get_by_role("link", name="o/r").click()
    assert page.get_by_role("cell", name=MARKUP, exact=True).inner_text() == MARKUP
    assert page.locator(".chart circle").count() == 4
    page.get_by_role("link", name="failing cross test").click()
    page.click(".matrix .new")
    assert MARKUP in page.inner_text("dialog")
    page.click("dialog button")
    assert page.locator("img").count() == 0
    assert not page.is_visible("dialog")
    page.goto(service.url)
    page.click("text=Sign out")
    assert page.goto(f"{service.url}/r/o/r").status == 404


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"CROSSCOV_DATABASE_URL": "mysql://x"}, "must be sqlite"),
        ({"CROSSCOV_DATABASE_URL": "sqlite:///no/such/db"}, "cannot open the database"),
        ({"CROSSCOV_APP_ID": "9"}, "set both"),
        ({"CROSSCOV_APP_ID": "9", "CROSSCOV_APP_KEY_FILE": "/dev/null"}, "not a private key"),
        ({"CROSSCOV_RETENTION_DAYS": "soon"}, "CROSSCOV_RETENTION_DAYS should be"),
    ],
)
def test_wrong_settings_are_named(project, settings, cause):
    done = project.crosscov("serve", "--port=0", environ=settings)
    assert done.returncode == 2
    assert cause in done.stderr


def test_the_migrations_make_the_tables(database_url):
    with open_database(database_url) as database, database() as session:
        context = MigrationContext.configure(session.connection())
        assert compare_metadata(context, Table.metadata) == []


def test_old_runs_are_pruned_and_a_reused_name_does_not_inherit_runs(database_url):
    def sync_from_github(github_id):
        found = webhooks.Repository(
            id=github_id, full_name="o/r", private=False, default_branch="m"
        )
        with database.begin() as session:
            return repositories.sync_from_github(session, found, 5, time.time())

    with open_database(database_url) as database:
        first = sync_from_github(1)
        for days in (1, 3):
            created = time.time() - days * 86_400
            source = runs.Source(first.id, str(days), "\0", "", created, "c", "\0", True)
            runs.store(database, source, failing_report(), b"")
        runs.prune(database, days=2)
        second = sync_from_github(2)
        with database() as session:
            assert [run.origin for run in runs.recent(session, first, True)] == ["1"]
            assert [row.id for row in session.scalars(repositories.visible([]))] == [second.id]
            assert runs.recent(session, second, False) == []


def test_an_answer_from_before_a_repository_was_hidden_does_not_show_it(database_url):
    public = webhooks.Repository(id=1, full_name="o/r", private=False, default_branch="m")
    with open_database(database_url) as database, database.begin() as session:
        asked = time.time()
        repositories.sync_from_github(session, public, 5, asked)
        repositories.hide(session, github_id=1)
        assert repositories.sync_from_github(session, public, 5, asked).private
        assert not repositories.sync_from_github(session, public, 5, time.time()).private


def test_a_red_report_counts_for_the_badge_until_it_is_a_month_behind(database_url):
    with open_database(database_url) as database:
        with database.begin() as session:
            repository = repositories.register(session, "o/r", True, None)

        def standing_after(series, text, day):
            source = runs.Source(repository.id, str(day), series, "", day * 86_400, "c", "m", True)
            runs.store(database, source, parse_untrusted_report(text.encode(), ""), b"")
            with database() as session:
                return runs.branch_verdict(session, repository)

        standing_after("rare", RED, 0)
        assert {standing_after("often", GREEN, 1 + n / 10) for n in range(runs.PAGE + 1)} == {
            "fail"
        }
        assert standing_after("often", GREEN, 31) == "pass"


@pytest.mark.parametrize(("count", "cause"), [(900_000, "groups.0.name"), (1_000_001, "at most")])
def test_a_flood_of_empty_objects_is_refused(count, cause):
    flood = b'{"verdict": "pass", "groups": [%s]}' % b",".join([b"{}"] * count)
    with pytest.raises(UsageError, match=cause):
        parse_untrusted_report(flood, "the body")


def test_pages_show_the_share_compared_and_when_each_finding_first_appeared(database_url, start):
    service = start(database_url=database_url)
    token = service.token("create", "o/r", "--public")
    one, two = (failing_report(failures=count).model_dump_json() for count in (1, 2))
    broken = Report.of_error("crosscov.yml", "no runner").model_dump_json()
    for commit, report in zip("abcdef", [two, GREEN, one, broken, two, two], strict=True):
        service.upload(token, report, commit=commit * 40)
    rows = re.findall(r"a\.py:(\d)</code></td>.*?<code>(\w)", service.get("/r/o/r").text)
    assert rows == [("0", "c"), ("1", "e")]
    assert "100% (2 of 2)" in service.get("/r/o/r").text
    assert [service.runs()[0][key] for key in ("compared", "not_compared")] == [2, 0]

    three = failing_report(failures=3).model_dump_json()
    for commit in "12":
        run = service.upload(token, three, "feature", commit * 40, pull_request=True).json()
    page = service.get(f"/r/o/r/runs/{run['id']}").text
    assert re.findall(r"It first appeared in <code>(\w)", page) == ["c", "e", "1"]
