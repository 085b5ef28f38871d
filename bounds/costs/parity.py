"""Costs whose sum is always even, or always odd: a closed walk on a grid turns an even number of times.

Say that some edges can be *marked* so that at each node, a transition's cost and its number of marked edges add up
to the same parity. A cover has each of its edges at two nodes, so the marks cancel, and those parities add up to
that of its cost.
"""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import inner, kernel
from bounds.problem import BoolArray, FloatArray, IntArray, Problem

MOST_STEPS = 2.0**50
"""Below this a cost divided by the step is exact."""


class Parity(NamedTuple):
    marked: BoolArray
    """By arc."""
    is_odd: bool


def find_parity(problem: Problem, step: float) -> Parity | None:
    """Of the transitions' costs, in steps, of which they must be multiples. An arc and its reverse share a mark."""
    arcs = np.arange(problem.arc_count)
    edge = np.where(problem.reverse_arc < 0, arcs, np.minimum(arcs, problem.reverse_arc))
    first, second, cost = problem.transition_first, problem.transition_second, problem.transition_cost
    parent, differs, last = arcs.copy(), np.zeros(len(arcs), np.bool_), np.full(len(arcs), -1)
    if not len(cost) or not _mark(first, second, cost, step, edge, last, parent, differs):
        return None
    marked, node = differs[edge], problem.transition_node
    parity = (cost / step % 2 == 1) ^ marked[first] ^ marked[second]
    of_node = np.zeros(problem.node_count, np.bool_)
    of_node[node] = parity
    return Parity(marked, bool(of_node.sum() % 2)) if (of_node[node] == parity).all() else None


@kernel
def _mark(
    first: IntArray,
    second: IntArray,
    cost: FloatArray,
    step: float,
    edge: IntArray,
    last: IntArray,
    parent: IntArray,
    differs: BoolArray,
) -> bool:
    """Two transitions that share an arc tell whether the marks of their other two differ.

    Returns False at a contradiction.
    """
    for transition in range(len(cost)):
        if not abs(cost[transition]) < MOST_STEPS * step:
            return False
        same_first = transition - 1 if transition and first[transition - 1] == first[transition] else -1
        for other, arcs in ((same_first, second), (last[second[transition]], first)):
            if other >= 0:
                one, one_differs = _root(parent, differs, edge[arcs[transition]])
                two, two_differs = _root(parent, differs, edge[arcs[other]])
                is_odd = (int(cost[transition] / step) + int(cost[other] / step)) & 1 != 0
                if one != two:
                    parent[max(one, two)] = min(one, two)
                    differs[max(one, two)] = is_odd ^ one_differs ^ two_differs
                elif is_odd ^ one_differs ^ two_differs:
                    return False
        last[second[transition]] = transition
    for arc in range(len(parent)):  # a parent is always lower
        differs[arc] ^= differs[parent[arc]]
    return True


@inner
def _root(parent: IntArray, differs: BoolArray, item: int) -> tuple[int, bool]:
    """And whether the item's mark differs from it. Halves the path."""
    is_different = False
    while parent[item] != item:
        differs[item] ^= differs[parent[item]]
        parent[item] = parent[parent[item]]
        is_different, item = is_different ^ differs[item], parent[item]
    return item, is_different
