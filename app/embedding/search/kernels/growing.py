"""Places the missing VNFs of one slice, cheapest host first, with bounded backtracking."""

from app.embedding.search.kernels.basics import below, uniform
from app.embedding.search.kernels.booking import lift, lift_slice, place, slice_size
from app.embedding.search.kernels.compiling import kernel
from app.embedding.search.kernels.hosts import list_options
from app.embedding.search.kernels.ordering import put_in_order
from app.embedding.search.kernels.pacing import is_late
from app.embedding.search.kernels.workspace import NONE, Workspace

_LONG_WAITING_TRIED = 4  # of a partly placed slice, besides the VNFs that were just removed


@kernel
def grow(w: Workspace, number: int, daring: float) -> None:
    """Under whole admission, the slice ends up complete or gone. `daring` scales all chance."""
    count = _list_missing(w, number)
    put_in_order(w, count, 0.5 + 3 * daring)
    retries = w.tactic.retries * min(count, 16)
    if not w.batch.whole:
        retries = int(retries * uniform(w) ** 3)
    reach = int(w.tactic.reach * (1 + daring))
    _descend(w, count, retries, reach, w.tactic.noise * daring)
    if w.batch.whole and w.occupancy.missing[number]:
        lift_slice(w, number)


@kernel
def _list_missing(w: Workspace, number: int) -> int:
    missing, count = w.occupancy.missing[number], 0
    takes_all = w.batch.whole or missing == slice_size(w, number)
    for vnf in range(w.batch.first_vnf[number], w.batch.first_vnf[number + 1]):
        if w.layout.host[vnf] == NONE and (
            takes_all or w.kept.is_changed[vnf] or below(w, missing) < _LONG_WAITING_TRIED
        ):
            w.growth.order[count] = vnf
            count += 1
    w.tally.work += slice_size(w, number)
    return count


@kernel
def _descend(w: Workspace, count: int, retries: int, reach: int, noise: float) -> None:
    depth, floor, is_new = 0, 0, True  # nothing before `floor` is undone
    while depth < count and not is_late(w):
        if is_new:
            list_options(w, depth, reach, noise)
        is_new = place_next_option(w, depth)
        if is_new:
            depth += 1
            w.tally.most_placed = max(w.tally.most_placed, w.tally.placed)
        elif depth > floor and retries and not w.tally.is_over:
            depth, retries = depth - 1, retries - 1
            lift(w, w.growth.order[depth])
        elif w.batch.whole:
            return
        elif w.growth.tried[depth] and retries and depth == floor:
            retries, is_new = 0, True  # every host led to a dead end, so skip those from now on
        else:
            depth, floor, is_new = depth + 1, depth + 1, True


@kernel
def place_next_option(w: Workspace, depth: int) -> bool:
    growth = w.growth
    while growth.tried[depth] < growth.option_count[depth]:
        growth.tried[depth] += 1
        if place(w, growth.order[depth], growth.options[depth, growth.tried[depth] - 1]):
            return True
    return False
