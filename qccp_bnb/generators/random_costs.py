"""The paper's families with uniform, whole costs: of each transition (Section 8), or of each change of colour in
the minimum reload cost cycle cover problem (MinRC3, Section 1).

The default ranges start at 1, as in the authors' files; the paper's text starts them at 0.
"""

from collections.abc import Sequence

import numpy as np

from qccp_bnb.formats import limits
from qccp_bnb.generators.graphs import independent_arcs, manhattan_torus, random_stream
from qccp_bnb.model.instance import Instance
from qccp_bnb.support.keyword_checks import whole

LARGEST_WHOLE_COST = 2**53


def erdos_renyi(
    nodes: int = 20, density: float = 0.3, *, seed: int = 0, min_cost: int = 1, max_cost: int = 100
) -> Instance:
    """A G(n, p) digraph with p = `density`. A sparse one may have no cover."""
    rng, costs = random_stream(seed), _cost_range(min_cost, max_cost)
    graph = independent_arcs(nodes, density, rng)
    return graph.instance(f"erdos-renyi-n{nodes}-p{density}-s{seed}", rng.integers(*costs, len(graph.first)))


def manhattan(shape: Sequence[int] = (5, 5), *, seed: int = 0, min_cost: int = 1, max_cost: int = 10) -> Instance:
    """A Manhattan street network on a torus with these sides, in any dimension; the last runs fastest."""
    rng, costs = random_stream(seed), _cost_range(min_cost, max_cost)
    graph = manhattan_torus(shape)
    coordinates = np.indices(shape, np.float64).reshape(2, -1).T if len(shape) == 2 else None
    name = f"manhattan-{'x'.join(map(str, shape))}-s{seed}"
    return graph.instance(name, rng.integers(*costs, len(graph.first)), coordinates)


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
    rng, costs = random_stream(seed), _cost_range(min_cost, max_cost)
    colours = whole("the number of colours", colours, 1, limits.MOST_COLOURS)
    graph = independent_arcs(nodes, density, rng)
    colour = rng.integers(colours, size=len(graph.tail))
    change = np.triu(rng.integers(*costs, (colours, colours)), 1)
    cost = (change + change.T)[colour[graph.first], colour[graph.second]]
    if u_turn_cost is not None:
        u_turn = graph.tail[graph.first] == graph.head[graph.second]
        cost[u_turn] = whole("the U-turn cost", u_turn_cost, -LARGEST_WHOLE_COST, LARGEST_WHOLE_COST)
    return graph.instance(f"reload-n{nodes}-p{density}-c{colours}-s{seed}", cost)


def _cost_range(min_cost: int, max_cost: int) -> tuple[int, int]:
    """The range as NumPy takes it: the upper end is left out."""
    least = whole("the minimum cost", min_cost, -LARGEST_WHOLE_COST, LARGEST_WHOLE_COST)
    return least, whole("the maximum cost", max_cost, least, LARGEST_WHOLE_COST) + 1
