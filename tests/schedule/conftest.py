import pytest

from tests.support.clock import NO_BACKGROUND, Clock
from tests.support.service import OPERATOR_KEY, running


@pytest.fixture(scope="session")
def still_service(databases, backend, warm):
    with running(databases.new(backend), operator_key=OPERATOR_KEY, **NO_BACKGROUND) as shared:
        yield shared


@pytest.fixture
def service(still_service):
    return still_service


@pytest.fixture
def clock(monkeypatch, service):
    return Clock(monkeypatch, service)
