import gc
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from app.embedding.warmup import warm_up
from app.formats.collector import collect_less_often
from tests.support.databases import Databases
from tests.support.service import OPERATOR_KEY, running

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
collect_less_often()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Tests that need no compiled search come first, and run while another worker compiles it."""
    items.sort(key=lambda item: "warm" in item.fixturenames)
    gc.freeze()


@pytest.fixture(scope="session")
def warm():
    warm_up()


@pytest.fixture(scope="session")
def databases(tmp_path_factory):
    with Databases(tmp_path_factory.mktemp("sqlite")) as made:
        yield made


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def backend(request):
    return request.param


@pytest.fixture
def database_url(databases, backend):
    """An empty database of each kind."""
    return databases.new(backend)


@pytest.fixture(scope="session")
def service(databases, backend, warm):
    """A running service on each kind of database, which tests share: use names of your own."""
    with running(databases.new(backend), operator_key=OPERATOR_KEY) as shared:
        yield shared


@pytest.fixture
def api(service):
    """An HTTP client with the operator's key."""
    return service.operator


@pytest.fixture
def start(database_url, warm):
    """Starts services with the given settings, all on one database of the test's own."""
    with ExitStack() as stack:
        yield lambda **overrides: stack.enter_context(running(database_url, **overrides))
