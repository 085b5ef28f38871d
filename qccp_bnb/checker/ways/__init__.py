"""The claim on ways: every route costs more than a threshold T.

graph   ends, passages and legs, with costs that are rounded down
cuts    half of a sum of true rows, rounded down
steps   the bound, reduced-cost fixing, and a tree that leaves out no route
"""

import math
from fractions import Fraction

import numpy as np

from qccp_bnb.checker.container import DAMAGED, LARGEST_NUMBER, Claim
from qccp_bnb.checker.model import Indexes
from qccp_bnb.checker.optimality import Bound, Proved, Watch, verdict
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.ways.graph import Graph, Ways, exact_sum, graph_of
from qccp_bnb.checker.ways.steps import Walk


def check_ways(ways: Ways, claim: Claim, legs: tuple[Indexes, Indexes] | None, watch: Watch) -> Proved:
    """`legs` are the ways that a route leaves and reaches. Raises `RejectedError` if a step fails."""
    own, least = exact_sum(ways.own_cost), np.full(len(ways.own_cost), np.inf)
    np.minimum.at(least, ways.stop, ways.cost.min(axis=1))
    floor, is_whole = own + exact_sum(least[least < np.inf]), _are_multiples(ways, 1)
    threshold, step = claim.ratio("threshold", -LARGEST_NUMBER), claim.member("step", int, lambda n: 0 <= n < 2**63)
    if step and not _are_multiples(ways, step):
        raise RejectedError(f"not every leg costs a multiple of {step}")
    bound: Bound = floor
    if threshold >= floor:
        constants = claim.member(
            "constants", list, lambda all_: all(type(c) is float and abs(c) < 1e200 for c in all_)
        )
        twins = claim.member("twins", list, lambda lists: all(type(each) is list for each in lists))
        bound = _walked(graph_of(ways, np.array(constants), twins), threshold, claim, watch)
        if step and bound < math.inf:
            bound = own + step * ((threshold - own) // step + 1)
    if legs is None:
        return Proved(bound)
    if (objective := own + exact_sum(ways.cost[legs])) <= threshold:
        raise RejectedError("it says that every route costs more than this one does")
    return verdict(objective, bound, floor, is_whole)


def _walked(graph: Graph, threshold: Fraction, claim: Claim, watch: Watch) -> Bound:
    if len(sections := claim.sections()) != claim.member("sections", int):
        raise RejectedError(f"{DAMAGED}: it has {len(sections)} sections, and not as many as its claim says")
    Walk(graph, threshold, watch).check(sections)
    return math.inf if threshold >= graph.ceiling else threshold


def _are_multiples(ways: Ways, step: int) -> bool:
    return float(step) == step and not any(np.fmod(row[row < np.inf], step).any() for row in ways.cost)
