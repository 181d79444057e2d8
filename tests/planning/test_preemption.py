"""Pre-emption through the API, and the life of its victims."""

from tests.support.documents import Site, in_seconds, network, single
from tests.support.radio import blocks, cell, cells_of, ran, store_template
from tests.support.service import all_at_once, eventually, ok, problem

HOUR = 3600


def soft(cpu, *nodes, name="soft", priority=0, **more):
    return single(cpu, *nodes, name=name, priority=priority, preemptible=True, **more)


def urgent(cpu, *nodes, name="urgent", **more):
    return single(cpu, *nodes, name=name, **{"priority": 1000} | more)


def events_of(api, booked):
    return [e["type"] for e in ok(api.get("/v1/events", params={"slice": booked["id"]}))["items"]]


def test_a_victim_holds_nothing_and_returns_to_its_plan_when_there_is_room(api):
    site = Site(api, network({"a": 10}))
    low, lower = site.book(soft(5, name="low", priority=5)), site.book(soft(5, name="lower"))

    refusal = problem(site.post("slices", urgent(4)), 409, "does_not_fit")
    assert refusal["preemption_would_admit"]
    assert "preempt=true" in refusal["detail"]
    preview = ok(site.post("slices", urgent(4), preempt=True, dry_run=True), 200)
    assert (preview["preempted"], site.read(lower)["state"]) == ([lower["id"]], "active")
    booked = site.book(urgent(4), preempt=True)

    assert (booked["preempted"], booked["moved"]) == ([lower["id"]], [])
    assert "preempted" not in site.read(booked)
    victim = site.read(lower)
    assert (victim["state"], victim["plan"]["placements"]) == ("preempted", {})
    assert (site.used(), site.read(low), site.audit()) == ({"a": 9}, low, [])
    assert site.slices(state="preempted") == [victim]
    export = api.get(f"/v1/slices/{lower['id']}/export?format=kubernetes&image=x")
    assert "pre-empted" in problem(export, 409, "not_exportable")["detail"]

    site.release(booked)
    back = eventually(lambda: (now := site.read(lower))["state"] == "active" and now)
    assert (back["plan"], back["missing"], site.audit()) == (lower["plan"], [], [])
    assert events_of(api, lower) == ["slice.booked", "slice.preempted", "slice.returned"]
    causes = [each["cause"] for each in ok(api.get(f"/v1/slices/{lower['id']}/plans"))["items"]]
    assert causes == ["admission", "preemption", "return"]


def test_slices_move_before_any_is_displaced(api):
    site = Site(api, network({"a": 10, "b": 6}))
    site.mark("draining", "b")
    fixed, spare = site.book(single(5, priority=2000)), site.book(soft(5, "a"))
    site.mark("up", "b")
    booked = site.book(urgent(5, "a"), preempt=True)
    assert (booked["preempted"], booked["moved"]) == ([], [fixed["id"]])
    assert (site.read(fixed)["plan"]["placements"], site.read(spare)) == ({"app": "b"}, spare)


def test_only_slices_that_agreed_and_rank_lower_give_way(api):
    site = Site(api, network({"a": 9}))
    booked = [site.book(r) for r in (single(3), soft(3, priority=1000), soft(3, priority=999))]
    assert "preemption_would_admit" not in problem(
        site.post("slices", urgent(4)), 409, "does_not_fit"
    )
    assert not problem(site.post("slices", urgent(4), preempt=True), 409, "does_not_fit")["proven"]
    partly = site.post("slices", urgent(4), preempt=True, admission="partial")
    problem(partly, 422, "invalid_input")
    assert site.slices() == booked


def test_a_victim_displaces_no_other_and_the_higher_returns_first(api):
    site = Site(api, network({"a": 4, "b": 4}))
    lowest = site.book(soft(4, "b", name="lowest", priority=-5))
    middle = site.book(soft(4, name="middle", priority=5))
    first = site.book(urgent(4, "a"), preempt=True)
    # The middle one can move to where the lowest was, and the lowest priority goes first.
    assert (first["preempted"], first["moved"]) == ([lowest["id"]], [middle["id"]])
    second = site.book(urgent(4, "b", name="second"), preempt=True)
    assert second["preempted"] == [middle["id"]]

    site.release(second)
    eventually(lambda: site.read(middle)["state"] == "active")
    assert (site.read(lowest)["state"], site.audit()) == ("preempted", [])


def test_a_tenant_needs_the_right_and_learns_only_of_its_own_victims(service, api):
    site = Site(api, network({"a": 8}))
    (name, tenant), (_, other) = service.tenant(may_preempt=True), service.tenant()
    mine, theirs = site.book(soft(4), tenant), site.book(soft(4), other)

    problem(site.post("slices", urgent(8), other, preempt=True), 403, "forbidden")
    assert "preempt" not in site.post("slices", urgent(8), tenant).text
    answer = site.post("slices", urgent(8), tenant, preempt=True)

    assert ok(answer)["preempted"] == [mine["id"]]
    assert theirs["id"] not in answer.text + tenant.get("/v1/events").text
    told = ok(other.get("/v1/events"))["items"][-1]
    assert (told["type"], told["actor"]) == ("slice.preempted", {"role": "tenant"})
    assert ok(api.get(f"/v1/tenants/{name}"))["used"]["slices"] == 2
    assert site.audit() == []
    problem(api.delete(site.path), 409, "in_use")


