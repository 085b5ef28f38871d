"""A subproblem on ways: as it waits in the queue, and as a dive works on it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bounds.ways.cuts import Cut
from bounds.ways.graph import Graph, Indexes, Limits
from qccp_bnb.search.subproblem import Subproblem

NO_BITS, NO_COLUMNS = np.zeros(0, np.uint8), np.zeros(0, np.int32)


@dataclass(slots=True)
class WayNode(Subproblem):
    """Its `packed_live` has a bit for each column, unless the list of them is shorter, or it is in a dive."""

    listed: Indexes = field(default_factory=NO_COLUMNS.copy)
    limits: Limits = field(default_factory=dict)
    rows: tuple[Cut, ...] = ()
    columns: Indexes = field(default_factory=NO_COLUMNS.copy)
    """The cuts and the columns for its LP to start with."""
    stalls: int = 0
    """The rounds of cuts in a row that have gained little."""

    @property
    def size(self) -> int:
        arrays = self.packed_live.nbytes + self.listed.nbytes + self.columns.nbytes
        return 1000 + arrays + 100 * len(self.limits) + sum(8 + len(cut) // 8 for cut in self.rows)

    def unpacked(self, graph: Graph) -> "WayNode":
        if not len(self.packed_live):
            return replace(self)
        listed = np.arange(len(graph.cost), dtype=np.int32)[self.live(len(graph.cost))]
        return replace(self, packed_live=NO_BITS, listed=listed)

    def packed(self, graph: Graph) -> "WayNode":
        if 32 * len(self.listed) <= len(graph.cost):
            return self
        is_live = np.zeros(len(graph.cost), np.bool_)
        is_live[self.listed] = True
        return replace(self, packed_live=np.packbits(is_live), listed=NO_COLUMNS)

    def child(self, **changes: Any) -> "WayNode":
        return replace(self, depth=self.depth + 1, stalls=0, **changes)


def root_node(graph: Graph) -> WayNode:
    least = min(float(graph.cost.min()), 0.0) * 2 * graph.stop_count
    return WayNode(least, np.full((len(graph.cost) + 7) // 8, 255, np.uint8), limits=graph.limits)


def supported(graph: Graph, live: Indexes) -> Indexes:
    """Without the legs at an end that has no passage left."""
    passages = graph.passages_among(live)
    is_used = np.zeros(graph.end_count, np.bool_)
    is_used[graph.one[passages]] = is_used[graph.other[passages]] = True
    return live[is_used[graph.one[live]] & is_used[graph.other[live]]]
