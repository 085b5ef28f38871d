"""The skew bound, as the quick first step of the two slow bounds that dominate it: RLT1 and column generation."""

import math
from typing import NamedTuple

import numpy as np

from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian, proves_empty
from bounds.links import Links, split_links
from bounds.node_bound import Node
from bounds.problem import FloatArray, Problem
from bounds.transition_lp import TransitionBound


class SkewStart(NamedTuple):
    """Each cover costs at least `value` plus the costs of its transitions in `links`, none of them negative."""

    value: float
    """Infinite if there is no cover."""
    links: Links
    arc_values: FloatArray | None
    """The LP's solution, if it was found in time."""


def skew_start(problem: Problem, deadline: Deadline) -> SkewStart:
    links, live = split_links(problem), np.ones(problem.transition_count, np.bool_)
    if (np.diff(problem.node_start) == 0).any():
        return SkewStart(math.inf, links, None)
    multipliers, arc_values = np.zeros(len(links.arc)), None
    if not deadline.expired:
        found = TransitionBound(problem, skew=True)(Node(problem, live, math.inf, deadline))
        if found.ray is not None and any(proves_empty(links, live, sign * found.ray) for sign in (1.0, -1.0)):
            return SkewStart(math.inf, links, None)
        if found.multipliers is not None:
            multipliers, arc_values = found.multipliers, found.arc_values
    reduced = np.empty(problem.transition_count)
    value = lagrangian(links, live, multipliers, reduced)
    return SkewStart(value, links._replace(cost=reduced), arc_values)
