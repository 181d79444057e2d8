"""Booked networks for the tests of re-embedding, and the checks that all its answers must pass."""

from copy import copy
from functools import cache
from random import Random

from app.embedding.embed import embed
from app.embedding.residual import Residual
from app.embedding.verify import verify
from app.model.options import Options
from app.model.plan import Plan
from app.model.usage import Booking
from tests.embedding.problems import random_request, random_substrate

PATIENT = Options(algorithm="gba", time_limit_ms=30_000)


def book(residual, request, **hosts):
    """Book a request with the named VNFs on these nodes, though it may move later."""
    vnfs = [
        v.model_copy(update={"nodes": [hosts[v.id]]}) if v.id in hosts else v for v in request.vnfs
    ]
    (plan,) = embed(residual, [request.model_copy(update={"vnfs": vnfs})], PATIENT).results
    assert isinstance(plan, Plan), plan
    return Booking(request, plan)


def random_bookings(seed, most_nodes=6, slices=4, most_vnfs=4):
    """A random source, a substrate, and what the paper's heuristics book on it."""
    rng, substrate, bookings = _random_bookings(seed, most_nodes, slices, most_vnfs)
    return copy(rng), substrate, list(bookings)


@cache
def _random_bookings(seed, most_nodes, slices, most_vnfs):
    rng = Random(seed)
    substrate = random_substrate(rng, most_nodes)
    residual, bookings = Residual.of(substrate), []
    for number in range(slices):
        request = random_request(rng, residual, f"s{number}", most_vnfs)
        admission = rng.choice(["whole", "whole", "partial"])
        options = Options(algorithm=rng.choice(["rba", "gba"]), admission=admission)
        (plan,) = embed(residual, [request], options).results
        if isinstance(plan, Plan):
            bookings.append(Booking(request, plan))
            residual = residual.taking(bookings[-1].usage())
    return rng, substrate, bookings


def random_states(rng, residual, states, chance=0.2):
    network = residual.network
    elements = [("node", n) for n in network.node_ids] + [("link", k) for k in network.link_ids]
    return residual.with_states({e: rng.choice(states) for e in elements if rng.random() < chance})


def taking_all(residual, bookings):
    for booking in bookings:
        residual = residual.taking(booking.usage())
    return residual


def swap_in(residual, bookings, plans, cause="failure"):
    """Verify each new plan against the booking that it replaces, and return the new bookings."""
    replaced = []
    for old, plan in zip(bookings, plans, strict=True):
        replaced.append(Booking(old.request, plan, old.owed - plan.placements.keys()))
        check(residual, replaced[-1], old, cause)
        assert (plan is old.plan) == (plan == old.plan)
        residual = residual.taking(replaced[-1].usage())
    return replaced


def check(residual, new, old, cause="resize"):
    verify(residual, new, old, cause)
    left_out = [vnf.id for vnf in new.request.vnfs if vnf.id not in new.plan.placements]
    assert [reason.vnf for reason in new.plan.unplaced] == left_out
    assert new.plan.algorithm == old.plan.algorithm


def moves(old, hosts):
    return sum(hosts.get(vnf, host) != host for vnf, host in old.plan.placements.items())


def carried(bookings):
    return sum(
        n for booking in bookings for pool, n in booking.usage().items() if pool.kind == "link"
    )
