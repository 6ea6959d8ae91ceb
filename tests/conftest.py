import pytest

from tests.support.github import GitHub
from tests.support.project import Project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project")


@pytest.fixture(scope="module")
def new_project(tmp_path_factory):
    """For a module whose tests all read one run."""
    return lambda: Project(tmp_path_factory.mktemp("shared") / "project")


@pytest.fixture
def github():
    github = GitHub()
    yield github
    github.close()


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CROSSCOV_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
