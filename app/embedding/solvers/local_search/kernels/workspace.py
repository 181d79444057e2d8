"""Everything that one thread of the search reads and writes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.embedding.core.network import Amounts, Flags, Indices

Costs = NDArray[np.float64]

NONE = -1  # no node, VNF, link, label or path
UNLIMITED = 2**60
MOST_OPTIONS = 16  # hosts kept for one VNF to backtrack over

KEEP, RUIN_AND_RECREATE, ANNEAL = range(3)
# What a path search makes of the path that is marked.
ANY_PATH, DISJOINT, LEAST_SHARED, MARKED_ONLY = range(4)


class Rows(NamedTuple):
    """Lists of unequal length. Row r is items[first[r]:first[r + 1]]."""

    first: Indices
    items: Indices


class Groups(NamedTuple):
    """The groups of one rule: of VNFs, or of virtual links."""

    members: Rows
    of_member: Rows  # ascending


class Graph(NamedTuple):
    """The substrate. Shared between threads, and never written to."""

    first_arc: Indices
    arc_head: Indices
    arc_link: Indices
    ends: Indices
    capacity: Amounts
    scarcity: Costs
    bandwidth: Amounts
    latency: Amounts
    typical_latency: Amounts  # the same, with a guess where it is unknown
    transit: Flags
    carrier: Indices  # by node: its resource blocks, or 0 if it is no cell
    blocks: int  # the resource that cells book in whole percents, or NONE
    risks: Rows  # by link
    # Only where links are protected. Nodes have two disjoint paths only within one biconnected
    # component. A node is in `component`, and in each of which it is the `component_root`.
    component: Indices
    component_root: Indices  # of the node's `component`
    in_backbone: Flags  # in the largest
    node_open: Flags
    link_open: Flags
    node_draining: Flags
    link_draining: Flags  # it is draining, or one of its ends is


class Batch(NamedTuple):
    """The requests. Shared between threads, and never written to."""

    whole: bool
    looks_ahead: bool  # some VNF is limited in a way that its peers should foresee
    first_vnf: Indices  # by slice
    rank: Indices  # by slice: 0 for the highest priority, 1 for the next
    load: Costs  # by slice: what it asks for each VNF, about 1 on average
    lightest_first: Indices  # the slices, by rank and then by load
    is_anchored: Flags  # by slice: it has pinned VNFs
    slice_of: Indices
    depth: Indices  # by VNF: virtual links to the nearest pinned one
    shallowest_first: Indices  # the VNFs, by slice and then by depth
    worth: Indices  # by VNF: what placing it counts for. In a new request, 1.
    demand: Amounts
    domain_of: Indices  # a row of `domains`, or NONE for a VNF that may run anywhere
    domains: Rows  # nodes, ascending
    links_of: Rows
    peer: Indices  # the VNF at the other end of each item of `links_of`
    egress: Costs  # by VNF: the bandwidth that is sure to leave its node
    apart: Groups
    together: Groups
    spread: Groups
    spread_values: Indices  # by group and node
    chains: Groups
    chain_latency: Amounts
    # By virtual link. Each backup counts as one more, after all the others.
    backup_of: Indices
    may_lack_backup: Flags
    weight: Costs  # what it costs over one hop whose price is 1
    latency_price: Costs  # what each nanosecond adds to the price of a hop
    link_ends: Indices
    need: Amounts
    hops: Indices
    latency: Amounts
    first_hop: Indices  # where each virtual link's path begins in an assignment's `links`


class Assignment(NamedTuple):
    """Hosts and paths for the batch."""

    host: Indices
    path_length: Indices  # NONE unless both ends are placed
    links: Indices  # of all paths, each from source to target
    embedded: Indices  # worth by rank; under whole admission, of complete slices only


class Checkpoint(NamedTuple):
    """An earlier assignment, and the VNFs whose host or paths may have changed since."""

    assignment: Assignment
    changed: Indices
    is_changed: Flags


class Occupancy(NamedTuple):
    """What follows from the current assignment."""

    node_free: Amounts
    link_free: Amounts
    missing: Indices  # unplaced VNFs, by slice
    first_resident: Indices  # the VNFs on each node form a doubly linked list
    next_resident: Indices
    previous_resident: Indices
    group_host: Indices  # by `together` group; holds while it has placed members
    group_placed: Indices
    chain_left: Amounts  # the latency that each chain has to spare


class Labels(NamedTuple):
    """The paths found from one node. A label is a path: its parent's, and one link more."""

    node: Indices
    link: Indices
    parent: Indices
    hops: Indices
    latency: Amounts
    price: Costs
    key: Costs  # its price, plus a lower bound on what is still to come
    dearer: Indices  # the next label at the same node
    heap: Indices
    cheapest: Indices  # by node; holds only where `visit` is the current one
    visit: Amounts
    reached: Indices


class Distances(NamedTuple):
    """A few tables, each to one target: a node, or after all the nodes, a row of `domains`."""

    hops: Indices  # by table and node
    latency: Amounts
    target: Indices  # by table
    table_of: Indices  # by target
    searched: Indices  # by target: the expansions that searches for it have taken
    worthwhile: int  # so many make a table pay


class Marks(NamedTuple):
    """The parts of one path. Each holds only where it equals the state's `mark`."""

    node: Indices  # inner nodes only
    link: Indices
    risk: Indices
    link_into: Indices  # by node


class Stack(NamedTuple):
    """Of the backtracking that places one slice."""

    order: Indices
    tightness: Costs  # by VNF: how little choice those before it in the order leave it
    position: Indices  # by VNF: where in `order`
    options: Indices  # by depth, cheapest first
    option_count: Indices
    tried: Indices
    option_cost: Costs
    candidates: Indices
    candidate_cost: Costs
    is_promising: Flags


