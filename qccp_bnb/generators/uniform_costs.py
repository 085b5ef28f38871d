"""The paper's families with independent, uniform, whole transition costs (Section 8).

The default ranges start at 1, as in the authors' files; the paper's text starts them at 0.
"""

from collections.abc import Sequence

import numpy as np

from qccp_bnb.generators.arguments import cost_range, random_stream
from qccp_bnb.generators.graphs import independent_arcs, manhattan_torus
from qccp_bnb.model.instance import Instance


def erdos_renyi(
    nodes: int = 20, density: float = 0.3, *, seed: int = 0, min_cost: int = 1, max_cost: int = 100
) -> Instance:
    """A G(n, p) digraph with p = `density`. A sparse one may have no cover."""
    rng, costs = random_stream(seed), cost_range(min_cost, max_cost)
    graph = independent_arcs(nodes, density, rng)
    return graph.instance(f"erdos-renyi-n{nodes}-p{density}-s{seed}", rng.integers(*costs, len(graph.first)))


def manhattan(shape: Sequence[int] = (5, 5), *, seed: int = 0, min_cost: int = 1, max_cost: int = 10) -> Instance:
    """A Manhattan street network on a torus with these sides, in any dimension; the last runs fastest."""
    rng, costs = random_stream(seed), cost_range(min_cost, max_cost)
    graph = manhattan_torus(shape)
    coordinates = np.indices(shape, np.float64).reshape(2, -1).T if len(shape) == 2 else None
    name = f"manhattan-{'x'.join(map(str, shape))}-s{seed}"
    return graph.instance(name, rng.integers(*costs, len(graph.first)), coordinates)
