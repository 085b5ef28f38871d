"""The shortcut for costs that are an incident weak sum."""

import math
from typing import NamedTuple

import numpy as np

from bounds.lagrangian import tighten
from bounds.linear_cover import HallSet, cheapest_cover
from bounds.linearization.weak_sum import incident_weak_sum
from bounds.links import split_links
from bounds.problem import Cover, FloatArray, Problem
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.subproblem import Expansion


class Assignment(NamedTuple):
    cover: Cover
    multipliers: FloatArray
    """By arc. They make L(λ) the cover's cost, so the search closes its root with them like with any others."""


def solve_weak_sum(problem: Problem) -> Assignment | None:
    """One assignment problem, if Q(e, f) = b(e) + c(f) (Proposition 3). The cover may be forbidden."""
    weak_sum = incident_weak_sum(problem)
    if weak_sum is None:
        return None
    found = cheapest_cover(problem, np.where(problem.usable_arcs(), weak_sum.vector, np.inf))
    if isinstance(found, HallSet):
        return None
    # With these, a transition (e, f) costs p(f) − head_dual(head f) and a constant, whatever e is.
    multipliers = found.head_dual[problem.arc_head] - weak_sum.b - problem.arc_cost
    return Assignment(found.cover, multipliers)


def close_weak_sum_root(objective: Objective, log: ProofLog) -> Expansion | None:
    """If one assignment problem gives both a cover and a bound that proves it optimal."""
    assignment = solve_weak_sum(objective.reduced)
    if assignment is None:
        return None
    incumbent = objective.offer(objective.no_incumbent(), assignment.cover)
    links = split_links(objective.reduced)
    live, multipliers = np.ones(len(links.cost), np.bool_), assignment.multipliers[links.arc]
    bound = tighten(links, live, multipliers, math.inf, np.empty(len(live)))
    if bound <= incumbent.cutoff:
        return None
    log.set_multipliers(multipliers)
    log.close()
    return Expansion(incumbent, nodes=1, proof=log.section(), root_bound=bound)
