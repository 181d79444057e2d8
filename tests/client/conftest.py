from contextlib import ExitStack

import pytest

from app.client import Client
from tests.client.proxy import Proxy
from tests.support.documents import network
from tests.support.service import OPERATOR_KEY, running, unique


@pytest.fixture(scope="session")
def server(databases, warm):
    """The client sees no difference between the databases, so one will do."""
    settings = {"operator_key": OPERATOR_KEY, "webhook_hosts": ["127.0.0.1"]}
    with running(databases.new("sqlite"), **settings) as service:
        yield service


@pytest.fixture
def client(server):
    with Client(server.url, OPERATOR_KEY) as connected:
        yield connected


@pytest.fixture
def net(client):
    """The name of a new substrate: two nodes of 10 cpu, and a link of 100."""
    name = unique("net")
    client.substrates.put(name, network({"a": 10, "b": 10}, ("a", "b", 100)))
    return name


@pytest.fixture
def pauses(monkeypatch):
    """The waits between retries, noted in place of waiting."""
    noted = []
    monkeypatch.setattr("app.client.retries.sleep", noted.append)
    return noted


@pytest.fixture
def through(server, pauses):
    """Gives a client behind a proxy that follows a script, and the proxy."""
    with ExitStack() as stack:

        def connect(*script, **options):
            proxy = stack.enter_context(Proxy(server.url, script))
            return stack.enter_context(Client(proxy.url, OPERATOR_KEY, **options)), proxy

        yield connect
