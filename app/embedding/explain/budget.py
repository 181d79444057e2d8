"""Bounds the cost of explaining. It counts work, not time, so that its answers repeat."""

from collections.abc import Iterable, Iterator

from app.embedding.network import Network
from app.embedding.residual import Residual
from app.embedding.routing import Need, Router, Step

# A unit of work is very roughly a microsecond. Larger networks get more, up to a ceiling.
_WORK_PER_LINK, _MOST_WORK = 3, 45_000
# One refusal may have more, as advice takes several tries; a batch spends all that it is given.
_FOR_ONE_REFUSAL, _FOR_MANY = 24_000, 10_000


class OutOfBudget(Exception):
    """Whoever catches this falls back on a plainer reason."""


class Budget:
    def __init__(self, work: float) -> None:
        self.left = work
        self._half = work / 2

    @classmethod
    def for_one_refusal(cls, network: Network) -> "Budget":
        return cls(min(_FOR_ONE_REFUSAL + _WORK_PER_LINK * len(network.link_ids), _MOST_WORK))

    @classmethod
    def for_many(cls, network: Network) -> "Budget":
        return cls(min(_FOR_MANY + _WORK_PER_LINK * len(network.link_ids), _MOST_WORK))

    @property
    def is_ample(self) -> bool:
        """Extras stop at half, which keeps the rest for the plain reasons of later VNFs."""
        return self.left > self._half

    def charge(self, work: float) -> None:
        """Count work that is done whatever is left."""
        self.left -= work

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise OutOfBudget


class MeteredRouter(Router):
    def __init__(self, residual: Residual, budget: Budget) -> None:
        super().__init__(residual)
        self._budget = budget
        network = residual.network
        self._work_per_node = 0.3 + 0.3 * len(network.link_ids) / max(network.node_count, 1)

    def layers(self, sources: Iterable[int], need: Need) -> Iterator[dict[int, Step]]:
        for hops, layer in enumerate(super().layers(sources, need)):
            yield layer
            self._budget.spend(2 + (len(layer) * self._work_per_node if hops < need.hops else 0))
