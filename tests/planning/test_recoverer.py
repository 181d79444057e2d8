"""The short cuts of the risk report, against the recovery that they stand for."""

from random import Random

import pytest

from app.embedding.embed import embed
from app.embedding.planning.recoverer import Recoverer
from app.embedding.repair.recovery import recover
from app.embedding.repair.refit import Refit
from app.embedding.repair.repairable import Repairable
from app.model.options import Options
from app.model.plan import Plan
from app.model.usage import Booking
from tests.embedding.problems import random_ran_problem
from tests.embedding.rearranging import random_states, taking_all

OPTIONS = Options(time_limit_ms=30_000)


@pytest.mark.usefixtures("warm")
def test_verdicts_and_surviving_parts_are_those_of_a_whole_recovery():
    degraded = repaired = 0
    for seed in range(60):
        rng, (vacant, requests), bookings = Random(seed), random_ran_problem(seed, slices=4), []
        for request in requests:
            request = request.model_copy(update={"priority": rng.choice([0, 0, 1])})
            [plan] = embed(taking_all(vacant, bookings), [request], OPTIONS).results
            bookings += [Booking(request, plan)] if isinstance(plan, Plan) else []
        troubled = random_states(rng, vacant, ["down", "down", "draining"])
        recoverer = Recoverer(vacant.network, bookings)

        plans = recover(troubled, bookings, OPTIONS).plans
        verdicts = recoverer.degraded(taking_all(troubled, bookings), bookings, OPTIONS, ())
        assert verdicts == [bool(plan.unplaced) for plan in plans], seed
        bare = recoverer.without_reasons(troubled, bookings, OPTIONS, ()).plans
        assert bare == [plan.model_copy(update={"unplaced": []}) for plan in plans], seed
        for each in (Repairable(vacant.network, booking) for booking in bookings):
            home = each.on_backups(troubled)
            kept = Refit(each.problem.on(troubled), OPTIONS, home).keep()
            assert each.surviving(troubled, home) == kept, seed
        degraded += sum(verdicts)
        repaired += sum(
            p is not b.plan and not p.unplaced for p, b in zip(plans, bookings, strict=True)
        )
    assert min(degraded, repaired) > 10
