"""Places the missing VNFs of one slice, cheapest host first, with bounded backtracking."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import below, uniform
from app.embedding.solvers.local_search.kernels.candidates import list_options
from app.embedding.solvers.local_search.kernels.occupancy import (
    place,
    slice_size,
    unplace,
    unplace_slice,
)
from app.embedding.solvers.local_search.kernels.ordering import put_in_order
from app.embedding.solvers.local_search.kernels.pacing import is_late
from app.embedding.solvers.local_search.kernels.rules import domain_size
from app.embedding.solvers.local_search.kernels.workspace import NONE, Workspace

_LONG_WAITING_TRIED = 4  # of a partly placed slice, besides the VNFs that were just removed


@kernel
def recreate(w: Workspace, number: int, randomness: float) -> None:
    """Under whole admission, the slice ends up complete or gone. `randomness` scales the noise."""
    count = _list_missing(w, number)
    put_in_order(w, count, 0.5 + 3 * randomness)
    retries = w.stage.retries * min(count, 16)
    if not (w.batch.whole or w.stage.repairs):
        retries = int(retries * uniform(w) ** 3)
    reach = int(w.stage.reach * (1 + randomness))
    _descend(w, count, retries, reach, w.stage.noise * randomness)
    if w.batch.whole and w.occupancy.missing[number]:
        unplace_slice(w, number)


@kernel
def _list_missing(w: Workspace, number: int) -> int:
    missing, count = w.occupancy.missing[number], 0
    takes_all = w.batch.whole or w.stage.repairs or missing == slice_size(w, number)
    for at in range(w.batch.first_vnf[number], w.batch.first_vnf[number + 1]):
        vnf = w.batch.shallowest_first[at]
        is_missing = w.current.host[vnf] == NONE and (w.batch.whole or domain_size(w, vnf) > 0)
        if is_missing and (
            takes_all or w.kept.is_changed[vnf] or below(w, missing) < _LONG_WAITING_TRIED
        ):
            w.stack.order[count] = vnf
            count += 1
    w.state.steps += slice_size(w, number)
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
            w.state.most_placed = max(w.state.most_placed, w.state.placed)
        elif depth > floor and retries and not w.state.is_over:
            depth, retries = depth - 1, retries - 1
            unplace(w, w.stack.order[depth])
        elif w.batch.whole:
            return
        elif w.stack.tried[depth] and retries and depth == floor:
            retries, is_new = 0, True  # every host led to a dead end, so skip those from now on
        else:
            depth, floor, is_new = depth + 1, depth + 1, True


@kernel
def place_next_option(w: Workspace, depth: int) -> bool:
    stack = w.stack
    while stack.tried[depth] < stack.option_count[depth]:
        stack.tried[depth] += 1
        if place(w, stack.order[depth], stack.options[depth, stack.tried[depth] - 1]):
            return True
    return False


@kernel
def place_alone(w: Workspace, vnf: int, noise: float) -> bool:
    w.stack.order[0] = vnf
    list_options(w, 0, w.stage.reach, noise)
    return place_next_option(w, 0)