def test_only_windows_that_overlap_are_touched(api):
    site, times = Site(api, network({"a": 4})), [in_seconds(n * HOUR) for n in range(1, 5)]

    def during(first, last):
        return {"starts_at": times[first], "expires_at": times[last]}

    before, within, after = (site.book(soft(4, **during(n, n + 1))) for n in range(3))
    booked = site.book(urgent(4, **during(1, 2)), preempt=True)
    assert booked["preempted"] == [within["id"]]
    assert (site.read(before), site.read(after), site.audit()) == (before, after, [])
    site.release(booked)
    eventually(lambda: site.read(within)["state"] == "scheduled")
    assert site.audit() == []


def test_a_victim_expires_lapses_is_confirmed_and_is_released_like_any_other(api):
    site = Site(api, network({"a": 4}))
    kept, dropped = site.book(soft(1), hold_seconds=HOUR), site.book(soft(1))
    lapsing = site.book(soft(1), hold_seconds=2)
    expiring = site.book(soft(1, expires_at=in_seconds(2)))
    booked = site.book(urgent(4), preempt=True)

    confirmed = ok(api.post(f"/v1/slices/{kept['id']}/confirmation"))
    assert (confirmed["state"], "held_until" in confirmed) == ("preempted", False)
    site.release(dropped)
    eventually(lambda: len(site.slices(state="released")) == 3)
    assert events_of(api, lapsing)[-1] == "slice.lapsed"
    assert events_of(api, expiring)[-1] == "slice.expired"
    site.release(booked)
    eventually(lambda: site.read(kept)["state"] == "active")
    assert events_of(api, kept)[-2:] == ["slice.returned", "slice.started"]
    assert (site.used(), site.audit()) == ({"a": 1}, [])


def test_a_victim_comes_back_by_a_resize_a_restored_node_or_a_new_topology(api):
    site = Site(api, network({"a": 10, "b": 3}))
    site.mark("down", "b")
    resized, restored, grown = (site.book(soft(3, name=n)) for n in "xyz")
    site.book(urgent(9), preempt=True)

    problem(api.put(f"/v1/slices/{resized['id']}", json=soft(2)), 409, "does_not_fit")
    smaller = ok(api.put(f"/v1/slices/{resized['id']}", json=soft(1)))
    assert (smaller["state"], smaller["missing"]) == ("active", [])
    [change] = site.mark("up", "b")["slices"]
    assert (change["id"], change["previous_state"]) == (restored["id"], "preempted")
    ok(api.patch(site.path, json={"nodes": [{"id": "c", "capacity": {"cpu": 3}}]}))
    eventually(lambda: site.read(grown)["plan"]["placements"] == {"app": "c"})
    assert site.audit() == []


def test_a_degraded_victim_returns_with_what_it_had_and_heals_later(api):
    site = Site(api, network({"a": 4, "b": 4}))
    vnfs = [{"id": n, "demand": {"cpu": 4}, "nodes": [n]} for n in "ab"]
    victim = site.book({"name": "two", "vnfs": vnfs, "preemptible": True})
    site.mark("down", "b")
    site.release(site.book(urgent(4), preempt=True))
    back = eventually(lambda: (now := site.read(victim))["state"] != "preempted" and now)
    assert (back["state"], back["missing"], site.audit()) == ("degraded", ["b"], [])
    site.mark("up", "b")
    assert site.read(victim)["plan"]["placements"] == victim["plan"]["placements"]


def test_a_batch_makes_room_for_its_higher_priorities_first(api):
    site = Site(api, network({"a": 10}))
    victim = site.book(soft(6))
    batch = [single(4, name="plain"), urgent(8), urgent(99, name="huge")]
    hinted = ok(site.post("batches", {"slices": batch[1:]}, dry_run=True))["results"]
    assert [each.get("preemption_would_admit") for each in hinted] == [True, None]

    plain, booked, huge = ok(site.post("batches", {"slices": batch}, preempt=True))["results"]
    assert (plain["state"], huge["state"]) == ("rejected", "rejected")
    assert (booked["preempted"], site.used(), site.audit()) == ([victim["id"]], {"a": 8}, [])


def test_a_count_of_cells_goes_where_slices_may_be_displaced_and_their_policies_go(api):
    site, order = Site(api, ran(cell("hard"), cell("easy"))), store_template(api)
    site.book(blocks(270, "hard"))
    victim = site.book(blocks(270, "easy", preemptible=True))
    booked = site.book(order(1) | {"priority": 9}, preempt=True)
    assert (cells_of(booked), booked["preempted"]) == (["easy"], [victim["id"]])
    assert victim["snssai"]["sd"] not in api.get(f"{site.path}/radio-policies").text
    assert site.audit() == []


def test_racing_bookings_displace_each_victim_once_and_a_repeat_gets_the_same_answer(api):
    site = Site(api, network({"a": 6}))
    victims = [site.book(soft(2))["id"] for _ in range(3)]

    def book(key):
        headers = {"Idempotency-Key": f"{site.name}-{key}"}
        return site.post("slices", urgent(2), headers=headers, preempt=True)

    answers = all_at_once([lambda key=key: book(key) for key in range(5)])
    admitted = {key: each.json() for key, each in enumerate(answers) if each.status_code == 201}
    assert sorted(each.status_code for each in answers) == [201, 201, 201, 409, 409]
    assert sorted(id_ for each in admitted.values() for id_ in each["preempted"]) == sorted(victims)
    assert all(ok(book(key)) == first for key, first in admitted.items())
    assert (site.used(), site.audit()) == ({"a": 6}, [])
