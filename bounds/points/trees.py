"""Potentials for Held and Karp's bound, by subgradient steps on a few edges.

A tour is a spanning tree of all nodes but the last, and two edges at that one. The cheapest such *1-tree* bounds
it, and with the best potentials does so as well as all subtour cuts together (Held and Karp, 1970).
"""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.components import components
from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray, IntArray

PATIENCE, SHRINKING, DEFLECTION = 20, 0.7, 0.6
"""After so many steps with no gain, steps shrink by this factor. Each keeps this much of the last direction."""

STEPS = 200
"""With more, the potentials fit the edges in hand and not the others."""

CLUSTER_GROWTH, CLUSTER_LEVELS = 4.0, 12
"""Clusters are told apart by gaps of the usual cost times each power of this."""


class Graph(NamedTuple):
    """Edges that hold a tour."""

    node_count: int
    one: IntArray
    other: IntArray
    reduced: FloatArray
    is_forced: BoolArray


def raise_potentials(graph: Graph, usual: float, aim: float, deadline: Deadline) -> tuple[FloatArray, float]:
    """What to add to the potentials. `aim` is the gain that a step tries for, and is returned as it has shrunk."""
    (count, one, other, reduced, is_forced), levels = graph, _clusters(graph, usual)
    added, direction, excess = np.zeros((3, count))
    best, best_added, stalled = -np.inf, added, 0
    for _ in range(STEPS):
        weight = reduced - added[one] - added[other]
        order = np.argsort(np.where(is_forced, -np.inf, weight))
        value = _cheapest_tree(one, other, weight, order, excess) + 2 * added.sum()
        stalled += 1
        if value > best:
            best, best_added, stalled = value, added, 0
        elif stalled >= PATIENCE:
            aim, stalled = aim * SHRINKING, 0
        if not excess.any():
            return added, aim
        if deadline.expired:
            break
        pull = excess + sum(size * np.bincount(cluster, excess)[cluster] for size, cluster in levels)
        direction = DEFLECTION * direction + (1 - DEFLECTION) * pull
        added = added - aim / (excess * pull).sum() * direction
    return best_added, aim


def _clusters(graph: Graph, usual: float) -> list[tuple[float, IntArray]]:
    """Each node's cluster, for gaps of several sizes. The potentials of a cluster have to move together, and by as
    much as the gap round it, which steps for single nodes would take for ever to do."""
    levels = []
    for size in (CLUSTER_GROWTH**level for level in range(CLUSTER_LEVELS)):
        is_near = graph.reduced < size * usual
        count, cluster = components(graph.node_count, graph.one[is_near], graph.other[is_near], directed=False)
        if count == 1:
            break
        levels.append((size, cluster))
    return levels


@compiled
def _cheapest_tree(
    one: IntArray, other: IntArray, weight: FloatArray, order: IntArray, excess: FloatArray
) -> float:
    """Kruskal's algorithm. Returns the weight, and fills in by how much each node's degree is above 2."""
    last, value = len(excess) - 1, 0.0
    leader = np.empty(last, np.int64)
    for node in range(last):
        leader[node], excess[node] = node, -2.0
    excess[last] = -2.0
    for edge in order:
        a, b = one[edge], other[edge]
        if max(a, b) < last:
            while leader[a] != a:
                leader[a] = a = leader[leader[a]]
            while leader[b] != b:
                leader[b] = b = leader[leader[b]]
            if a == b:
                continue
            leader[max(a, b)] = min(a, b)
        elif excess[last] == 0:
            continue
        excess[one[edge]] += 1
        excess[other[edge]] += 1
        value += weight[edge]
    return value
