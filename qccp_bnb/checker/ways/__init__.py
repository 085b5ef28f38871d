"""The claim on ways: every route costs more than a threshold T.

The files, in reading order:

    graph      ends, passages and legs, with costs that are rounded down
    multiples  the same for a walk through every node
    cuts       half of a sum of true rows, rounded down
    steps      the bound, reduced-cost fixing, and a tree that leaves out no route
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from qccp_bnb.checker.container import DAMAGED, LARGEST_NUMBER, Claim
from qccp_bnb.checker.model import Arrays, Floats, Indexes
from qccp_bnb.checker.optimality import Bound, Proved, Watch, verdict
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.checker.ways.graph import Graph, Ways, exact_sum, graph_of
from qccp_bnb.checker.ways.multiples import graph_of_walk
from qccp_bnb.checker.ways.steps import Walk


def check_ways(ways: Ways, claim: Claim, legs: tuple[Indexes, Indexes] | None, watch: Watch) -> Proved:
    """`legs` are the ways that a route leaves and reaches. Raises `RejectedError` if a step fails."""
    own, least = exact_sum(ways.own_cost), np.full(len(ways.own_cost), np.inf)
    np.minimum.at(least, ways.stop, ways.cost.min(axis=1))
    floor, is_whole = own + exact_sum(least[least < np.inf]), _are_multiples(ways.cost, 1)

    def made() -> Graph:
        constants = claim.member(
            "constants", list, lambda all_: all(type(c) is float and abs(c) < 1e200 for c in all_)
        )
        twins = claim.member("twins", list, lambda lists: all(type(each) is list for each in lists))
        return graph_of(ways, np.array(constants), twins)

    bound = _bound(made, ways.cost, own, floor, claim, watch)
    if legs is None:
        return Proved(bound)
    if (objective := own + exact_sum(ways.cost[legs])) < bound:
        raise RejectedError("it says that every route costs more than this one does")
    return verdict(objective, bound, floor, is_whole)


def check_multiples(
    streets: Arrays, reverse: Indexes | None, once: int | None, claim: Claim, watch: Watch
) -> Proved:
    """A bound on the closed walks through every node. It needs no distances."""
    graph = graph_of_walk(streets, reverse, once)
    return Proved(_bound(lambda: graph, graph.cost[None], Fraction(0), Fraction(0), claim, watch))


def _bound(
    made: Callable[[], Graph], costs: Floats, base: Fraction, floor: Fraction, claim: Claim, watch: Watch
) -> Bound:
    """A route costs the base and some of these costs, and no less than the floor."""
    threshold, step = claim.ratio("threshold", -LARGEST_NUMBER), claim.member("step", int, lambda n: 0 <= n < 2**63)
    if step and not _are_multiples(costs, step):
        raise RejectedError(f"not every cost is a multiple of {step}")
    if threshold < floor:
        return floor
    if len(sections := claim.sections()) != claim.member("sections", int):
        raise RejectedError(f"{DAMAGED}: it has {len(sections)} sections, and not as many as its claim says")
    Walk(graph := made(), threshold, watch).check(sections)
    if threshold >= graph.ceiling:
        return math.inf
    return base + step * ((threshold - base) // step + 1) if step else threshold


def _are_multiples(costs: Floats, step: int) -> bool:
    return float(step) == step and not any(np.fmod(row[row < np.inf], step).any() for row in costs)
