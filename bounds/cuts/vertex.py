"""The transition LP with cuts on HiGHS, for sparse graphs. Its solutions are vertices."""

import math

import numpy as np

from bounds.backends.highs import Entries, LinearProgram
from bounds.backends.scaling import LARGEST_COST, cost_unit
from bounds.cuts.dualising import bound_with_cuts, left_sides
from bounds.cuts.inequalities import Cuts, concatenated, no_cuts, selected, weighted
from bounds.cuts.separation import Separator
from bounds.cycle_limits import CycleLimits
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray
from bounds.transition_model.lp import transition_entries

SOLVE_WORK, COLUMN_WORK, ITERATION_WORK = 1_000_000, 300, 60_000


class VertexRelaxation:
    """For costs that are not negative. `work` counts about nanoseconds."""

    def __init__(self, links: Links, multipliers: FloatArray) -> None:
        """HiGHS gets the reduced costs of these multipliers, which halves its iterations if they are good."""
        self.links, self._multipliers = links, multipliers
        self.work = 0
        self._unit = cost_unit(links.cost)
        reduced = np.full(len(links.cost), np.inf)
        lagrangian(links, np.ones(len(reduced), np.bool_), multipliers, reduced)
        self._cost = np.minimum(reduced / self._unit, LARGEST_COST)
        matrix, sums = transition_entries(links)
        self._program, self._first_cut = LinearProgram(self._cost, matrix, sums, sums), len(sums)
        self._live, self._ends = np.ones(len(links.cost), np.bool_), np.ones(len(links.end_node), np.bool_)
        self._cuts, self._duals = no_cuts(), np.zeros(len(sums))
        self._separator: Separator | None = None

    def solve(self, live: BoolArray, deadline: Deadline) -> tuple[float, FloatArray]:
        """The value in HiGHS's units, which is infinite unless it has finished; and each transition's share."""
        changed = np.flatnonzero(live != self._live)
        self._program.set_bounds(changed, 0.0, np.where(live[changed], np.inf, 0.0))
        solution = self._program.solve(deadline)
        self._live, self._duals = live.copy(), solution.row_dual * self._unit
        self.work += SOLVE_WORK + COLUMN_WORK * len(live) + ITERATION_WORK * solution.iterations
        return solution.objective if solution.outcome == "optimal" else math.inf, solution.primal

    def duals(self) -> tuple[float, FloatArray, Cuts]:
        """Of the last solve: their true bound on the whole problem, the multipliers, and the cuts with weights."""
        links, cuts = self.links, weighted(self._cuts, self._duals[self._first_cut :])
        multipliers = self._multipliers + self._duals[len(links.node_start) - 1 : self._first_cut]
        count = len(links.cost)

        def bound(priced: Links, _: float = math.inf) -> float:
            return lagrangian(priced, np.ones(count, np.bool_), multipliers, np.empty(count))

        if self._separator is None:
            return bound(links), multipliers, cuts
        dualised = self._separator.dualised(cuts, self._ends)
        return bound_with_cuts(links, dualised, cuts.weight, math.inf, bound), multipliers, cuts

    def perturb(self, noise: FloatArray) -> None:
        self._program.set_costs(np.arange(len(noise)), self._cost + noise)

    def add_cuts(self, share: FloatArray, limits: CycleLimits) -> bool:
        """Some that hold within the limits, and cut this solution off. False if none is found."""
        links, support = self.links, np.flatnonzero(share > 1e-6)
        separator = self._separator = self._separator or Separator(links, limits, certify=True)
        solution = separator.solution(links.first_end[support], links.second_end[support], share[support])
        found, dualised = separator.extended(no_cuts(), solution, self._ends)
        room = np.cumsum(np.diff(found.start) + 1) <= separator.most_numbers - self._cuts.size
        found = selected(found, np.flatnonzero(room))
        count = len(found.weight)
        if not count:
            return False
        rows = [left_sides(links, dualised, weight) for weight in np.eye(count, len(dualised.rhs))]
        row, column = np.nonzero(rows)
        self._program.add_rows(
            Entries(row, column, np.array(rows)[row, column], (count, len(share))), dualised.rhs[:count]
        )
        self._cuts = concatenated(self._cuts, found)
        self.work += 10 * count * len(share)
        return True
