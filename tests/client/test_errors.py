import pickle
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from app.client import (
    Client,
    Conflict,
    Denied,
    Invalid,
    NotFound,
    PreconditionFailed,
    Refused,
    ServerError,
)
from tests.client.proxy import answer
from tests.support.documents import network, single
from tests.support.service import OPERATOR_KEY, unique


def test_a_refusal_carries_its_reasons(client, net):
    with pytest.raises(Refused) as refusal:
        client.slices.book(net, single(11))
    [reason] = refusal.value.reasons
    assert (reason.vnf, reason.needed, reason.available) == ("app", 11, 10)
    assert refusal.value.proven
    assert pickle.loads(pickle.dumps(refusal.value)).problem == refusal.value.problem


def test_being_over_quota_is_a_refusal(client, net):
    tenant = client.tenants.put(unique("tenant"), {"slices": 0})
    with pytest.raises(Refused) as refusal:
        client.slices.book(net, single(1), tenant=tenant.name)
    assert refusal.value.problem.code == "quota_exceeded"


@pytest.mark.parametrize("amount", [-1, True, 0.0001, float("nan"), 2**63])
def test_invalid_input_is_pointed_at(client, net, amount):
    with pytest.raises(Invalid) as invalid:
        client.slices.book(net, single(amount))
    assert invalid.value.faults[0].pointer == "/vnfs/0/demand/cpu"


def test_a_plain_dict_may_hold_a_datetime(client, net):
    end = datetime(2999, 1, 1, tzinfo=UTC)
    assert client.slices.book(net, single(1, expires_at=end)).request.expires_at == end


def test_a_substrate_in_use_is_a_conflict_that_names_the_slices(client, net):
    booked = client.slices.book(net, single(1))
    with pytest.raises(Conflict) as conflict:
        client.substrates.delete(net)
    assert [each.id for each in conflict.value.problem.slices] == [booked.id]


def test_an_etag_guards_against_a_lost_update(client, net):
    _, etag = client.substrates.get_with_etag(net)
    client.substrates.put(net, network({"a": 1}), if_match=etag)
    with pytest.raises(PreconditionFailed):
        client.substrates.put(net, network({"a": 2}), if_match=etag)
    with pytest.raises(PreconditionFailed):
        client.substrates.delete(net, if_match=etag)


def test_errors_in_the_shape_of_tmf641_are_typed_too(client):
    with pytest.raises(NotFound, match="No order has the id 'x'"):
        client.orders.get("x")
    with pytest.raises(Invalid, match="serviceOrderItem") as invalid:
        client.orders.create({})
    assert invalid.value.problem.code == "invalid_input"


@pytest.mark.parametrize(
    ("step", "error", "words"),
    [
        (answer(413, "<h1>Too large</h1>"), Invalid, "Too large"),
        (answer(403, '{"message": "blocked"}'), Denied, "blocked"),
        (answer(308, Location="/elsewhere"), ServerError, "redirects to /elsewhere"),
        (answer(200, "<h1>Sign in</h1>"), ServerError, "does not answer as ranslice"),
        (answer(200, "{}"), ServerError, "/role"),
    ],
)
def test_what_a_proxy_answers_is_typed_too(through, step, error, words):
    client, proxy = through(step)
    with pytest.raises(error, match=words):
        client.whoami()
    assert len(proxy.seen) == 1


@pytest.mark.parametrize("id", ["a?b=c", "a#b", "50%", "%2e%2e", "New York", "München", "a;b"])
def test_an_id_arrives_as_it_was_written(client, id):
    with pytest.raises(NotFound) as absent:
        client.slices.get(id)
    assert f"'{id}'" in str(absent.value)


@pytest.mark.parametrize("name", ["", ".", "..", "metro/residual", "\udc80", "a\nb"])
def test_a_name_cannot_lead_to_another_route(client, name):
    with pytest.raises(Invalid):
        client.substrates.get(name)


@pytest.mark.parametrize(
    "url",
    ["", "localhost:8000", "ftp://x", "http://", "http://a:b@x", "http://x:99999", "http://."],
)
def test_a_bad_url_is_refused_at_once(url):
    with pytest.raises(Invalid, match="url: must look like"):
        Client(url)


def test_a_bad_token_is_refused_without_being_quoted(server):
    with pytest.raises(Invalid, match="token") as invalid:
        Client(server.url, "secret\nline")
    assert "secret" not in str(invalid.value)
    with Client(server.url, "wrong") as client, pytest.raises(Denied):
        client.whoami()


def test_the_environment_names_the_service_and_the_key(server, through, monkeypatch):
    _, proxy = through()
    monkeypatch.setenv("RANSLICE_URL", f"{server.url}/")
    monkeypatch.setenv("RANSLICE_TOKEN", f"{OPERATOR_KEY}\n")
    monkeypatch.setenv("http_proxy", proxy.url)
    monkeypatch.setenv("no_proxy", "")
    with Client() as client:
        assert client.whoami().role == "operator"
    assert proxy.seen == []


def test_the_client_imports_only_the_model():
    program = "import sys, app.client; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    ours = {name.split(".")[1] for name in modules if name.startswith("app.")}
    assert ours == {"client", "model"}
