import shutil

import pytest

from tests.support.github import GitHub
from tests.support.project import Project


def _trials(request):
    return None if request.node.get_closest_marker("experiments") else 0


@pytest.fixture
def project(request, tmp_path):
    return Project(tmp_path / "project", _trials(request))


@pytest.fixture(scope="module")
def new_project(request, tmp_path_factory):
    """For a module whose tests all read one run."""
    return lambda: Project(tmp_path_factory.mktemp("shared") / "project", _trials(request))


@pytest.fixture
def github():
    github = GitHub()
    yield github
    github.close()


@pytest.fixture
def page():
    """A page of Debian's Chromium, which fails the test on any error of a script or a policy."""
    from playwright.sync_api import sync_playwright

    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.set_default_timeout(20_000)
        page.on("pageerror", errors.append)
        page.on("dialog", errors.append)
        page.on("console", lambda line: "Policy" in line.text and errors.append(line.text))
        yield page
        browser.close()
    assert errors == []


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CROSSCOV_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
