import contextlib

import pytest

from tests.support.service import Service, postgresql


@pytest.fixture
def start(project, github):
    with contextlib.ExitStack() as stack:

        def start(**settings):
            stack.callback((service := Service(project, github, **settings)).kill)
            return service

        yield start


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    is_sqlite = request.param == "sqlite"
    with contextlib.nullcontext(f"sqlite:///{tmp_path}/db") if is_sqlite else postgresql() as url:
        yield url
