"""Stops, their ways, and the cost of a leg from each way to each other."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from bounds.problem import FloatArray, IntArray, exact_sum


@dataclass(frozen=True, eq=False)
class Ways:
    """A *route* is one way of each stop, in a cyclic order. It pays for its legs. Make one with `build`.

    This is a QCCP with a parallel arc for each leg, whose costs are, way by way, the paper's incident weak sum.
    """

    stop: IntArray
    """Of each way. Every stop from 0 on has one."""
    cost: FloatArray
    """From the way of the row to that of the column. Infinity where there is no leg."""
    own_cost: FloatArray
    """Of each stop, whichever its way: a segment's own length."""
    reverse: IntArray | None = None
    """If a route costs the same backwards, the way that it then takes in place of each."""

    @classmethod
    def build(
        cls, stop: IntArray, cost: FloatArray, own_cost: FloatArray | None = None, reverse: IntArray | None = None
    ) -> "Ways":
        """It takes `cost` over, and closes the legs within a stop; but a lone stop keeps each way's leg to itself.

        `reverse`, by default each way itself, is kept only if cost[v, w] is exactly cost[reverse[w], reverse[v]].
        """
        stop, cost = np.ascontiguousarray(stop, np.int64), np.ascontiguousarray(cost, np.float64)
        count, ways = int(stop.max()) + 1, np.arange(len(stop))
        cost[stop[:, None] == stop if count > 1 else ways[:, None] != ways] = np.inf
        reverse = ways if reverse is None else np.ascontiguousarray(reverse, np.int64)
        is_reversible = np.array_equal(reverse[reverse], ways) and np.array_equal(stop[reverse], stop)
        for rows in np.array_split(ways, 1 + len(ways) // 256):
            is_reversible = is_reversible and np.array_equal(cost[rows], cost[:, reverse[rows]][reverse].T)
        return cls(
            stop, cost, np.zeros(count) if own_cost is None else own_cost, reverse if is_reversible else None
        )

    @property
    def stop_count(self) -> int:
        return len(self.own_cost)

    @cached_property
    def of_stop(self) -> list[IntArray]:
        return np.split(np.argsort(self.stop, kind="stable"), np.cumsum(np.bincount(self.stop))[:-1])

    @cached_property
    def is_whole(self) -> bool:
        """Whether all routes differ by whole numbers."""
        return all((np.floor(row) == row).all() for row in self.cost)

    @cached_property
    def floor(self) -> Fraction:
        """What every route pays: each stop's own cost, and the least leg out of it."""
        least = np.full(self.stop_count, np.inf)
        np.minimum.at(least, self.stop, self.cost.min(axis=1))
        return exact_sum([*least[least < np.inf].tolist(), *self.own_cost.tolist()])

    def price(self, route: IntArray) -> Fraction | None:
        """None if these ways are no route."""
        if not np.array_equal(np.sort(self.stop[route]), np.arange(self.stop_count)):
            return None
        legs = self.cost[route, np.roll(route, -1)]
        return None if legs.max() == np.inf else exact_sum([*legs.tolist(), *self.own_cost.tolist()])
