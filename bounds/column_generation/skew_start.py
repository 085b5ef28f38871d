"""The skew bound, as the first step of column generation, which dominates it."""

import math
from typing import NamedTuple

import numpy as np

from bounds.backends.scaling import cost_unit
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian
from bounds.lbb.multipliers import best_multipliers
from bounds.links import Links, split_links
from bounds.problem import FloatArray, Problem


class SkewStart(NamedTuple):
    """Each cover costs at least `value` plus the costs of its transitions in `links`, none of them negative."""

    value: float
    """Infinite if there is no cover."""
    links: Links
    arc_values: FloatArray | None
    """The LP's solution, if it was found in time."""


def skew_start(problem: Problem, deadline: Deadline) -> SkewStart:
    links = split_links(problem)
    found = best_multipliers(problem, links, cost_unit(links.cost), deadline)
    if found is None:
        return SkewStart(math.inf, links, None)
    reduced = np.empty(problem.transition_count)
    value = lagrangian(links, np.ones(len(reduced), np.bool_), found.values, reduced)
    if found.solution is None:
        return SkewStart(value, links._replace(cost=reduced), None)
    arc_values = np.bincount(problem.transition_first, found.solution, problem.arc_count).astype(np.float64)
    return SkewStart(value, links._replace(cost=reduced), arc_values)
