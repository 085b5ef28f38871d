"""The bound L(λ), and reduced-cost fixing. The same function runs compiled on int64, and on Python's integers."""

import numpy as np

from qccp_bnb.checker.compiled import compiled
from qccp_bnb.checker.model import Graph, Indexes, Integers

INT64_ROOM = 1 << 60
"""No value below exceeds 6 times the room in size, and int64 holds nearly 8 times this."""


@compiled
def tighten(
    graph: Graph, cost: Integers, threshold: int, room: int, live: Indexes, multipliers: Integers
) -> Indexes:
    """The live transitions, less some that are in no cover of them that costs at most the threshold.

    None is left if the subproblem is refuted. The costs and the threshold must be at most `room` in size.
    Raises OverflowError if a multiplier, or a partial sum of the slack, is not.
    """
    at_end = np.empty(2 * len(multipliers), cost.dtype)
    for link, multiplier in enumerate(multipliers):
        if not -room <= multiplier <= room:
            raise OverflowError
        at_end[2 * link], at_end[2 * link + 1] = multiplier, -multiplier
    node, first, second, neighbours = graph.node, graph.first, graph.second, graph.neighbours
    live, price = live.copy(), np.empty(len(live), cost.dtype)
    while True:
        least = np.full(graph.node_count, 4 * room, cost.dtype)  # above any price
        for place, transition in enumerate(live):
            price[place] = cost[transition] + at_end[first[transition]] + at_end[second[transition]]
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

        # The least reduced cost with each end. slack + 1 stands for more, or for none.
        with_end = np.full(len(at_end), slack + 1, cost.dtype)
        for place, transition in enumerate(live):
            reduced = price[place] = min(price[place] - least[node[transition]], slack + 1)
            with_end[first[transition]] = min(with_end[first[transition]], reduced)
            with_end[second[transition]] = min(with_end[second[transition]], reduced)

        kept = 0
        for place, transition in enumerate(live):
            added = price[place]
            if neighbours[transition] >= 1:
                added += with_end[first[transition] ^ 1]
            if neighbours[transition] == 2:
                added += with_end[second[transition] ^ 1]
            if added <= slack:
                live[kept] = transition
                kept += 1
        if kept == len(live):
            return live
        live = live[:kept]
