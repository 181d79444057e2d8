"""The choice of victims, against trying every arrangement of every slice."""

from random import Random

import pytest

from app.cells.ordering import ResolvedRequest
from app.embedding.embed import embed
from app.embedding.residual import Residual
from app.model.base import now
from app.model.options import Options
from app.model.plan import Plan
from app.model.slices import Slice
from app.model.usage import Booking
from app.schedule.calendar import Calendar
from app.schedule.preempting import Preemption
from tests.embedding.brute_force import embeddings
from tests.embedding.problems import (
    book_all,
    node,
    random_ran_request,
    random_ran_substrate,
    random_request,
    random_substrate,
    request_of,
    residual_of,
    vnf,
)

OPTIONS = Options(time_limit_ms=10_000)

pytestmark = pytest.mark.usefixtures("warm")


def filled(vacant, requests):
    residual, booked = vacant, []
    for request in requests:
        [plan] = embed(residual, [request], OPTIONS).results
        if isinstance(plan, Plan):
            residual = residual.taking(Booking(request, plan).usage())
            same = {"substrate": "net", "tenant": None, "state": "active", "version": 1}
            same |= {"solve_ms": 0, "missing": [], "created_at": now(), "updated_at": now()}
            booked.append(
                Slice(id=request.name, name=request.name, request=request, plan=plan, **same)
            )
    return residual, booked


def admission(residual, booked, request):
    return Preemption(Calendar.of(residual), booked, ResolvedRequest(request), OPTIONS).admission()


def crowded(seed):
    """A small network with slices on it, and a request that fits it only when it is empty."""
    rng = Random(seed)
    vacant = Residual.of((random_ran_substrate if seed % 2 else random_substrate)(rng, 3))

    def request(name, priorities):
        made = (random_ran_request if seed % 2 else random_request)(rng, vacant, name, 2)
        terms = {"priority": rng.choice(priorities), "preemptible": rng.random() < 0.75}
        return made.model_copy(update=terms)

    residual, booked = filled(vacant, [request(f"s{n}", [0, 1, 2, 3]) for n in range(5)])
    newcomers = [request("new", [2, 4, 4]) for _ in range(8)]
    if seed % 3:  # the largest first, so that several must give way
        newcomers.sort(key=lambda each: -sum(vnf.demand["cpu"] for vnf in each.vnfs))
    blocked = (r for r in newcomers if can_fit(vacant, [r]) and not can_fit(residual, [r]))
    return vacant, residual, booked, next(blocked, None)


def can_fit(residual, requests):
    if not requests:
        return True
    ways = {frozenset(usage.items()) for _, usage in embeddings(residual, requests[0])}
    return any(can_fit(residual.taking(dict(way)), requests[1:]) for way in ways)


def test_no_victim_could_have_stayed():
    moved = displaced = several = refused = 0
    for seed in range(90):
        vacant, residual, booked, new = crowded(seed)
        if new is None:
            continue

        def fits_without(gone, vacant=vacant, booked=booked, new=new):
            return can_fit(vacant, [new, *(e.request for e in booked if e not in gone)])

        lower = [e for e in booked if e.request.preemptible and e.request.priority < new.priority]
        found = admission(residual, booked, new)
        assert (found is not None) == fits_without(lower), seed
        if found is None:
            refused += 1
            continue
        assert found == admission(residual, booked, new), seed
        staying = [each for each in booked if each not in found.victims]
        plans = [found.moved.get(each.id, each.plan) for each in staying]
        book_all(vacant, [*(each.request for each in staying), new], [*plans, found.plan], "whole")
        for victim in found.victims:
            assert victim in lower, seed
            # Not even if all of lower priority went instead.
            instead = [e for e in lower if e.request.priority < victim.request.priority]
            assert not fits_without([e for e in found.victims if e is not victim] + instead), seed
        moved, displaced = moved + (not found.victims), displaced + bool(found.victims)
        several += len(found.victims) > 1
    print(f"{moved} by moves, {displaced} with victims ({several} with several), {refused} refused")
    assert min(moved, several, refused) >= 3
    assert displaced >= 25


@pytest.mark.parametrize(("needed", "victims"), [(1, ["c"]), (4, ["large"]), (5, ["c", "large"])])
def test_among_equals_the_fewest_then_the_smallest_then_the_newest_go(needed, victims):
    sizes = {"a": 1, "large": 4, "b": 1, "c": 1}
    requests = [request_of([vnf("v", cpu=n)], name=s, preemptible=True) for s, n in sizes.items()]
    residual, booked = filled(residual_of([node("n", cpu=7)]), requests)
    found = admission(residual, booked, request_of([vnf("v", cpu=needed)], priority=1))
    assert sorted(each.name for each in found.victims) == victims
