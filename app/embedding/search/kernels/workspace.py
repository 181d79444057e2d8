"""Everything that one thread of the search reads and writes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.embedding.network import Amounts, Flags, Indices

Costs = NDArray[np.float64]

NONE = -1  # no node, VNF, link, label or path
MOST_OPTIONS = 16  # hosts kept for one VNF to backtrack over

REBUILD, ANNEAL = 0, 1


class Rows(NamedTuple):
    """Lists of unequal length. Row r is items[first[r]:first[r + 1]]."""

    first: Indices
    items: Indices


class Graph(NamedTuple):
    """The substrate. Shared between threads, and never written to."""

    first_arc: Indices
    arc_head: Indices
    arc_link: Indices
    capacity: Amounts
    scarcity: Costs
    bandwidth: Amounts
    latency: Amounts
    node_open: Flags
    link_open: Flags


class Batch(NamedTuple):
    """The requests. Shared between threads, and never written to."""

    whole: bool
    first_vnf: Indices  # by slice
    rank: Indices  # by slice: 0 for the highest priority, 1 for the next
    heft: Costs  # by slice: what it asks for each VNF, about 1 on average
    by_promise: Indices  # the slices, by rank and then by heft
    slice_of: Indices
    demand: Amounts
    domain_of: Indices  # a row of `domains`, or NONE for a VNF that may run anywhere
    domains: Rows  # nodes, ascending
    links_of: Rows
    peer: Indices  # the VNF at the other end of each item of `links_of`
    egress: Costs  # by VNF: the bandwidth that is sure to leave its node
    apart_groups_of: Rows
    together_groups_of: Rows
    together_members: Rows
    link_ends: Indices
    need: Amounts
    hops: Indices
    latency: Amounts
    first_step: Indices  # where each virtual link's path begins in a layout's `steps`


class Layout(NamedTuple):
    """A plan for the batch."""

    host: Indices
    path_length: Indices  # NONE unless both ends are placed
    steps: Indices  # substrate links, from source to target
    embedded: Indices  # VNFs by rank; under whole admission, those of complete slices only


class Checkpoint(NamedTuple):
    """An earlier layout, and the VNFs whose host or paths may have changed since."""

    layout: Layout
    changed: Indices
    is_changed: Flags


class Occupancy(NamedTuple):
    """What follows from the current layout."""

    node_free: Amounts
    link_free: Amounts
    missing: Indices  # unplaced VNFs, by slice
    first_resident: Indices  # the VNFs on each node form a doubly linked list
    next_resident: Indices
    previous_resident: Indices


class Labels(NamedTuple):
    """The paths found from one node. A label is a path: its parent's, and one link more."""

    node: Indices
    link: Indices
    parent: Indices
    hops: Indices
    latency: Amounts
    price: Costs
    rival: Indices  # the next dearer label at the same node
    heap: Indices
    cheapest: Indices  # by node; holds only where `visit` is the current one
    visit: Amounts
    reached: Indices


class Growth(NamedTuple):
    """The stack of the backtracking that places one slice."""

    order: Indices
    pull: Costs  # by VNF: how firmly those before it in the order tie it down
    position: Indices  # by VNF: where in `order`
    options: Indices  # by depth, cheapest first
    option_count: Indices
    tried: Indices
    option_cost: Costs
    candidates: Indices
    candidate_cost: Costs


class Moves(NamedTuple):
    """Lists that one step of a search makes."""

    wanted: Flags  # by slice: whether this stage places it
    nearby: Indices  # the nodes of the last ruin
    queue: Indices  # slices to grow
    queue_key: Costs
    is_queued: Flags
    movable: Indices
    waiting: Indices
    victims: Indices
    is_victim: Flags
    urgency: Costs


class Tactic(NamedTuple):
    """How one stage searches. Costs are in units of an average virtual link over one hop."""

    method: int = REBUILD
    hot: float = 0.0  # the temperature at the start ...
    cold: float = 0.0  # ... and at the end
    vnf_worth: float = 1e9  # the cost that one more embedded VNF is worth
    link_crowding: float = 0.0  # a link costs 1 + this * utilisation^2
    node_base: float = 0.0  # a node costs this ...
    node_crowding: float = 0.0  # ... + this * utilisation^2 ...
    node_scarcity: float = 0.0  # ... + this * its scarcity ...
    node_slack: float = 0.0  # ... + this * its free share, which packs nodes tightly
    foresight: float = 0.0  # how much a host is shunned whose links the VNF would nearly fill
    noise: float = 0.5  # how far chance may reorder the hosts for a VNF
    reach: int = 8  # nodes that a path search expands, before it has to look further
    retries: int = 8  # dead ends to back out of, for each VNF of a slice
    ruin_size: int = 12  # VNFs that a ruin removes, at most
    newcomers: int = 2  # waiting slices to try after a ruin
    head_start: float = 0.5  # of those, over the slices that were ruined
    slicewise: float = 0.5  # the share of ruins that remove entire slices
    waiting_bias: float = 4.0  # how much likelier a waiting VNF is to move than a placed one
    knock_on: float = 0.3  # the share of a placed VNF's moves that seek new hosts for its victims
    urging: float = 0.0  # how fast a VNF gains weight while it waits
    fading: float = 0.0  # how fast it loses that weight once it is placed


class Limits(NamedTuple):
    """When one stage ends: at whichever comes first."""

    work: float
    seconds: float
    deadline: float  # cuts the stage short, where `work` and `seconds` also pace its cooling
    patience: float  # work without a better layout
    goal: int  # embedded VNFs


class Units(NamedTuple):
    """The cost of one thousandth, of bandwidth and of each resource."""

    link: float
    node: Costs
    largest_capacity: Amounts


class Tally:
    """The scalars that kernels change. At run time, a NumPy record with these fields."""

    draws: int  # the whole state of the random generator
    work: int  # roughly, arcs looked at
    stage_start: int
    started_at: float
    next_look: int  # the work at which to look at the limits again
    improved_at: int
    temperature: float
    is_over: bool
    is_late: bool  # the deadline has passed

    embedded: int
    placed: int  # also counts the VNFs of incomplete slices
    most_placed: int
    cost: float
    kept_cost: float
    best_cost: float
    best_embedded: int
    kept_changes: int
    best_changes: int
    peak_utilisation: float  # of what the best layout uses

    visit: int
    label_count: int
    heap_size: int
    reached_count: int
    was_cut_short: bool  # a path search stopped at its reach
    route_salt: int  # unless 0, perturbs the prices of links
    nearby_count: int
    queue_size: int
    waiting_count: int
    victim_count: int
    loss: float
    lesser_loss: float


class Workspace(NamedTuple):
    graph: Graph
    batch: Batch
    units: Units
    tactic: Tactic
    limits: Limits
    tally: Tally
    layout: Layout
    occupancy: Occupancy
    kept: Checkpoint  # the last layout accepted
    best: Checkpoint
    labels: Labels
    growth: Growth
    moves: Moves
