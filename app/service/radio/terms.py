"""Checks a request's `radio` terms against the cells that it is pinned to."""

from collections import Counter
from collections.abc import Mapping

from app.model.base import Place
from app.model.errors import InvalidInput
from app.model.quantity import to_thousandths
from app.model.radio import BLOCKS, Radio, least_ratio
from app.model.request import SliceRequest
from app.model.validation import pointer


def require_room_under_cap(request: SliceRequest, radios: Mapping[str, Radio], at: Place) -> None:
    if request.radio is None or (cap := request.radio.max_ratio) is None:
        return
    asked: Counter[str] = Counter()
    for vnf in request.vnfs:
        if vnf.nodes and len(vnf.nodes) == 1 and vnf.nodes[0] in radios:
            asked[vnf.nodes[0]] += to_thousandths(vnf.demand.get(BLOCKS, 0))
    for cell, amount in asked.items():
        # Above 100, no cap would do, and the solver refuses it for capacity.
        if cap < (ratio := least_ratio(amount, radios[cell].blocks)) <= 100:
            detail = f"is {cap}, but the slice's own blocks are {ratio}% of '{cell}'"
            raise InvalidInput.at(pointer((*at, "radio", "max_ratio")), detail)
