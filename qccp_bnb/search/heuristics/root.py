"""What the root's relaxation tells a heuristic."""

from functools import cached_property

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.lagrangian import lagrangian
from bounds.links import Links
from bounds.problem import FloatArray
from qccp_bnb.search.objective import Objective

FINEST = 1e-4
"""Heuristics do not seek a saving below this share of what a node pays, where the costs have no larger step."""


class Root:
    """All is in the costs of `objective.reduced`, of which none is negative."""

    def __init__(self, objective: Objective, links: Links, multipliers: FloatArray | None) -> None:
        self.objective = objective
        self.links = links
        self.multipliers = np.zeros(len(links.arc)) if multipliers is None else multipliers
        self.reduced_cost = np.full(len(links.cost), np.inf)
        self.bound = lagrangian(links, np.ones(len(links.cost), np.bool_), self.multipliers, self.reduced_cost)

    @cached_property
    def likely_gap(self) -> float:
        """A guess at how far above the bound good covers are: half of it, or the least cost that there is.

        Where all covers cost the same, any finite gap will do.
        """
        cost = self.links.cost
        least = float(cost.min(where=cost > 0, initial=np.inf))
        return max(self.bound / 2, least if least < np.inf else self.resolution)

    @cached_property
    def resolution(self) -> float:
        """The least saving that is worth seeking."""
        a_node = self.bound / self.objective.problem.node_count
        return max(self.objective.least_saving, FINEST * a_node, 2.0**-900)

    @cached_property
    def regret(self) -> FloatArray:
        """The least that each arc adds to the bound, at its two ends together."""
        problem, links = self.objective.problem, self.links
        at_end, regret = _least_by_end(links, self.reduced_cost), np.full(problem.arc_count, np.inf)
        np.minimum.at(regret, links.arc, at_end[::2] + at_end[1::2])
        if links.undirected:
            return np.where(problem.reverse_arc < 0, regret, np.minimum(regret, regret[problem.reverse_arc]))
        return regret


@compiled
def _least_by_end(links: Links, cost: FloatArray) -> FloatArray:
    least = np.full(len(links.end_node), np.inf)
    for transition in range(len(cost)):
        for end in (links.first_end[transition], links.second_end[transition]):
            least[end] = min(least[end], cost[transition])
    return least
