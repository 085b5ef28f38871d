"""The minimum reload cost cycle cover problem (MinRC3, Section 1)."""

import numpy as np

from qccp_bnb.formats import limits
from qccp_bnb.generators.arguments import LARGEST_WHOLE_COST, cost_range, random_stream
from qccp_bnb.generators.graphs import independent_arcs
from qccp_bnb.model.instance import Instance
from qccp_bnb.support.keyword_checks import whole


def reload(
    nodes: int = 20,
    density: float = 0.5,
    *,
    seed: int = 0,
    colours: int = 20,
    min_cost: int = 1,
    max_cost: int = 100,
    u_turn_cost: int | None = None,
) -> Instance:
    """A G(n, p) digraph with a random colour on each arc.

    Keeping a colour is free. Each pair of colours has one random cost for a change, in either direction.
    `u_turn_cost`, if given, is what going straight back costs, whatever the colours.
    """
    rng, costs = random_stream(seed), cost_range(min_cost, max_cost)
    colours = whole("the number of colours", colours, 1, limits.MOST_COLOURS)
    graph = independent_arcs(nodes, density, rng)
    colour = rng.integers(colours, size=len(graph.tail))
    change = np.triu(rng.integers(*costs, (colours, colours)), 1)
    cost = (change + change.T)[colour[graph.first], colour[graph.second]]
    if u_turn_cost is not None:
        u_turn = graph.tail[graph.first] == graph.head[graph.second]
        cost[u_turn] = whole("the U-turn cost", u_turn_cost, -LARGEST_WHOLE_COST, LARGEST_WHOLE_COST)
    return graph.instance(f"reload-n{nodes}-p{density}-c{colours}-s{seed}", cost)
