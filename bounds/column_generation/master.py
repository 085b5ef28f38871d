"""The restricted master problem (RMP), on one warm-started HiGHS model, with its duals held in a box.

    min Σ w(c) y(c)   with y ≥ 0 on the cycles found so far, summing to 1 at each node

Each row may be missed either way at a price of `box` a unit, which is the same as |π| ≤ box (Marsten's boxstep
method). That stops the duals from swinging, and makes the master feasible from the start.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.backends.highs import LinearProgram
from bounds.backends.scaling import LARGEST_COST, TYPICAL_COST, cost_unit
from bounds.deadline import Deadline
from bounds.links import Links
from bounds.problem import FloatArray, IntArray

FIRST_BOX = 2.0**-7
"""As a share of a typical reduced cost. A small box keeps pricing easy, but has to be doubled more often."""

TOLERANCE = 1e-9
"""As a share of the box, the reduced cost that counts as zero: well above what HiGHS is told to allow."""

MISSED_ROWS = 1e-7
"""The total by which the rows may be missed in a solution that counts as feasible."""


class Duals(NamedTuple):
    prices: FloatArray
    """π, one for each node."""
    boxed: bool
    """Whether the box holds them back, so that they are not optimal for the master itself."""
    tolerance: float


class Master:
    """A cycle is an array of transitions of `links`, whose costs must not be negative."""

    def __init__(self, links: Links) -> None:
        self._links = links
        self._nodes = len(links.node_start) - 1
        self._box = FIRST_BOX * TYPICAL_COST * cost_unit(links.cost)
        self._costs: list[float] = []
        self._cheapest: dict[bytes, float] = {}
        identity = sparse.eye_array(self._nodes)
        self._program = LinearProgram(TYPICAL_COST, sparse.hstack([identity, -identity]), 1.0, 1.0)
        self._program.set_options(presolve="off", dual_feasibility_tolerance=TOLERANCE)

    def add(self, cycles: Iterable[IntArray]) -> bool:
        """Add each cycle that is the cheapest yet through its nodes. Returns whether there was any."""
        columns, known = [], len(self._costs)
        for cycle in cycles:
            nodes = np.sort(self._links.head[self._links.first[cycle]])
            cost = math.fsum(self._links.cost[cycle].tolist())
            if cost < self._cheapest.get(nodes.tobytes(), math.inf):
                self._cheapest[nodes.tobytes()] = cost
                self._costs.append(cost)
                columns.append(nodes)
        if columns:
            rows, starts = np.concatenate(columns), np.cumsum([0, *map(len, columns)])
            matrix = sparse.csc_array((np.ones(len(rows)), rows, starts), shape=(self._nodes, len(columns)))
            self._program.add_columns(self._scaled(self._costs[known:]), matrix)
        return bool(columns)

    def widen_box(self) -> None:
        """Double the box. HiGHS sees costs relative to it, so that its tolerances follow the size of the duals."""
        self._box *= 2
        self._program.set_costs(2 * self._nodes + np.arange(len(self._costs)), self._scaled(self._costs))

    def solve(self, deadline: Deadline) -> Duals | None:
        """Optimal duals within the box; None if there was no time."""
        solution = self._program.solve(deadline, "primal")
        if solution.outcome != "optimal" and not deadline.expired:
            self._program.forget_basis()
            solution = self._program.solve(deadline, "dual")
        if solution.outcome != "optimal" or deadline.expired:
            return None
        boxed = bool(solution.primal[: 2 * self._nodes].sum() > MISSED_ROWS)
        return Duals(solution.row_dual * (self._box / TYPICAL_COST), boxed, TOLERANCE * self._box)

    def _scaled(self, costs: list[float]) -> FloatArray:
        unit = self._box / TYPICAL_COST
        return np.minimum(np.array(costs), LARGEST_COST * unit) / unit
