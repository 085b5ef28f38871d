"""Taking out of the costs what every cover pays, so that a large offset changes nothing."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bounds.problem import FloatArray, IntArray, Problem, exact_sum, parts
from bounds.round_down import add_down


def take_out_constants(problem: Problem, *, evenly: bool = False) -> tuple[Problem, Fraction]:
    """A problem with no negative cost, and an offset, such that each cover costs offset + its new cost.

    The least transition cost at each node goes, then the least arc cost out of and into each node. This moves
    every bound of the paper by exactly the offset. Where a float subtraction is inexact it is rounded down,
    so a bound on the new problem is always a bound on the old.

    With `evenly` all arcs lose the same amount, so that a reversible problem stays reversible.
    """
    count = problem.node_count
    transition_cost, at_nodes = _lower(problem.transition_cost, problem.transition_node, count)
    if evenly:
        arc_cost, on_arcs = _lower(problem.arc_cost, np.zeros_like(problem.arc_tail), 1)
        on_arcs *= count
    else:
        arc_cost, at_tails = _lower(problem.arc_cost, problem.arc_tail, count)
        arc_cost, at_heads = _lower(arc_cost, problem.arc_head, count)
        on_arcs = at_tails + at_heads
    return replace(problem, arc_cost=arc_cost, transition_cost=transition_cost), at_nodes + on_arcs


def cost_ceiling(problem: Problem) -> float:
    """More than any cover costs, in a problem with no negative cost: a bound above it shows that there is none."""
    most = np.zeros(problem.node_count)
    np.maximum.at(most, problem.transition_node, problem.folded_cost)
    return max(float(most.sum()) * 1.001, 2.0**-900) if most.any() else 1.0


def float_below(value: Fraction) -> float:
    """The largest float that is at most `value`."""
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def float_above(value: Fraction) -> float:
    """The smallest float that is at least `value`."""
    return 0.0 - float_below(-value)


def _lower(cost: FloatArray, group: IntArray, group_count: int) -> tuple[FloatArray, Fraction]:
    least = np.full(group_count, np.inf)
    np.minimum.at(least, group, cost)
    lowered = np.empty(len(cost))
    for part in parts(len(cost)):
        lowered[part] = add_down(cost[part], -least[group[part]])
    return lowered, exact_sum(least[np.isfinite(least)].tolist())
