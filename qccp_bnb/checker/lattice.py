"""The costs that a cover can have: a base and a multiple of a step, give or take some noise."""

import math
from fractions import Fraction

import numpy as np

from qccp_bnb.checker.model import Arrays, Floats, common_exponent, integers
from qccp_bnb.checker.reading import RejectedError


def least_above(problem: Arrays, threshold: Fraction, step: Fraction, marks: bytes | None) -> Fraction:
    """What a cover costs at least, if it costs more than the threshold. It has n arcs and n transitions."""
    count, arc_costs = problem.node_count, np.unique(problem.arc_cost)
    base, noise = Fraction(0), count * _distance(np.unique(problem.transition_cost), step)
    if len(arc_costs) == 1:
        base = count * Fraction(arc_costs[0])
    else:
        noise += count * _distance(arc_costs, step)
    if marks is not None:
        if noise or len(arc_costs) != 1:
            raise RejectedError("parity takes arcs of one cost, and transitions that cost whole steps")
        base, step = base + step * _parity(problem, step, marks), 2 * step
    first_multiple = (math.floor((threshold - base - noise) / step) + 1) * step
    return max(base + first_multiple - noise, threshold)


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
