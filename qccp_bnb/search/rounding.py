"""A cover from a relaxation, by one assignment problem."""

import numpy as np

from bounds.lagrangian import lagrangian
from bounds.linear_cover import Shortage, cheapest_cover
from bounds.links import Links
from bounds.problem import Cover, FloatArray, Problem


def round_to_cover(problem: Problem, arc_cost: FloatArray) -> Cover | None:
    """The cheapest cover of the graph at these arc costs. It may still use a forbidden transition."""
    found = cheapest_cover(problem, arc_cost)
    return None if isinstance(found, Shortage) else found.cover


def arc_regret(problem: Problem, links: Links, multipliers: FloatArray) -> FloatArray:
    """The least that each arc adds to L(λ), at its two ends together."""
    reduced = np.full(problem.transition_count, np.inf)
    lagrangian(links, np.ones(len(reduced), np.bool_), multipliers, reduced)
    at_head, at_tail = np.full((2, problem.arc_count), np.inf)
    np.minimum.at(at_head, problem.transition_first, reduced)
    np.minimum.at(at_tail, problem.transition_second, reduced)
    return at_head + at_tail
