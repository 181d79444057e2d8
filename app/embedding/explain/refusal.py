"""Why a request got no plan: a proof if there is a quick one, else what stood in the way."""

from contextlib import suppress
from itertools import islice

from app.embedding.explain.alone import homeless, misnamed
from app.embedding.explain.attempt import Attempt, advise_on_hops, attempt
from app.embedding.explain.budget import Budget, OutOfBudget
from app.embedding.explain.joining import Joining
from app.embedding.explain.proof import MOST_REASONS, Prover
from app.embedding.explain.scene import Scene, left_by_all
from app.embedding.explain.words import counted
from app.embedding.problem import Problem
from app.embedding.residual import Residual
from app.model.options import Admission
from app.model.plan import Reason, Refusal
from app.model.request import MOST_HOPS, SliceRequest

NOT_FOUND = Reason(reason="contention", detail="no way was found to fit all its VNFs at once")
_MISSED = Reason(
    reason="contention",
    detail="a plan exists, but this algorithm did not find it in the time given; "
    "try the algorithm 'auto' or 'exact', or a longer time limit",
)
_FITS_ALONE = Reason(
    reason="contention", detail="it fits alone, but not in what the rest of the batch leaves"
)
NOT_BESIDE_BATCH = Reason(
    reason="contention", detail="no plan was found in what the rest of the batch leaves"
)


def refusal(
    problem: Problem, admission: Admission, left: Residual | None, budget: Budget
) -> Refusal:
    """Explain a problem of one request. `left` is what the rest of its batch leaves, if any."""
    if admission == "partial":
        return _nothing_placed(problem, left, budget)
    typos = (
        misnamed(problem.network, vnf, allowed, budget)
        for vnf, allowed in zip(problem.vnfs, problem.allowed, strict=True)
    )
    if reasons := list(islice(filter(None, typos), MOST_REASONS)):
        return Refusal(reasons=reasons, proven=True)

    reasons = [NOT_FOUND if left is None else NOT_BESIDE_BATCH]
    with suppress(OutOfBudget):
        prover = Prover(problem, Scene(problem.residual, budget))
        if proof := prover.reasons():
            return Refusal(reasons=_with_hop_advice(problem, proof, budget), proven=True)
        if budget.is_ample and left is None:
            reasons = _unproven(problem, prover, budget)
        elif budget.is_ample and left is not None:
            if attempt(problem, prover.guest_of, budget, tries=2).stuck is None:
                reasons = [_FITS_ALONE]
            reasons += _beside_batch(Problem(left, problem.requests), budget)
    return Refusal(reasons=reasons, proven=False)


def with_hop_limit(reason: Reason, request: SliceRequest, hops: int, outcome: str) -> Reason:
    """Add to a reason the hop limit that is known to be enough."""
    has_own = any(isinstance(k.max_hops, int) and k.max_hops < hops for k in request.links)
    limit = hops if hops <= MOST_HOPS else '"any"'
    where = ", also on the links that set a lower one" if has_own else ""
    detail = f"{reason.detail}; {outcome} with a max_hops of {limit}{where}"
    return reason.model_copy(update={"detail": detail, "available": hops})


def _nothing_placed(problem: Problem, left: Residual | None, budget: Budget) -> Refusal:
    """Under partial admission one VNF makes a plan, so links and groups prove nothing."""
    reasons = [NOT_BESIDE_BATCH if left else NOT_FOUND]
    with suppress(OutOfBudget):
        if proof := _all_homeless(problem, problem.residual, budget):
            return Refusal(reasons=proof, proven=True)
        reasons = [_FITS_ALONE if left else _MISSED]
        if left:
            reasons[0] = _FITS_ALONE.model_copy(update={"detail": f"part of {_FITS_ALONE.detail}"})
            reasons += _all_homeless(problem, left, budget)
    return Refusal(reasons=reasons, proven=False)


def _all_homeless(problem: Problem, residual: Residual, budget: Budget) -> list[Reason]:
    """Reasons for the first few VNFs, if no VNF at all has a node."""
    scene = Scene(residual, budget)
    reasons: list[Reason | None] = []
    for vnf, demand, allowed in zip(problem.vnfs, problem.demand, problem.allowed, strict=True):
        guest = scene.guest(vnf.id, demand.tolist(), allowed)
        if guest.domain.any():
            return []
        if len(reasons) < MOST_REASONS:
            typo = misnamed(problem.network, vnf, allowed, budget)
            reasons.append(typo or homeless(scene, guest, allowed))
    return list(filter(None, reasons))


def _beside_batch(problem: Problem, budget: Budget) -> list[Reason]:
    prover = Prover(problem, Scene(problem.residual, budget))
    if proof := prover.reasons():
        return _with_hop_advice(problem, proof, budget)
    return [reason for reason in _unproven(problem, prover, budget) if reason is not NOT_FOUND]


def _unproven(problem: Problem, prover: Prover, budget: Budget) -> list[Reason]:
    tried = attempt(problem, prover.guest_of, budget)
    if tried.stuck is None:
        return [_MISSED]
    reason = _where_stuck(problem, tried, tried.stuck, budget)
    with suppress(OutOfBudget):
        hops = advise_on_hops(problem, budget).hops if budget.is_ample else None
        if hops == 0:
            return [_MISSED]
        if hops is not None:
            limit = int(problem.link_hops.min())
            detail = f"no plan was found with links of at most {counted(limit, 'hop')}"
            too_tight = Reason(reason="hops", detail=detail, needed=limit)
            return [with_hop_limit(too_tight, problem.requests[0], hops, "it fits"), reason]
    return [reason]


def _where_stuck(problem: Problem, tried: Attempt, stuck: int, budget: Budget) -> Reason:
    scene = Scene(left_by_all(problem, tried.solution), budget)
    reason = Joining(problem, tried.solution.hosts).obstacle(scene, stuck)
    if reason is None:
        return NOT_FOUND
    placed = f"{tried.solution.embedded} of its {len(problem.vnfs)} VNFs"
    detail = f"in a try that placed {placed}, {reason.detail}"
    return reason.model_copy(update={"detail": detail})


def _with_hop_advice(problem: Problem, proof: list[Reason], budget: Budget) -> list[Reason]:
    """A hop limit is promised only where a whole plan was found with it."""
    codes = [reason.reason for reason in proof]
    if "hops" not in codes or not budget.is_ample:
        return proof
    with suppress(OutOfBudget):
        hops, obstacles = advise_on_hops(problem, budget)
        if hops is not None:
            at = codes.index("hops")
            proof[at] = with_hop_limit(proof[at], problem.requests[0], hops, "the slice fits")
        told = [(reason.reason, reason.link) for reason in proof]
        proof += [
            reason.model_copy(update={"detail": f"even with no hop limit, {reason.detail}"})
            for reason in obstacles[:1]
            if (reason.reason, reason.link) not in told
        ]
    return proof
