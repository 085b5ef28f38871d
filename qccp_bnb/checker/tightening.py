"""The bound L(λ), and elimination with it. The same function runs compiled on int64, and on Python's integers."""

import numpy as np

from qccp_bnb.checker.compiled import compiled
from qccp_bnb.checker.model import Graph, Indexes, Integers

INT64_ROOM = 1 << 60
"""No value below exceeds 5 times the room in size, and int64 holds nearly 8 times this."""


@compiled
def tighten(
    graph: Graph, cost: Integers, threshold: int, room: int, live: Indexes, multipliers: Integers
) -> Indexes:
    """The live transitions, less some that are in no cover of them that costs at most the threshold.

    None is left if the subproblem is refuted. The costs and the threshold must be at most `room` in size.
    Raises OverflowError if a multiplier, or a partial sum of the slack, is not.
    """
    for multiplier in multipliers:
        if not -room <= multiplier <= room:
            raise OverflowError
    node, first, second, neighbours = graph.node, graph.first, graph.second, graph.neighbours
    live, price = live.copy(), np.empty(len(live), cost.dtype)
    while True:
        least = np.full(graph.node_count, 4 * room, cost.dtype)  # above any price
        for place, transition in enumerate(live):
            price[place] = cost[transition] + multipliers[first[transition]] - multipliers[second[transition]]
            least[node[transition]] = min(least[node[transition]], price[place])
        if least.max() == 4 * room:
            return live[:0]

        slack = threshold  # T − L(λ)
        for of_node in least:
            slack -= of_node
            if not -room <= slack <= room:
                raise OverflowError
        if slack < 0:
            return live[:0]

        # The least reduced cost with each link as first, and as second. slack + 1 stands for more, or for none.
        as_first = np.full(len(multipliers), slack + 1, cost.dtype)
        as_second = as_first.copy()
        for place, transition in enumerate(live):
            reduced = price[place] = min(price[place] - least[node[transition]], slack + 1)
            as_first[first[transition]] = min(as_first[first[transition]], reduced)
            as_second[second[transition]] = min(as_second[second[transition]], reduced)

        kept = 0
        for place, transition in enumerate(live):
            added = price[place]
            if neighbours[transition] >= 1:
                added += as_second[first[transition]]
            if neighbours[transition] == 2:
                added += as_first[second[transition]]
            if added <= slack:
                live[kept] = transition
                kept += 1
        if kept == len(live):
            return live
        live = live[:kept]
