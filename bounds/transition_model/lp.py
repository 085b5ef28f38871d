"""The transition LP: the dual of LBB1 (Section 5), or of its skew form when the links are split.

    min Σ Q(e, f) y(e, f)   with y ≥ 0 summing to 1 at each node, and for each link e:  Σ y(·, e) = Σ y(e, ·)

It has a row for each node and each link. The duals of the link rows are the multipliers λ of `lagrangian`.
"""

from typing import TYPE_CHECKING

import numpy as np

from bounds.backends.highs import Algorithm, Entries, LinearProgram
from bounds.backends.scaling import LARGEST_COST, cost_unit
from bounds.links import Links, plain_links, split_links
from bounds.node_bound import Evaluation, Node
from bounds.problem import FloatArray, Problem

if TYPE_CHECKING:
    from scipy import sparse

INTERIOR_POINT_ARCS = 700
"""From about this many arcs the interior point method solves the first LP faster than the dual simplex."""


def transition_entries(links: Links) -> tuple[Entries, FloatArray]:
    """The LP's equations: node rows, then link rows; and their right-hand sides."""
    nodes, count = len(links.node_start) - 1, len(links.cost)
    ends = np.concatenate([links.first_end, links.second_end]).astype(np.int64)
    rows = np.concatenate([links.end_node[links.first_end], nodes + (ends >> 1)])
    values = np.concatenate([np.ones(count), 2.0 * (ends & 1) - 1])
    matrix = Entries(rows, np.tile(np.arange(count), 3), values, (nodes + len(links.arc), count))
    return matrix, np.concatenate([np.ones(nodes), np.zeros(len(links.arc))])


def transition_rows(links: Links) -> tuple["sparse.csc_array", FloatArray]:
    """The same, for SciPy."""
    from scipy import sparse

    entries, sums = transition_entries(links)
    return sparse.csc_array((entries.value, (entries.row, entries.column)), shape=entries.shape), sums


class TransitionBound:
    """LBB1 or its skew form as a `NodeBound`, on one HiGHS model whose column bounds follow the nodes."""

    def __init__(self, problem: Problem, *, skew: bool, warm: bool = True) -> None:
        self._problem = problem
        self._warm = warm
        self._solved_once = False
        split = split_links(problem)
        links = split if skew else plain_links(problem)
        self._multiplier_row = problem.node_count + (np.arange(len(split.arc)) if skew else split.arc)
        self._unit = cost_unit(links.cost)
        largest = LARGEST_COST * self._unit
        matrix, sums = transition_entries(links)
        self._program = LinearProgram(np.clip(links.cost, -largest, largest) / self._unit, matrix, sums, sums)
        self._program.set_options(presolve="off")  # it saves nothing here, and loses the dual ray
        self._live = np.ones(problem.transition_count, np.bool_)

    def __call__(self, node: Node) -> Evaluation:
        changed = np.flatnonzero(node.live != self._live)
        self._program.set_bounds(changed, 0.0, np.where(node.live[changed], np.inf, 0.0))
        self._live = node.live.copy()
        if not self._warm:
            self._program.forget_basis()
        large_root = not self._solved_once and self._problem.arc_count >= INTERIOR_POINT_ARCS
        algorithm: Algorithm = "interior-vertex" if large_root else "dual"
        self._solved_once = True

        # A little past the cutoff, so that L(λ) passes it too in spite of HiGHS's tolerances.
        cutoff = node.cutoff / self._unit
        solution = self._program.solve(node.deadline, algorithm, cutoff + 1e-4 + 1e-6 * abs(cutoff))
        if solution.outcome == "infeasible":
            ray = self._program.dual_ray()
            on_links = None if ray is None else ray[self._multiplier_row]
            return Evaluation(ray=on_links, iterations=solution.iterations)
        arc_values = np.bincount(self._problem.transition_first, solution.primal, self._problem.arc_count)
        return Evaluation(
            multipliers=solution.row_dual[self._multiplier_row] * self._unit,
            arc_values=arc_values.astype(np.float64) if solution.outcome == "optimal" else None,
            iterations=solution.iterations,
        )
