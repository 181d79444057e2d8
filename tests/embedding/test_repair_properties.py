from random import Random

from app.embedding.embed import embed
from app.embedding.repair.defragment import defragment
from app.embedding.repair.recovery import recover
from app.embedding.repair.resize import resize
from app.embedding.residual import Residual
from app.embedding.verify import first_violation, verify
from app.model.options import Options
from app.model.plan import Plan, Refusal
from app.model.request import SliceRequest, VirtualLink
from app.model.substrate import Substrate
from app.model.usage import Booking
from tests.embedding.brute_force import embeddings
from tests.embedding.problems import random_ran_problem, random_ran_request, random_request
from tests.embedding.rearranging import (
    PATIENT,
    carried,
    check,
    moves,
    random_bookings,
    random_states,
    swap_in,
    taking_all,
)

SEEDS = range(150)


def altered(rng, substrate):
    """Some of everything that a new topology can change."""
    document = substrate.with_link_ids().model_dump()
    nodes = [node for node in document["nodes"] if rng.random() > 0.1]
    names = [node["id"] for node in nodes]
    links = [k for k in document["links"] if {k["source"], k["target"]} <= {*names}]
    without_mem = rng.random() < 0.1
    for node in nodes:
        node["capacity"]["cpu"] *= rng.choice([1, 1, 1, 0.5, 2])
        node["labels"] = rng.choice([node["labels"]] * 8 + [{}])
        if without_mem:
            node["capacity"].pop("mem", None)
    for link in links:
        link["bandwidth"] *= rng.choice([1, 1, 1, 0.5, 0])
        if rng.random() < 0.2:
            link["latency_ms"] = rng.choice([None, 0, 4])
        if rng.random() < 0.1:
            link["source"], link["target"] = rng.sample(names, 2)
    return Substrate(nodes=nodes, links=[link for link in links if rng.random() > 0.1])


def reduced(rng, request):
    document = request.model_dump()
    vnfs = [vnf for vnf in document["vnfs"] if rng.random() > 0.15] or document["vnfs"]
    names = {vnf["id"] for vnf in vnfs}
    links = [k for k in document["links"] if {k["source"], k["target"]} <= names]
    for vnf in vnfs:
        vnf["demand"] = {r: n * rng.choice([1, 1, 0.5]) for r, n in vnf["demand"].items()}
        vnf.pop(rng.choice(["nodes", "selector", "", ""]), None)
    for link in links:
        link["bandwidth"] *= rng.choice([1, 1, 0.5])
        link |= rng.choice([{}, {}, {"max_hops": "any"}, {"max_latency_ms": None}])
        link["source"], link["target"] = rng.sample([link["source"], link["target"]], 2)
    for groups in (document.get("apart", []), document.get("together", [])):
        groups[:] = [[name for name in group if name in names] for group in groups]
    links = [link for link in rng.sample(links, len(links)) if rng.random() > 0.1]
    return SliceRequest(**document | {"vnfs": rng.sample(vnfs, len(vnfs)), "links": links})


def length(bookings):
    """Bandwidth first; where that is equal, latency and then hops."""
    routes = [route for booking in bookings for route in booking.plan.routes]
    latency = sum(route.latency_ms or 0 for route in routes)
    return carried(bookings), latency, sum(len(route.links) for route in routes)


def test_recovering_gives_valid_plans_whatever_happens_to_the_network():
    changed = 0
    for seed in SEEDS:
        rng, substrate, bookings = random_bookings(seed)
        for limit_ms in (30_000, 1, 30_000):
            residual = Residual.of(altered(rng, substrate) if rng.random() < 0.5 else substrate)
            residual = random_states(rng, residual, ["down", "draining"])
            plans = recover(residual, bookings, Options(time_limit_ms=limit_ms)).plans
            after = swap_in(residual, bookings, plans)
            for old, new in zip(bookings, after, strict=True):
                assert new.owed == old.owed, seed
                changed += new.plan is not old.plan
            bookings = after
    assert changed > len(SEEDS)


def test_a_failure_leaves_slices_that_it_did_not_hit_untouched():
    for seed in SEEDS:
        rng, substrate, bookings = random_bookings(seed)
        residual = random_states(rng, Residual.of(substrate), ["down"])
        for booking, plan in zip(bookings, recover(residual, bookings, PATIENT).plans, strict=True):
            assert (plan is booking.plan) == booking.elements().isdisjoint(residual.states), seed


