"""The cost of every three nodes in a row as a small integer, for local search on a dense graph."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import kernel
from bounds.problem import FloatArray, IntArray, Problem
from qccp_bnb.search.heuristics.interface import SearchView

FEWEST_NODES, MOST_NODES, LEAST_DENSITY = 8, 320, 0.4
"""The table has n³ entries, and on a sparser graph few nodes could be moved."""

DEAREST, FORBIDDEN = 16_000, 60_000
"""In the table's units. A forbidden transition is dear rather than impossible, so that a search can cross it."""

SPREAD = 50
"""Costs above this many times the cheapest tenth count as equal, so that huge ones do not hide the others."""

Table = NDArray[np.uint16]


class CostTable(NamedTuple):
    """The same costs three times, so that each question about all nodes v reads one row of n.

    Of parallel arcs, each path takes those that suit it best.
    """

    node_count: int
    after: Table
    """Row (j, i): the path i, j, v. Each pays half of its two arcs, and a node's cheapest costs 0."""
    between: Table
    """Row (i, k): the path i, v, k."""
    before: Table
    """Row (j, k): the path v, j, k."""
    is_reversible: bool


def suits_a_table(problem: Problem) -> bool:
    count = problem.node_count
    if not FEWEST_NODES <= count <= MOST_NODES:
        return False
    return int(np.count_nonzero(problem.parallel_rank == 0)) >= LEAST_DENSITY * count * (count - 1)


def cost_table(view: SearchView) -> CostTable | None:
    """None if the graph does not suit one, or time runs out."""
    problem, count = view.problem, view.problem.node_count
    if not suits_a_table(problem) or not np.diff(problem.node_start).all():
        return None
    half = _half_arc_costs(problem)
    unit = _unit(problem, half)
    after, between, before = (np.empty((count,) * 3, np.uint16) for _ in range(3))
    is_reversible = True
    for node in range(count):
        part = slice(*problem.node_start[node : node + 2])
        turns = problem.transition_first[part], problem.transition_second[part], problem.transition_cost[part]
        _fill(after[node], problem.arc_tail, problem.arc_head, half, *turns, unit)
        is_reversible = is_reversible and np.array_equal(after[node], after[node].T)
        if view.deadline.expired:
            return None
    for node in range(count):
        between[node] = after[:, node].T
        if not is_reversible:
            before[node] = after[node].T
    before = after if is_reversible else before
    return CostTable(count, after.ravel(), between.ravel(), before.ravel(), is_reversible)


def _half_arc_costs(problem: Problem) -> FloatArray:
    """Less what every cover pays, unless that would make a reversible problem directed."""
    cost = problem.arc_cost
    if (problem.reverse_arc >= 0).all() and (cost == cost[problem.reverse_arc]).all():
        return (cost - cost.min()) / 2
    for ends in (problem.arc_tail, problem.arc_head):
        least = np.full(problem.node_count, np.inf)
        np.minimum.at(least, ends, cost)
        cost = cost - least[ends]
    return cost / 2


def _unit(problem: Problem, half: FloatArray) -> float:
    """From the costs at a few nodes."""
    sample = []
    for node in range(0, problem.node_count, problem.node_count // 6 + 1):
        part = slice(*problem.node_start[node : node + 2])
        cost = problem.transition_cost[part] - problem.transition_cost[part].min()
        cost += half[problem.transition_first[part]] + half[problem.transition_second[part]]
        sample.append((cost - cost.min())[:: len(cost) // 2000 + 1])
    sizes = np.sort(np.concatenate(sample))
    sizes = sizes[sizes > 0]
    return max(min(sizes[-1], SPREAD * sizes[len(sizes) // 10]) / DEAREST, 2.0**-900) if len(sizes) else 1.0


@kernel
def _fill(
    at_node: Table,
    tail: IntArray,
    head: IntArray,
    half: FloatArray,
    first: IntArray,
    second: IntArray,
    cost: FloatArray,
    unit: float,
) -> None:
    for before in range(len(at_node)):
        for after in range(len(at_node)):
            at_node[before, after] = FORBIDDEN
    least, rate = np.inf, 1 / unit
    for place in range(len(cost)):
        least = min(least, cost[place] + (half[first[place]] + half[second[place]]))
    for place in range(len(cost)):
        above = cost[place] + (half[first[place]] + half[second[place]]) - least
        before, after = tail[first[place]], head[second[place]]
        at_node[before, after] = min(at_node[before, after], int(min(above * rate + 0.5, DEAREST)))
