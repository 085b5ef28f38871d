"""Potentials for Held and Karp's bound, by subgradient steps on a few edges.

A tour is a spanning tree of all nodes but the last, and two edges at that one. The cheapest such *1-tree* bounds
it, and with the best potentials does so as well as all subtour cuts together (Held and Karp, 1970).
"""

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray, IntArray

PATIENCE, SHRINKING, DEFLECTION = 25, 0.7, 0.6
"""After so many steps with no gain, steps shrink by this factor. Each keeps this much of the last one's direction."""

MOST_STEPS, LEAST_GAIN = 2500, 1e-4
"""The ascent ends once a step aims for less than this share of the gap."""


def raise_potentials(
    count: int, one: IntArray, other: IntArray, reduced: FloatArray, is_forced: BoolArray, aim: float, deadline: Deadline
) -> FloatArray:
    """What to add to the potentials. The edges must hold a 1-tree, and `aim` is the gain that a first step tries for."""
    added, direction, excess = np.zeros((3, count))
    best, best_added, stalled, least_aim = -np.inf, added, 0, LEAST_GAIN * aim
    for _ in range(MOST_STEPS):
        weight = reduced - added[one] - added[other]
        order = np.argsort(np.where(is_forced, -np.inf, weight))
        value = _cheapest_tree(one, other, weight, order, excess) + 2 * added.sum()
        stalled += 1
        if value > best:
            best, best_added, stalled = value, added, 0
        elif stalled >= PATIENCE:
            aim, stalled = aim * SHRINKING, 0
        if not excess.any():
            return added
        if aim <= least_aim or deadline.expired:
            break
        direction = DEFLECTION * direction + (1 - DEFLECTION) * excess
        added = added - aim / np.square(excess).sum() * direction
    return best_added


@compiled
def _cheapest_tree(one: IntArray, other: IntArray, weight: FloatArray, order: IntArray, excess: FloatArray) -> float:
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