def test_recovering_one_slice_restores_it_whenever_brute_force_can_and_with_as_few_moves():
    restorable = 0
    for seed in range(3 * len(SEEDS)):
        rng, substrate, bookings = random_bookings(seed, most_nodes=4, slices=2, most_vnfs=3)
        if not bookings or bookings[0].plan.unplaced:
            continue
        booking, *others = bookings
        failed = rng.choice(sorted(booking.elements()))
        residual = taking_all(Residual.of(substrate), others).with_states({failed: "down"})
        ways = [moves(booking, hosts) for hosts, _ in embeddings(residual, booking.request)]
        (plan,) = recover(residual, [booking], PATIENT).plans
        assert bool(plan.unplaced) == (not ways), seed
        if ways:
            restorable += 1
            assert moves(booking, plan.placements) == min(ways), seed
    assert restorable > 50


def test_draining_never_costs_a_vnf_and_empties_what_can_be_emptied():
    emptied = 0
    for seed in SEEDS:
        rng, substrate, bookings = random_bookings(seed)
        residual = random_states(rng, Residual.of(substrate), ["draining"], 0.3)
        after = swap_in(residual, bookings, recover(residual, bookings, PATIENT).plans, "draining")
        assert [new.lost for new in after] == [frozenset()] * len(after), seed
        if bookings and not bookings[0].plan.unplaced:
            alone = taking_all(residual, bookings[1:])
            (new,) = swap_in(
                alone, bookings[:1], recover(alone, bookings[:1], PATIENT).plans, "draining"
            )
            can_leave = any(embeddings(alone, new.request))
            assert new.elements().isdisjoint(residual.states) == can_leave, seed
            emptied += can_leave and new.plan is not bookings[0].plan
    assert emptied > 10


def test_a_reduction_always_succeeds_and_moves_nothing():
    for seed in SEEDS:
        rng, substrate, bookings = random_bookings(seed, most_vnfs=5)
        vacant = random_states(rng, Residual.of(substrate), ["draining"], 0.4)
        for booking in bookings:
            residual = taking_all(vacant, [other for other in bookings if other is not booking])
            request = reduced(rng, booking.request)
            plan = resize(residual, booking, request, Options(time_limit_ms=rng.choice([1, 999])))
            kept = {v.id for v in request.vnfs} & booking.plan.placements.keys()
            if not kept:  # all that is left of it was never placed
                continue
            check(residual, Booking(request, plan), booking)
            assert all(plan.placements[v] == booking.plan.placements[v] for v in kept), seed
            old_paths = {frozenset(route.links) for route in booking.plan.routes}
            for route in plan.routes:
                assert (
                    frozenset(route.links) in old_paths or not {route.source, route.target} <= kept
                )


def test_any_resize_is_valid_and_is_refused_only_where_nothing_fits():
    verdicts = set()
    for seed in SEEDS:
        rng, substrate, bookings = random_bookings(seed, slices=3)
        if not bookings:
            continue
        booking, *others = bookings
        residual = random_states(rng, taking_all(Residual.of(substrate), others), ["draining"], 0.1)
        request = random_request(rng, residual)
        kept = {vnf.id for vnf in request.vnfs} & booking.plan.placements.keys()
        for admission in ("whole", "partial"):
            options = PATIENT.model_copy(update={"admission": admission})
            result = resize(residual, booking, request, options)
            verdicts.add((admission, type(result)))
            if isinstance(result, Plan):
                check(residual, Booking(request, result), booking)
                assert kept <= result.placements.keys(), seed
                assert admission == "partial" or booking.plan.unplaced or not result.unplaced, seed
            else:
                ways = embeddings(residual, request, admission)
                assert result.reasons, seed
                assert not any(hosts and kept <= hosts.keys() for hosts, _ in ways), seed
    assert len(verdicts) == 4


def test_defragmenting_shortens_paths_within_its_moves_or_changes_nothing():
    gains = 0
    for seed in SEEDS:
        rng, substrate, bookings = random_bookings(seed, most_nodes=8)
        residual = random_states(rng, Residual.of(substrate), ["draining"], 0.1)
        most = rng.choice([0, 1, 2, 10])
        result = defragment(residual, bookings, most, None, PATIENT)
        after = swap_in(residual, bookings, result.plans, "defragmentation")
        assert result.admitted is None
        assert not any(new.lost for new in after), seed
        assert sum(map(moves, bookings, (p.placements for p in result.plans))) <= most, seed
        assert length(after) < length(bookings) or after == bookings, seed
        gains += after != bookings
    assert gains > 10


def test_making_room_admits_the_request_whole_or_changes_nothing():
    rearranged = 0
    for seed in range(2 * len(SEEDS)):
        rng, substrate, bookings = random_bookings(seed)
        residual = random_states(rng, Residual.of(substrate), ["draining"], 0.05)
        request, most = random_request(rng, residual, "new"), rng.choice([0, 1, 2, 10])
        result = defragment(residual, bookings, most, request, PATIENT)
        after = swap_in(residual, bookings, result.plans, "defragmentation")
        if isinstance(result.admitted, Refusal):
            assert after == bookings, seed
            if result.admitted.proven and not any(b.plan.unplaced for b in bookings):
                everyone = [request, *(booking.request for booking in bookings)]
                outcome = embed(residual, everyone, Options(algorithm="exact"))
                assert any(isinstance(one, Refusal) for one in outcome.results), seed
            continue
        admitted = Booking(request, result.admitted)
        verify(taking_all(residual, after), admitted)
        assert len(admitted.plan.placements) == len(request.vnfs), seed
        assert not any(new.lost for new in after), seed
        assert sum(map(moves, bookings, (p.placements for p in result.plans))) <= most, seed
        if after != bookings:
            rearranged += 1
            assert first_violation(taking_all(residual, bookings), admitted), seed
    assert rearranged > 10


