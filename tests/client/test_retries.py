import socket
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from itertools import islice, repeat

import httpx
import pytest

from app.api.examples import ORDER
from app.client import (
    Client,
    NotFound,
    OutcomeUnknown,
    PreconditionFailed,
    Refused,
    ServerError,
    Unavailable,
    Unreachable,
)
from tests.client.proxy import LOSE, PASS, STALL, answer
from tests.support.documents import single
from tests.support.service import OPERATOR_KEY, unique


def booked_ids(client, net):
    return [each.id for each in client.slices.list(substrate=net)]


def test_a_booking_whose_answer_is_lost_books_once(client, net, through):
    flaky, proxy = through(LOSE)
    booked = flaky.slices.book(net, single(3))
    first, second = (headers["Idempotency-Key"] for headers in proxy.seen)
    assert first == second
    assert booked_ids(client, net) == [booked.id]
    assert client.substrates.residual(net).totals.resources["cpu"].used == 3


def test_a_booking_whose_answer_never_comes_books_once(client, net, through):
    flaky, proxy = through(STALL, timeout=0.5, retries=100)
    booked = flaky.slices.book(net, single(3), time_limit_ms=20, algorithm="gba")
    assert len(proxy.seen) > 1
    assert booked_ids(client, net) == [booked.id]


def test_batches_and_defragmentations_book_once_too(client, net, through):
    flaky, _ = through(LOSE, PASS, LOSE)
    batch = flaky.slices.book_batch(net, [single(1)])
    made_room = flaky.substrates.defragment(net, make_room_for=single(1))
    assert booked_ids(client, net) == [batch.results[0].id, made_room.admitted.id]


def test_an_order_is_placed_once(client, through):
    flaky, _ = through(LOSE)
    external_id = unique("order")
    placed = flaky.orders.create({**ORDER, "externalId": external_id})
    assert [each.id for each in client.orders.list(external_id=external_id)] == [placed.id]


def test_each_call_has_a_key_of_its_own(client, net):
    assert client.slices.book(net, single(1)).id != client.slices.book(net, single(1)).id


def test_when_every_answer_is_lost_the_key_lets_the_caller_resume(client, net, through):
    flaky, proxy = through(*repeat(LOSE, 9), retries=2)
    with pytest.raises(OutcomeUnknown) as lost:
        flaky.slices.book(net, single(3))
    assert len(proxy.seen) == 3
    booked = client.slices.book(net, single(3), idempotency_key=lost.value.idempotency_key)
    assert booked_ids(client, net) == [booked.id]


def test_a_refusal_after_a_lost_answer_is_a_refusal(net, through):
    flaky, _ = through(LOSE)
    with pytest.raises(Refused):
        flaky.slices.book(net, single(11))


@pytest.mark.parametrize("step", [LOSE, answer(502), answer(504)])
def test_creating_a_key_is_not_repeated_once_it_may_have_arrived(through, step):
    flaky, proxy = through(step)
    with pytest.raises(OutcomeUnknown):
        flaky.keys.create("operator")
    assert len(proxy.seen) == 1


def test_creating_a_key_is_repeated_when_it_was_turned_away(client, through):
    flaky, _ = through(answer(429))
    description = unique("key")
    key = flaky.keys.create("operator", description=description)
    assert [each.id for each in client.keys.list() if each.description == description] == [key.id]


def test_a_conditional_put_that_trips_over_its_first_attempt_says_so(client, net, through):
    booked = client.slices.book(net, single(1))
    flaky, _ = through(LOSE)
    with pytest.raises(OutcomeUnknown) as unknown:
        flaky.slices.resize(booked.id, single(2), if_match=booked.etag)
    assert isinstance(unknown.value.__cause__, PreconditionFailed)
    assert client.slices.get(booked.id).request.vnfs[0].demand == {"cpu": 2}


def test_a_stale_etag_after_being_turned_away_is_a_plain_failure(client, net, through):
    booked = client.slices.book(net, single(1))
    flaky, _ = through(answer(429))
    with pytest.raises(PreconditionFailed):
        flaky.slices.resize(booked.id, single(2), if_match='"7"')


def test_a_repeated_change_warns_that_its_answer_lacks_the_moves(client, net, through, caplog):
    host = client.slices.book(net, single(1)).plan.placements["app"]
    flaky, _ = through(LOSE)
    assert flaky.substrates.set_states(net, nodes={host: "down"}).moves == []
    assert "missing from this answer" in caplog.text


def test_a_delete_that_finds_its_own_work_done_succeeds(client, net, through):
    flaky, _ = through(LOSE)
    flaky.substrates.delete(net)
    with pytest.raises(NotFound):
        client.substrates.delete(net)


@pytest.mark.parametrize("status", [429, 502, 503, 504])
def test_it_backs_off_a_bounded_number_of_times(through, pauses, status):
    flaky, proxy = through(*repeat(answer(status, "<h1>Try\n later</h1>"), 9))
    with pytest.raises(Unavailable, match=f"answered {status} .*<h1>Try later</h1>"):
        flaky.whoami()
    assert len(proxy.seen) == 5
    assert pauses == sorted(pauses)
    assert pauses[-1] > 3 * pauses[0]


def test_it_waits_as_long_as_retry_after_asks(through, pauses):
    date = format_datetime(datetime.now(UTC) + timedelta(seconds=25), usegmt=True)
    flaky, _ = through(*(answer(503, Retry_After=after) for after in ("3", date, "soon")))
    assert flaky.whoami().role == "operator"
    assert 3 < pauses[0] <= 3.1
    assert 10 < pauses[1] <= 25.2
    assert pauses[2] <= 0.4


def test_it_does_not_wait_out_an_hour(through, pauses):
    flaky, _ = through(answer(503, Retry_After="3600"))
    with pytest.raises(Unavailable):
        flaky.whoami()
    assert pauses == []


def test_a_server_error_is_not_retried(through):
    flaky, proxy = through(answer(500))
    with pytest.raises(ServerError):
        flaky.whoami()
    assert len(proxy.seen) == 1


def test_a_refused_connection_is_unreachable_with_little_waiting(pauses):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        with Client(url) as client, pytest.raises(Unreachable, match=url) as error:
            client.slices.book("net", single(1))
    assert type(error.value) is Unreachable
    assert error.value.idempotency_key is None
    assert 0 < sum(pauses) <= 1.5


def test_following_events_waits_out_an_outage_and_skips_none(client, net, through):
    flaky, _ = through(PASS, LOSE, answer(503), retries=0)
    events = flaky.events.follow(interval=0, substrate=net)
    assert next(events).type == "substrate.created"
    client.slices.release(client.slices.book(net, single(1)).id)
    assert [event.type for event in islice(events, 2)] == ["slice.booked", "slice.released"]


def test_the_timeout_follows_the_time_limit(server, net):
    waits = []

    class Noting(httpx.HTTPTransport):
        def handle_request(self, request):
            waits.append(request.extensions["timeout"]["read"])
            return super().handle_request(request)

    with Client(server.url, OPERATOR_KEY, timeout=20, transport=Noting(verify=False)) as client:
        client.whoami()
        client.slices.preview(net, single(1), time_limit_ms=60_000, algorithm="gba")
        client.slices.compare(net, [single(1)], time_limit_ms=60_000, algorithm=["rba", "gba"])
    assert waits == [20, 260, 500]
