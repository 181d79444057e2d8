"""The settings of each kind of stage, and the units that their costs are in."""

import numpy as np

from app.embedding.problem import Problem
from app.embedding.search.kernels.workspace import ANNEAL, REBUILD, Tactic, Units

# One request: keep away from what is nearly full.
LEAVE_ROOM = Tactic(
    REBUILD,
    hot=0.1,
    cold=0.1,
    link_crowding=0.7,
    node_base=1.0,
    node_crowding=3.0,
    node_scarcity=2.0,
    foresight=0.5,
    noise=1.5,
    reach=6,
    retries=0,
)
# One request that did not fit at once: wider choices, and more backtracking.
INSIST = LEAVE_ROOM._replace(noise=3.0, retries=8, reach=16)
# Many slices: prefer the light ones, and fill nodes to the brim.
PACK = Tactic(
    REBUILD,
    hot=0.8,
    cold=0.2,
    vnf_worth=5.0,
    node_base=1.5,
    node_slack=0.7,
    ruin_size=16,
    noise=2.0,
    slicewise=0.75,
)
# As many single VNFs as possible. Temperatures are in VNFs.
JOSTLE = Tactic(ANNEAL, hot=0.19, cold=0.11, noise=2.0)
# Every VNF of the wanted slices.
SQUEEZE = JOSTLE._replace(hot=0.17, cold=0.12, waiting_bias=20.0, urging=0.01, fading=0.001)
# The same number of VNFs on less bandwidth, by either method.
SHORTEN = Tactic(REBUILD, hot=0.6, cold=0.02, ruin_size=10, noise=1.5, retries=4, slicewise=0.4)
SETTLE = JOSTLE._replace(hot=0.06, cold=0.005, vnf_worth=12.0, noise=0.5, knock_on=0.5)


def batch_units(problem: Problem) -> Units:
    """An average virtual link costs 1 for each hop, and an average VNF costs 1."""
    largest = np.maximum(problem.network.largest_capacity, 1)
    mean_share = (problem.demand / largest).sum() / len(problem.vnfs)
    return Units(_link_unit(problem), 1 / (largest * (mean_share or 1.0)), largest)


def single_units(problem: Problem) -> Units:
    """Equal shares of the largest link and of the largest node cost the same."""
    largest = np.maximum(problem.network.largest_capacity, 1)
    link_unit = _link_unit(problem)
    whole_link = float(problem.network.bandwidth.max(initial=1)) * link_unit
    return Units(link_unit, min(max(whole_link, 1.0), 1000.0) / largest, largest)


def _link_unit(problem: Problem) -> float:
    needs = problem.link_need.tolist()
    return len(needs) / sum(needs) if any(needs) else 1.0