def test_a_proof_after_a_resize_is_true_whatever_the_states_and_the_time():
    proofs = 0
    for seed in SEEDS:
        rng, substrate, bookings = random_bookings(seed, slices=2)
        if not bookings:
            continue
        booking, *others = bookings
        held = rng.sample(sorted(booking.elements()), 1)
        residual = taking_all(Residual.of(substrate), others).with_states(
            dict.fromkeys(held, "draining")
        )
        extra = random_request(rng, residual, most_vnfs=1).vnfs[0].model_copy(update={"id": "new"})
        joining = VirtualLink(
            source="new", target=booking.request.vnfs[0].id, bandwidth=rng.randint(0, 3)
        )
        grown = {"vnfs": [*booking.request.vnfs, extra], "links": [*booking.request.links, joining]}
        request = booking.request.model_copy(update=grown)
        hasty = resize(residual, booking, request, Options(time_limit_ms=1))
        if isinstance(hasty, Refusal) and hasty.proven:
            proofs += 1
            for hosts, usage in embeddings(
                residual.with_states(dict.fromkeys(held, "up")), request
            ):
                # Brute force knows nothing of draining. A plan counts if it surely gains nothing.
                gains = [
                    pool
                    for pool, n in usage.items()
                    if pool[:2] in held and n > booking.usage()[pool]
                ]
                moved_in = [
                    v
                    for v, h in hosts.items()
                    if ("node", h) in held and booking.plan.placements.get(v) != h
                ]
                assert gains or moved_in, seed
    assert proofs > 15


def test_no_single_failure_leaves_a_protected_link_without_a_route():
    switched = 0
    for seed in range(150):
        residual, requests = random_ran_problem(seed, slices=2)
        results = zip(
            requests, embed(residual, requests, Options(iterations=2000)).results, strict=True
        )
        bookings = [Booking(request, plan) for request, plan in results if isinstance(plan, Plan)]
        network = residual.network
        crossed = {
            name
            for each in bookings
            if any(r.backup for r in each.plan.routes)
            for kind, name in each.elements()
            if kind == "link"
        }
        failures = [[name] for name in sorted(crossed)]
        failures += [
            [network.link_ids[k] for k in links]
            for links in network.links_by_risk.values()
            if crossed
        ]
        for names in failures:
            failed = residual.with_states({("link", name): "down" for name in names})
            after = swap_in(
                failed, bookings, recover(failed, bookings, Options(time_limit_ms=1)).plans
            )
            for old, new in zip(bookings, after, strict=True):
                if any(not route.backup and {*route.links} & {*names} for route in old.plan.routes):
                    continue  # an unprotected link may take a VNF with it
                assert new.plan.placements == old.plan.placements, seed
                for was, route in zip(old.plan.routes, new.plan.routes, strict=True):
                    if {*was.links} & {*names}:
                        assert route.links == was.backup.links, seed
                        switched += 1
    assert switched > 20


def test_repairs_keep_the_rules_of_a_ran():
    changed = 0
    for seed in range(60):
        rng, (vacant, requests) = Random(seed), random_ran_problem(seed, slices=3)
        results = zip(
            requests, embed(vacant, requests, Options(iterations=2000)).results, strict=True
        )
        bookings = [Booking(request, plan) for request, plan in results if isinstance(plan, Plan)]
        draining = random_states(rng, vacant, ["draining"])
        drained = swap_in(
            draining, bookings, recover(draining, bookings, PATIENT).plans, "draining"
        )
        failed = random_states(rng, draining, ["down"])
        hurt = swap_in(failed, drained, recover(failed, drained, Options()).plans)
        healed = swap_in(vacant, hurt, recover(vacant, hurt, Options()).plans, "healing")
        newcomer = random_ran_request(rng, vacant, "new") if seed % 2 else None
        swap_in(
            vacant,
            healed,
            defragment(vacant, healed, 2, newcomer, Options()).plans,
            "defragmentation",
        )
        for booking in bookings[:1]:
            request = random_ran_request(rng, vacant)
            if isinstance(plan := resize(draining, booking, request, Options()), Plan):
                check(draining, Booking(request, plan), booking)
        changed += healed != bookings
    assert changed > 10
