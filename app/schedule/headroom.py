"""How many more of an order fit in its window: as it is, or for a template, cell by cell."""

from app.cells.neighbours import Room
from app.cells.ordering import ResolvedRequest
from app.cells.solving import solve_orders
from app.embedding.constraints import problem_of
from app.embedding.embed import embed
from app.embedding.explain.advice import for_template
from app.embedding.planning.copy_bound import most_copies
from app.embedding.planning.headroom import Copies, copies_of, count_copies
from app.embedding.residual import Residual
from app.model.options import Options
from app.model.plan import Refusal
from app.model.planning import Headroom
from app.model.usage import Booking


def headroom_of(resolved: ResolvedRequest, room: Room, options: Options, up_to: int) -> Headroom:
    """`room` is what is free over its window, with the turn of the next booking."""
    if resolved.refusal:
        return Headroom(fits=0, upper_bound=0, limited_by=resolved.refusal.reasons)
    if resolved.again:
        fits, bound, refusal = _on_changing_cells(resolved, room, options, up_to)
        reasons = refusal.reasons if refusal else []
    else:
        fits, bound, refusal = copies_of(room.residual, resolved.request, options, up_to)
        reasons, use = refusal.reasons if refusal else [], resolved.template
        reasons = [for_template(reason, use.name) for reason in reasons] if use else reasons
    return Headroom(fits=fits, upper_bound=bound, limited_by=reasons, cut_short=refusal is None)


def _on_changing_cells(
    resolved: ResolvedRequest, room: Room, options: Options, up_to: int
) -> Copies:
    """Each booking of a count of cells picks its own."""

    def book_next(residual: Residual, count: int) -> Residual | Refusal:
        order = resolved.on(Room(residual, room.turn + count))
        [tried], outcome = solve_orders(embed, residual, [order], options)
        if isinstance(plan := outcome.results[0], Refusal):
            return plan
        return residual.taking(Booking(tried.request, plan).usage())

    if resolved.preferred or resolved.most_by_cells is None:
        bound = most_copies(problem_of(room.residual, [resolved.request]))
    else:
        bound = resolved.most_by_cells(room)
    return count_copies(room.residual, book_next, bound, options, up_to)
