"""What is free on a network, now and at every later time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from app.embedding.core.network import Amounts, Flags, Network
from app.embedding.residual import Residual
from app.model.holding import Holding, Postings
from app.model.substrate import ElementState
from app.model.usage import Element, Pool
from app.model.window import ALWAYS, NEVER, Instant, Window
from app.schedule.timeline import Series, Steps, Timeline


@dataclass(frozen=True, eq=False)
class Calendar:
    """It reads no clock. Its present is the last start or end that was carried out.

    Pools are numbered as columns: each resource of each node, and then each link.
    """

    running: Residual  # what the running slices leave free
    ahead: Timeline  # how far each pool's usage will differ from theirs

    @classmethod
    def of(cls, running: Residual) -> "Calendar":
        """With no start and no end ahead."""
        return cls(running, Timeline(running.node_free.size + running.link_free.size))

    @property
    def network(self) -> Network:
        return self.running.network

    @property
    def has_promises(self) -> bool:
        """Whether more of some pool is booked for a later time than is used now."""
        return bool(self.ahead) and bool(self.ahead.peak(ALWAYS).any())

    def over(self, window: Window) -> Residual:
        """The least that is free of each pool within the window."""
        running = self.running
        if not (self.ahead and (more := self.ahead.peak(window)).any()):
            return running
        on_nodes, on_links = np.split(more, [running.node_free.size])
        node_free = running.node_free - on_nodes.reshape(running.node_free.shape)
        return replace(running, node_free=node_free, link_free=running.link_free - on_links)

    def taking(self, *holdings: Holding) -> "Calendar":
        return self.posting(Postings.of(holdings))

    def releasing(self, *holdings: Holding) -> "Calendar":
        return self.posting(Postings.of(given_back=holdings))

    def posting(self, postings: Postings) -> "Calendar":
        steps = [(*key, change) for key, change in postings.steps.items() if change]
        ahead = self.ahead.adding(self._numbered(steps)) if steps else self.ahead
        return Calendar(self.running.taking(postings.used), ahead)

    def with_ledger(
        self, used: Mapping[Pool, int], steps: Sequence[tuple[Pool, Instant, int]]
    ) -> "Calendar":
        """Set these figures, as the database has them."""
        ahead = self.ahead.replacing(self._numbered(steps)) if steps else self.ahead
        return Calendar(self.running.with_used(used), ahead)

    def with_states(self, changes: Mapping[Element, ElementState]) -> "Calendar":
        return Calendar(self.running.with_states(changes), self.ahead) if changes else self

    def overbooked(self) -> dict[Pool, list[Window]]:
        """The pools of which more is booked than exists, and when."""
        rise = self.ahead.peak(ALWAYS) if self.ahead else 0
        columns = np.flatnonzero(free_by_column(self.running) < rise)
        if not len(columns):
            return {}
        free = self.free_in_time(columns.tolist())
        return {self.pool(column): times_below(series, 0) for column, series in free.items()}

    def free_in_time(self, columns: list[int]) -> dict[int, Series]:
        free = free_by_column(self.running)
        return {
            column: Series(times, free[column] - levels)
            for column, (times, levels) in self.ahead.series(columns).items()
        }

    def steps(self) -> list[tuple[Pool, Instant, int]]:
        steps, pool = self.ahead.steps_of(np.ones(self.ahead.width, np.bool_)), cache(self.pool)
        pools = map(pool, steps.columns.tolist())
        return list(zip(pools, steps.times.tolist(), steps.changes.tolist(), strict=True))

    def column(self, pool: Pool) -> int:
        """The network must have the pool."""
        network = self.network
        if pool.kind == "link":
            return network.capacity.size + network.link_index[pool.element]
        first = network.node_index[pool.element] * len(network.resources)
        return first + network.resource_index[pool.resource]

    def pool(self, column: int) -> Pool:
        network = self.network
        if column >= network.capacity.size:
            return Pool("link", network.link_ids[column - network.capacity.size])
        node, resource = divmod(column, len(network.resources))
        return Pool("node", network.node_ids[node], network.resources[resource])

    def _numbered(self, steps: Iterable[tuple[Pool, Instant, int]]) -> Steps:
        columns: dict[Pool, int] = {}
        flat: list[int] = []
        for pool, at, change in steps:
            if (column := columns.get(pool)) is None:
                column = columns[pool] = self.column(pool)
            flat += at, column, change
        return Steps(*np.array(flat, np.int64).reshape(-1, 3).T)


def free_by_column(residual: Residual) -> Amounts:
    return np.concatenate((residual.node_free.ravel(), residual.link_free))


def times_below(free: Series, least: int) -> list[Window]:
    return list(map(Window, *(edges.tolist() for edges in spans(free, free.levels < least))))


def spans(series: Series, holds: Flags) -> tuple[Amounts, Amounts]:
    """The starts and the ends of the longest spans over which a flag for each level is set."""
    edges = np.append(series.times, NEVER)[np.flatnonzero(np.diff(holds, prepend=0, append=0))]
    return edges[::2], edges[1::2]
