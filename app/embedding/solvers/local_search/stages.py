"""The settings of each kind of stage."""

from app.embedding.solvers.local_search.kernels.workspace import ANNEAL, Prices, Stage
from app.model.options import Aim

# How much latency counts beside bandwidth and room, for each objective.
LATENCY_WEIGHTS: dict[Aim, float] = {"acceptance": 0.0, "balanced": 1.0, "latency": 30.0}

# Keep away from what is nearly full, which leaves room for later requests.
ROOMY = Prices(
    link_crowding=0.7, node_base=1.0, node_crowding=3.0, node_scarcity=2.0, foresight=0.5
)


def near_pins(prices: Prices) -> Prices:
    """Pinned slices need the nodes near their pins, and shun only those that are nearly full."""
    near = prices._replace(node_crowding=1.0, node_filling=30.0, node_scarcity=0.0)
    return near if prices.node_crowding else prices


# One request.
FIND = Stage(prices=ROOMY, hot=0.1, cold=0.1, noise=1.5, reach=6, retries=0)
# One request that did not fit at once: wider choices, and more backtracking.
BACKTRACK = FIND._replace(noise=3.0, retries=8, reach=16, estimates=False)
# The same, where a latency bound may be what is in the way.
FASTEST = BACKTRACK._replace(prices=ROOMY._replace(latency=64.0), retries=2)
# Keep what is placed, and make room for what is missing.
COMPLETE = FIND._replace(retries=2, reach=8, ruin_size=8, repairs=True)
# Many slices: prefer the light ones, and fill nodes to the brim.
PACK = Stage(
    prices=Prices(node_base=1.5, node_slack=0.7, latency=0.25),
    hot=0.8,
    cold=0.2,
    vnf_worth=5.0,
    ruin_size=16,
    noise=2.0,
    whole_slice_share=0.75,
)
# The same, where links are no wider than the virtual links: give each the link that it fits best.
PACK_NARROW = Stage(
    prices=PACK.prices._replace(link_slack=8.0),
    hot=3.0,
    cold=0.5,
    vnf_worth=30.0,
    noise=4.0,
    reach=4,
    retries=2,
    ruin_size=6,
    waiting_tried=1,
)
# As many single VNFs as possible. Temperatures are in VNFs.
ANNEAL_VNFS = Stage(ANNEAL, hot=0.19, cold=0.11, noise=2.0)
# Every VNF of the wanted slices.
ANNEAL_SLICES = ANNEAL_VNFS._replace(
    hot=0.17, cold=0.12, waiting_bias=20.0, weight_gain=0.01, weight_decay=0.001
)
# The same number of VNFs at less cost, by either method.
SHORTEN = Stage(hot=0.6, cold=0.02, ruin_size=10, noise=1.5, retries=4, whole_slice_share=0.4)
ANNEAL_SHORTER = ANNEAL_VNFS._replace(
    hot=0.06, cold=0.005, vnf_worth=12.0, noise=0.5, chain_share=0.5
)