class Lists(NamedTuple):
    """What one step of a search lists."""

    wanted: Flags  # by slice: whether this stage places it
    nearby: Indices  # the nodes of the last ruin
    queue: Indices  # slices to recreate
    queue_key: Costs
    is_queued: Flags
    movable: Indices
    waiting: Indices
    ejected: Indices
    is_ejected: Flags
    weight: Costs  # by VNF: its worth, raised while it waits
    unrouted: Indices  # by VNF: its virtual links that a start left without a path


class Prices(NamedTuple):
    """In units of an average virtual link over one hop."""

    link_crowding: float = 0.0  # a link costs 1 + this * utilisation^2
    link_slack: float = 0.0  # ... + this * what it has free, up to the widest need: a best fit
    latency: float = 1.0  # scales the batch's `latency_price`
    node_base: float = 0.0  # a node costs this ...
    node_crowding: float = 0.0  # ... + this * utilisation^2 ...
    node_filling: float = 0.0  # ... + this * utilisation^4 ...
    node_scarcity: float = 0.0  # ... + this * its scarcity ...
    node_slack: float = 0.0  # ... + this * its free share, which packs nodes tightly
    foresight: float = 0.0  # how much a host is shunned whose links the VNF would nearly fill
    # Penalties, for booked slices. Each is a power of two, so that their sums are exact.
    reroute: float = 0.0  # a virtual link on another path than it had
    unprotected: float = 0.0  # a protected link without a backup
    move: float = 0.0  # a VNF on another node than it had
    draining_link: float = 0.0
    draining_node: float = 0.0


class Stage(NamedTuple):
    """How one run of the kernels searches."""

    method: int = RUIN_AND_RECREATE
    prices: Prices = Prices()
    hot: float = 0.0  # the temperature at the start ...
    cold: float = 0.0  # ... and at the end
    vnf_worth: float = 1e18  # the cost that one more unit of worth makes up for
    noise: float = 0.5  # how far chance may reorder the hosts for a VNF
    reach: int = 8  # nodes that a path search expands, before it has to look further
    estimates: bool = True  # hosts may be ranked by distances that ignore what is booked
    retries: int = 8  # dead ends to back out of, for each VNF of a slice
    sweeps: int = 0  # first, place each VNF anew by itself, so many times over
    repairs: bool = False  # try every missing VNF, and ruin around what is missing or has moved
    ruin_size: int = 12  # VNFs that a ruin removes, at most
    waiting_tried: int = 2  # waiting slices to try after a ruin
    head_start: float = 0.5  # of those, over the slices that were ruined
    whole_slice_share: float = 0.5  # of the ruins: those that remove entire slices
    waiting_bias: float = 4.0  # how much likelier a waiting VNF is to move than a placed one
    chain_share: float = 0.3  # of a placed VNF's moves: those that seek hosts for whom it ejects
    weight_gain: float = 0.0  # how fast a VNF gains weight while it waits
    weight_decay: float = 0.0  # how fast it loses that weight once it is placed


class Limits(NamedTuple):
    """When one stage ends, at whichever comes first; and what it may not accept."""

    steps: float
    seconds: float
    cutoff: float  # cuts the stage short, where `steps` and `seconds` also pace its cooling
    is_cancelled: Flags  # one flag, which acts like the cutoff
    patience: float  # steps without a better assignment
    goal: int  # embedded worth
    most_away: int  # VNFs that are not on the node that they had
    most_bandwidth: float


class Units(NamedTuple):
    """The cost of one thousandth, of bandwidth and of each resource."""

    link: float
    node: Costs
    largest_capacity: Amounts
    widest_need: int  # of the virtual links


class State:
    """The scalars that kernels change. Compiled, it is a NumPy record with these fields."""

    draws: int  # the whole state of the random generator
    steps: int  # roughly, arcs looked at
    stage_start: int
    started_at: float
    next_check: int  # the step at which to check the limits again
    improved_at: int
    temperature: float
    is_over: bool
    is_late: bool  # the cutoff has passed

    embedded: int
    placed: int  # also counts the VNFs of incomplete slices
    most_placed: int
    away: int  # VNFs that had a node, and are not on it
    moved: int  # those of them that are on another
    bandwidth: float  # summed over the links crossed
    cost: float
    penalty: float  # apart from the cost, whose last digits it would drown
    kept_cost: float
    kept_penalty: float
    best_cost: float
    best_penalty: float
    best_embedded: int
    kept_changes: int
    best_changes: int
    peak_utilisation: float  # of what the best assignment uses

    visit: int
    label_count: int
    heap_size: int
    reached_count: int
    was_cut_short: bool  # a path search stopped at its reach
    latency_budget: int  # of the virtual link in hand
    table: int  # that steers the search under way, or NONE
    table_count: int
    mark: int
    sharing: int
    shuns_draining: bool
    has_promising: bool  # a candidate host suits the VNF's unplaced peers too
    route_seed: int  # unless 0, perturbs the prices of links
    nearby_count: int
    queue_size: int
    waiting_count: int
    ejected_count: int
    loss: float
    lesser_loss: float  # at lower priorities


class Workspace(NamedTuple):
    graph: Graph
    batch: Batch
    units: Units
    stage: Stage
    limits: Limits
    state: State
    home: Assignment  # where booked slices were; empty for new ones
    current: Assignment
    occupancy: Occupancy
    kept: Checkpoint  # the last assignment accepted
    best: Checkpoint
    labels: Labels
    distances: Distances
    marks: Marks
    stack: Stack
    lists: Lists
