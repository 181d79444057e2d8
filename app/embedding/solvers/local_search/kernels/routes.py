"""A virtual link's path; and if it is protected, a pair that shares no link, inner node or risk."""

from app.embedding.jit.marks import kernel
from app.embedding.solvers.local_search.kernels.basics import other_end
from app.embedding.solvers.local_search.kernels.paths import find_path
from app.embedding.solvers.local_search.kernels.rules import (
    can_carry,
    latency_budget,
    mark_path,
    may_be_disjoint,
)
from app.embedding.solvers.local_search.kernels.workspace import (
    ANY_PATH,
    DISJOINT,
    LEAST_SHARED,
    MARKED_ONLY,
    NONE,
    Workspace,
)

_ROUNDS = 4


@kernel
def find_route(w: Workspace, virtual: int) -> tuple[int, int]:
    """Write the path and its backup into the assignment, and return their lengths or NONE."""
    w.state.latency_budget = latency_budget(w, virtual)
    backup = w.batch.backup_of[virtual]
    if backup == NONE:
        return find_path(w, virtual), NONE
    source = w.current.host[w.batch.link_ends[virtual, 0]]
    target = w.current.host[w.batch.link_ends[virtual, 1]]
    if source == target:
        return 0, 0
    if may_be_disjoint(w, source, target):
        hops, backup_hops = _find_pair(w, virtual, backup)
        w.state.sharing = ANY_PATH
        if backup_hops != NONE or hops == NONE:
            return hops, backup_hops
    return (find_path(w, virtual) if w.batch.may_lack_backup[virtual] else NONE), NONE


@kernel
def _find_pair(w: Workspace, virtual: int, backup: int) -> tuple[int, int]:
    """The cheapest path can block every backup although a pair exists, so others get a turn.

    The second is from an augmenting path, as in Suurballe's algorithm, and settles the matter
    unless risks or bounds are in the way. Each later one shares the least with the one before.
    """
    state, hops = w.state, NONE
    for turn in range(_ROUNDS + 2):
        before = hops
        hops = find_path(w, virtual)
        if hops == NONE and turn == 1:  # the pair that exists breaks a bound
            hops, state.sharing = before, LEAST_SHARED
            mark_path(w, virtual, hops)
            continue
        if hops == NONE:
            return (NONE if turn == 0 else before), NONE
        mark_path(w, virtual, hops)
        state.sharing, state.shuns_draining = DISJOINT, w.batch.may_lack_backup[virtual]
        backup_hops = find_path(w, backup)
        state.sharing, state.shuns_draining = LEAST_SHARED, False
        # A path that has just taken over from a failed one is left where it is.
        has_taken_over = w.batch.may_lack_backup[virtual] and w.home.path_length[backup] != NONE
        if backup_hops != NONE or (turn == 0 and has_taken_over):
            return hops, backup_hops
        if turn == 0:
            if not _mark_disjoint_pair(w, virtual, hops):
                return hops, NONE
            state.sharing = MARKED_ONLY
    return hops, NONE


@kernel
def _mark_disjoint_pair(w: Workspace, virtual: int, hops: int) -> bool:
    """Given a marked path, mark just the links of two that share no inner node, if there are two.

    A second path may step backwards along the first, which takes that link from both. It must do
    so at once wherever it meets the first.
    """
    graph, labels, marks, state = w.graph, w.labels, w.marks, w.state
    source = node = w.current.host[w.batch.link_ends[virtual, 0]]
    target = w.current.host[w.batch.link_ends[virtual, 1]]
    for at in range(w.batch.first_hop[virtual], w.batch.first_hop[virtual] + hops):
        node = other_end(w, w.current.links[at], node)
        marks.link_into[node] = w.current.links[at]
    state.visit += 1
    labels.visit[source], labels.node[0], labels.parent[0], count = state.visit, source, NONE, 1
    label = 0
    while label < count and labels.visit[target] != state.visit:  # breadth first
        node = labels.node[label]
        state.steps += 8 + 2 * (graph.first_arc[node + 1] - graph.first_arc[node])
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            head, link, undone = graph.arc_head[arc], graph.arc_link[arc], NONE
            if marks.link[link] == state.mark:
                if node == source or link != marks.link_into[node]:
                    continue
                link, undone = NONE, link
            elif not (graph.transit[head] or head == target) or not can_carry(
                w, link, w.batch.need[virtual], state.latency_budget
            ):
                continue
            elif marks.node[head] == state.mark:
                undone = marks.link_into[head]
                head = other_end(w, undone, head)
            if labels.visit[head] != state.visit:
                labels.visit[head], labels.cheapest[head] = state.visit, count
                labels.node[count], labels.parent[count] = head, label
                labels.link[count], labels.dearer[count] = link, undone
                count += 1
        label += 1
    if labels.visit[target] != state.visit:
        return False
    label = labels.cheapest[target]
    while label:
        if labels.link[label] != NONE:
            marks.link[labels.link[label]] = state.mark
        if labels.dearer[label] != NONE:
            marks.link[labels.dearer[label]] = 0
        label = labels.parent[label]
    return True
