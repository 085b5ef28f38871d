"""The costs that a cover can have: a base and a multiple of a step, give or take some noise."""

import math
from fractions import Fraction

import numpy as np

from qccp_bnb.checker.model import Arrays, Floats, common_exponent, integers
from qccp_bnb.checker.reading import RejectedError


def least_above(problem: Arrays, threshold: Fraction, step: Fraction, marks: bytes | None) -> Fraction:
    """What a cover costs at least, if it costs more than the threshold. It has n arcs and n transitions."""
    count, arc_total = problem.node_count, _arc_total(problem)
    base, noise = Fraction(0), count * _distance(np.unique(problem.transition_cost), step)
    if arc_total is not None:
        base = arc_total
    else:
        noise += count * _distance(np.unique(problem.arc_cost), step)
    if marks is not None:
        if noise or arc_total is None:
            raise RejectedError("parity takes arcs of one cost in all, and transitions that cost whole steps")
        base, step = base + step * _parity(problem, step, marks), 2 * step
    first_multiple = (math.floor((threshold - base - noise) / step) + 1) * step
    return max(base + first_multiple - noise, threshold)


def _arc_total(problem: Arrays) -> Fraction | None:
    """What the arcs of every cover cost, if all cost the same but for those at nodes with only free arcs.

    A free arc counts 1 at such a node, or a half if it has two. A node's count must not depend on its transition.
    """
    tail, head, cost = problem.arc_tail, problem.arc_head, problem.arc_cost
    prices = np.unique(cost[cost != 0])
    if len(prices) != 1:
        return None if len(prices) else Fraction(0)
    is_free = ~np.isin(np.arange(problem.node_count), [tail[cost != 0], head[cost != 0]])
    if (~is_free[tail] & ~is_free[head] & (cost == 0)).any():
        return None
    at, halves = is_free[head][problem.transition_first], 2 - (is_free[tail] & is_free[head])
    first, second = problem.transition_first[at], problem.transition_second[at]
    nodes, counts = np.unique([head[first], halves[first] + halves[second]], axis=1)
    if len(nodes) != len(set(nodes)):
        return None
    return Fraction(prices[0]) * (problem.node_count - Fraction(int(counts.sum()), 2))


def _distance(costs: Floats, step: Fraction) -> Fraction:
    """The furthest that a cost is from a multiple of the step."""
    exponent = common_exponent(costs)
    in_steps = Fraction(2) ** exponent / step
    above = integers(costs, exponent) * in_steps.numerator % in_steps.denominator
    return step * Fraction(np.minimum(above, in_steps.denominator - above).max(initial=0), in_steps.denominator)


def _parity(problem: Arrays, step: Fraction, marks: bytes) -> int:
    """Of the steps in every cover's transitions. Each of its arcs is in two of them, so the marks cancel."""
    if len(marks) != (len(problem.arc_tail) + 7) // 8:
        raise RejectedError("its marks are not one bit for each arc")
    marked = np.unpackbits(np.frombuffer(marks, np.uint8))
    costs, place = np.unique(problem.transition_cost, return_inverse=True)
    parity = np.array([Fraction(cost) / step % 2 == 1 for cost in costs.tolist()], np.uint8)[place]
    parity ^= marked[problem.transition_first] ^ marked[problem.transition_second]
    node, of_node = problem.arc_head[problem.transition_first], np.zeros(problem.node_count, np.uint8)
    of_node[node] = parity
    if (of_node[node] != parity).any():
        raise RejectedError("its marks leave two transitions of a node with different parities")
    return int(of_node.sum() % 2)
