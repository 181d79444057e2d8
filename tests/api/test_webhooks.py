import threading
from collections import Counter

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from app.service.webhooks.registry import why_not_allowed
from app.settings import Settings
from tests.support.documents import Site, network, single
from tests.support.receiver import receiving
from tests.support.service import eventually, ok, problem

EAGER = {
    "webhook_hosts": "127.0.0.1",
    "housekeeping_seconds": 0.02,
    "webhook_backoff_seconds": 0.01,
}
OF_SLICES = ["slice.booked", "slice.resized", "slice.released"]


def register(api, receiver):
    made = ok(api.post("/v1/webhooks", json={"url": receiver.url, "types": OF_SLICES}), 201)
    return f"/v1/webhooks/{made['id']}", made["secret"]


def live_a_life(site):
    booked = site.book(single(1))
    ok(site.api.put(f"/v1/slices/{booked['id']}", json=single(2)))
    site.release(booked)
    return booked["id"]


def test_events_arrive_as_signed_cloud_events(start):
    site = Site(start(**EAGER).operator, network({"a": 9}))
    site.book(single(1, name="before the webhook"))
    with receiving() as receiver:
        path, secret = register(site.api, receiver)
        booked = site.book(single(1, name="Zürich"))
        eventually(lambda: ok(site.api.get(path))["delivered"])

    [(_, headers, body)] = receiver.attempts
    event = Webhook(secret).verify(body, headers)
    with pytest.raises(WebhookVerificationError):
        Webhook(secret).verify(body + b" ", headers)
    assert headers["content-type"] == "application/cloudevents+json"
    expected = {"specversion": "1.0", "type": "ranslice.slice.booked", "subject": booked["id"]}
    assert (expected | {"id": headers["webhook-id"]}).items() <= event.items()
    assert (event["data"]["name"], event["data"]["placements"]) == ("Zürich", {"app": "a"})
    assert secret not in site.api.get("/v1/webhooks").text + site.api.get("/v1/events").text


def test_with_a_flaky_receiver_and_two_replicas_each_slice_keeps_its_order(start):
    site = Site(start(**EAGER).operator, network({"a": 9}))
    start(**EAGER)
    tries = Counter()

    def fails_bookings_twice(event):
        tries[event["id"]] += 1
        return 500 if event["type"].endswith("booked") and tries[event["id"]] < 3 else 200

    with receiving(fails_bookings_twice) as receiver:
        register(site.api, receiver)
        ids = [live_a_life(site) for _ in range(4)]
        eventually(lambda: len(receiver.taken) == 12)

    for slice_id in ids:
        types = [event["type"] for event in receiver.taken if event["subject"] == slice_id]
        assert types == [f"ranslice.{name}" for name in OF_SLICES]


def test_a_redirect_is_a_failure_that_is_visible_and_can_be_replayed(start):
    site = Site(start(**EAGER, webhook_attempts=2).operator, network({"a": 9}))
    with receiving(lambda event: 307) as receiver:
        path, _ = register(site.api, receiver)
        live_a_life(site)
        [failed] = eventually(lambda: ok(site.api.get(f"{path}/deliveries?state=failed"))["items"])
        assert (failed["attempts"], failed["last_error"]) == (2, "the receiver answered 307")
        assert [attempt[0] for attempt in receiver.attempts] == ["/hook"] * 2

        receiver.answer = lambda event: 200
        ok(site.api.post(f"{path}/replays"))
        eventually(lambda: ok(site.api.get(path))["delivered"] == 3)
        ok(site.api.post(f"{path}/replays", json={"after": failed["event"]}))
        eventually(lambda: len(receiver.taken) == 5)

    assert receiver.types() == OF_SLICES + OF_SLICES[1:]


def test_retries_back_off(start):
    site = Site(start(**EAGER | {"webhook_backoff_seconds": 600}).operator, network({"a": 9}))
    with receiving(lambda event: 503) as receiver:
        path, _ = register(site.api, receiver)
        site.book(single(1))
        site.book(single(1))
        eventually(
            lambda: (
                [d["attempts"] for d in ok(site.api.get(f"{path}/deliveries"))["items"]] == [1, 1]
            )
        )

    assert (len(receiver.attempts), ok(site.api.get(path))["pending"]) == (2, 2)


def test_a_stuck_receiver_delays_no_booking_and_no_other_receiver(start):
    site = Site(start(**EAGER, webhook_timeout_seconds=120).operator, network({"a": 9}))
    let_go = threading.Event()
    with receiving(lambda event: let_go.wait(120) and 200) as stuck, receiving() as prompt:
        register(site.api, stuck)
        register(site.api, prompt)
        site.book(single(1))
        eventually(lambda: stuck.attempts)
        live_a_life(site)
        eventually(lambda: len(prompt.taken) == 4)
        assert stuck.taken == []
        let_go.set()


def test_with_no_allow_list_no_webhook_is_taken(api):
    response = api.post("/v1/webhooks", json={"url": "http://127.0.0.1:9/"})
    assert "RANSLICE_WEBHOOK_HOSTS" in problem(response, 422, "invalid_input")["detail"]


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://hooks.example/a", True),
        ("http://HOOKS.example:8080/a", True),
        ("https://oss.example/a", True),
        ("http://[::1]:9000/", True),
        ("http://oss.example/a", False),
        ("https://hooks.example.other.example/", False),
        ("https://hooks.example@other.example/", False),
        ("https://other.example/#@hooks.example", False),
        ("https://user:secret@hooks.example/", False),
        ("https://hooks.example:99999/", False),
        ("ftp://hooks.example/", False),
        ("hooks.example", False),
    ],
)
def test_the_allow_list_matches_whole_hosts_and_ports(url, allowed):
    settings = Settings(webhook_hosts="hooks.example, oss.example:443,[::1]")
    assert (why_not_allowed(url, settings) is None) == allowed
