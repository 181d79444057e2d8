"""Why a request got no plan: a proof if there is a quick one, else what stood in the way."""

from contextlib import suppress
from itertools import islice

from app.embedding.core.budget import Budget, OutOfBudget
from app.embedding.core.domains import Domains
from app.embedding.core.occupancy import Occupancy
from app.embedding.core.problem import UNPLACED, Problem
from app.embedding.core.words import counted
from app.embedding.explain.advice import advise_on_hops, attempt, with_hop_limit
from app.embedding.explain.joining import obstacle
from app.embedding.explain.rivalry import rivalry
from app.embedding.proofs.prover import MOST_REASONS, Prover
from app.embedding.proofs.single_vnf import no_node, ruled_out
from app.embedding.residual import Residual
from app.model.options import Admission
from app.model.plan import Reason, Refusal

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
    problem: Problem,
    admission: Admission,
    left: Residual | None,
    budget: Budget,
    known: list[Reason] | None = None,
) -> Refusal:
    """Explain a problem of one request. `left` is what the rest of its batch leaves, if any.

    `known` is what the prover has found already.
    """
    if admission == "partial":
        return _nothing_placed(problem, left, budget)
    typos = (ruled_out(problem, vnf, budget) for vnf in range(len(problem.vnfs)))
    if reasons := list(islice(filter(None, typos), MOST_REASONS)):
        return Refusal(reasons=reasons, proven=True)

    reasons = [NOT_FOUND if left is None else NOT_BESIDE_BATCH]
    with suppress(OutOfBudget):
        if proof := _proof(problem, budget, known):
            return Refusal(reasons=proof, proven=True)
        if budget.is_ample and left is None:
            reasons = _unproven(problem, budget)
        elif budget.is_ample and left is not None:
            if attempt(problem, budget).is_complete:
                reasons = [_FITS_ALONE]
            beside = _proof(problem.on(left), budget) or _unproven(problem.on(left), budget)
            reasons += [reason for reason in beside if reason is not NOT_FOUND]
    return Refusal(reasons=reasons, proven=False)


def _nothing_placed(problem: Problem, left: Residual | None, budget: Budget) -> Refusal:
    """Under partial admission one VNF makes a plan, so links and groups prove nothing."""
    reasons = [NOT_BESIDE_BATCH if left else NOT_FOUND]
    with suppress(OutOfBudget):
        if proof := _no_node_for_any(problem, budget):
            return Refusal(reasons=proof, proven=True)
        reasons = [_FITS_ALONE if left else _MISSED]
        if left:
            reasons[0] = _FITS_ALONE.model_copy(update={"detail": f"part of {_FITS_ALONE.detail}"})
            reasons += _no_node_for_any(problem.on(left), budget)
    return Refusal(reasons=reasons, proven=False)


def _no_node_for_any(problem: Problem, budget: Budget) -> list[Reason]:
    """Reasons for the first few VNFs, if no VNF at all has a node."""
    domains = Domains(Occupancy(problem, budget))
    reasons: list[Reason | None] = []
    for vnf in range(len(problem.vnfs)):
        if (group := domains.new_group(vnf)).domain.any():
            return []
        if len(reasons) < MOST_REASONS:
            reasons.append(ruled_out(problem, vnf, budget) or no_node(domains, group))
    return list(filter(None, reasons))


def _proof(problem: Problem, budget: Budget, known: list[Reason] | None = None) -> list[Reason]:
    """A hop limit is promised only where a whole plan was found with it."""
    proof = Prover(problem, budget).reasons() if known is None else list(known)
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


def _unproven(problem: Problem, budget: Budget) -> list[Reason]:
    if attempt(problem, budget).is_complete:
        return [_MISSED]
    reason = _where_stuck(problem, budget)
    with suppress(OutOfBudget):
        hops = advise_on_hops(problem, budget).hops if budget.is_ample else None
        if hops == 0:
            return [_MISSED]
        if hops is not None:
            limit = min(need.hops for need in problem.needs)
            detail = f"no plan was found with links of at most {counted(limit, 'hop')}"
            too_tight = Reason(reason="hops", detail=detail, needed=limit)
            return [with_hop_limit(too_tight, problem.requests[0], hops, "it fits"), reason]
    return [reason]


def _where_stuck(problem: Problem, budget: Budget) -> Reason:
    tried = attempt(problem, budget, whole=False)
    if tried.is_complete:
        return _MISSED
    stuck = tried.hosts.index(UNPLACED)
    if (reason := obstacle(Occupancy.of(problem, tried, budget), stuck)) is None:
        return NOT_FOUND
    if competing := rivalry(problem, tried, stuck, budget):
        return competing
    placed = f"{tried.embedded} of its {len(problem.vnfs)} VNFs"
    return reason.model_copy(update={"detail": f"in a try that placed {placed}, {reason.detail}"})
