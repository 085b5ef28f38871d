"""Exact pricing (SP) with OR-Tools CP-SAT.

Give each node v one more loop, a *skip*, that costs its price π(v). A cover then is a set of disjoint cycles with
all other nodes skipped, and costs Σπ plus the reduced costs of those cycles. So pricing is a cycle cover problem
itself, any bound on it is a Lagrangian bound for the master, and skipping every node is the cover to beat.
"""

import math
from contextlib import closing
from typing import NamedTuple

import numpy as np

from bounds.backends.cpsat import solve_with_cpsat
from bounds.backends.highs import LinearProgram
from bounds.backends.scaling import LARGEST_COST, TYPICAL_COST
from bounds.deadline import Deadline
from bounds.lagrangian import fix_by_reduced_cost, lagrangian
from bounds.links import Links, make_links, only
from bounds.problem import FloatArray, IntArray
from bounds.round_down import sum_down
from bounds.transition_model.lp import transition_rows
from bounds.transition_model.milp import transition_model

GRID_BITS = 30
"""CP-SAT's costs are rounded down to multiples of 2^-30 of the gap to be closed. Finer loses less of the bound."""


class Priced(NamedTuple):
    bound: float
    """No cover costs less."""
    cycles: list[IntArray]
    """Cycles that together have a negative reduced cost."""
    proved: bool
    """Whether there are none, up to the tolerance."""


class ExactPricing:
    def __init__(self, links: Links) -> None:
        self._links = links
        self._skipping = _with_skips(links)
        self._skips = self._skipping.node_start[:-1]
        self._original = np.insert(np.arange(len(links.first)), links.node_start[:-1], -1)
        matrix, sums = transition_rows(self._skipping)
        self._program = LinearProgram(0.0, matrix, sums, sums)

    def price(self, prices: FloatArray, tolerance: float, deadline: Deadline) -> Priced:
        """Find disjoint cycles with a reduced cost below −`tolerance`, or prove that there are none."""
        self._skipping.cost[self._skips] = prices
        live, reduced = np.ones(len(self._original), np.bool_), np.empty(len(self._original))
        base = lagrangian(self._skipping, live, self._multipliers(prices, deadline), reduced)
        slack = math.fsum([*prices.tolist(), -base])
        if slack <= len(prices) * tolerance:
            return Priced(base, [], True)
        if deadline.expired:
            return Priced(base, [], False)
        if not fix_by_reduced_cost(self._skipping, live, reduced, slack):  # by rounding: skipping costs the slack
            return Priced(sum_down(np.array([base, slack])), [], True)

        step = math.ldexp(1.0, max(math.frexp(slack)[1] - GRID_BITS, -1074))
        # Rounding down takes up to a step from each node. Known cycles, which cost the slack, must not pass.
        at_most = math.floor((slack - len(prices) * tolerance) / step) - len(prices)
        model = transition_model(only(self._skipping._replace(cost=reduced), np.flatnonzero(live)))
        model = model._replace(cost=np.floor(model.cost / step))
        bound, cycles, proved = 0.0, [], False
        with closing(solve_with_cpsat(model, deadline, at_most=at_most)) as updates:
            for update in updates:
                bound, proved = max(bound, update.bound), update.finished
                if update.solution is not None:
                    chosen = self._original[live][update.solution[-live.sum() :] > 0.5]
                    cycles, proved = cycles_among(self._links, chosen[chosen >= 0]), False
                    break
        return Priced(sum_down(np.array([base, bound * step])), cycles, proved)

    def _multipliers(self, prices: FloatArray, deadline: Deadline) -> FloatArray:
        """λ from the LP relaxation of pricing, with which most transitions can be eliminated."""
        unit = max(float(np.abs(prices).max()), 1e-300) / TYPICAL_COST
        cost = np.minimum(self._skipping.cost, LARGEST_COST * unit) / unit
        self._program.set_costs(np.arange(len(cost)), cost)
        return self._program.solve(deadline).row_dual[len(prices) :] * unit


def cycles_among(links: Links, transitions: IntArray) -> list[IntArray]:
    """The whole cycles that these transitions, at most one a node, make."""
    leaving = dict(zip(links.first[transitions].tolist(), transitions.tolist(), strict=True))
    cycles = []
    while leaving:
        start, transition = leaving.popitem()
        cycle = [transition]
        while links.second[cycle[-1]] in leaving:
            cycle.append(leaving.pop(links.second[cycle[-1]]))
        if links.second[cycle[-1]] == start:
            cycles.append(np.array(cycle))
    return cycles


def _with_skips(links: Links) -> Links:
    """The skips come first among the links, and first among each node's transitions."""
    count = len(links.node_start) - 1
    nodes, places = np.arange(count), links.node_start[:-1]
    return make_links(
        node_start=links.node_start + np.arange(count + 1),
        first_end=np.insert(links.first_end + 2 * count, places, 2 * nodes),
        second_end=np.insert(links.second_end + 2 * count, places, 2 * nodes + 1),
        cost=np.insert(links.cost, places, 0.0),
        arc=np.concatenate([nodes, links.arc + count]),
        tail=np.concatenate([nodes, links.tail]),
        head=np.concatenate([nodes, links.head]),
    )
