"""The best multipliers λ for L(λ), which are the duals of the transition LP, by sifting.

On a dense graph the LP has many times more columns than rows, and a quick ascent tells which few matter. The LP is
solved on those, and any other column joins it once its reduced cost is negative. The ascent is only a guide: the
result is optimal for the whole LP.
"""

import itertools
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bounds.ascent.packed import PackedProblem
from bounds.ascent.root import QUICK, anneal
from bounds.backends.highs import Algorithm, LinearProgram, Solution
from bounds.backends.scaling import LARGEST_COST
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian, proves_empty
from bounds.links import Links, split_links
from bounds.problem import FloatArray, IntArray, Problem
from bounds.transition_model.lp import INTERIOR_POINT_ARCS, transition_rows

COLUMNS_A_ROW = 2.5
"""In the first LP. Fewer make it quicker, but more likely to have no solution, and then the whole LP is solved."""

NEGATIVE = -1e-7
"""A reduced cost below this counts as negative, as it does in HiGHS."""

MOST_ASCENTS = 60
"""Ordinary costs need about 15. Those that span many orders of magnitude are left to the LP."""

SECONDS_PER_COLUMN = 2e-6
"""About what it takes to lay out the LP, during which no deadline is seen. It is not begun with less time left."""


class Multipliers(NamedTuple):
    values: FloatArray
    """λ, one for each link."""
    solution: FloatArray | None
    """The LP's y, one for each transition. None if the run was cut short, so that λ is only the best so far."""


def best_multipliers(problem: Problem, links: Links, unit: float, deadline: Deadline) -> Multipliers | None:
    """λ for the costs of `links`, none of them negative; None if it is proved that there is no cover.

    HiGHS gets the costs in multiples of `unit`.
    """
    if (np.diff(links.node_start) == 0).any():
        return None
    rough, promise = _ascend(split_links(problem)._replace(cost=links.cost), deadline)
    guesses = [np.zeros(len(links.arc)), rough[: len(links.arc)]]
    if deadline.remaining > SECONDS_PER_COLUMN * len(links.cost):
        solution = _solve(problem, links, np.minimum(links.cost, LARGEST_COST * unit) / unit, promise, deadline)
        if solution is None:
            return None
        guesses.append(solution.row_dual[problem.node_count :] * unit)
        if solution.outcome == "optimal":
            return Multipliers(guesses[-1], solution.primal)
    live, reduced = np.ones(len(promise), np.bool_), np.empty(len(promise))
    return Multipliers(max(guesses, key=lambda guess: lagrangian(links, live, guess, reduced)), None)


def _ascend(split: Links, deadline: Deadline) -> tuple[FloatArray, FloatArray]:
    """Rough multipliers on split links, and the reduced costs that they give."""
    dearest_cover = float(np.maximum.reduceat(split.cost, split.node_start[:-1]).sum())
    best, multipliers = -np.inf, np.zeros(len(split.arc))
    for ascent in itertools.islice(anneal(PackedProblem(split), dearest_cover, QUICK), MOST_ASCENTS):
        if ascent.bound > best:
            best, multipliers = ascent.bound, ascent.multipliers
        if deadline.expired:
            break
    reduced = np.empty(len(split.cost))
    lagrangian(split, np.ones(len(reduced), np.bool_), multipliers, reduced)
    return multipliers, reduced


def _solve(
    problem: Problem, links: Links, cost: FloatArray, promise: FloatArray, deadline: Deadline
) -> Solution | None:
    matrix, sums = transition_rows(links)
    algorithm: Algorithm = "interior-vertex" if problem.arc_count >= INTERIOR_POINT_ARCS else "dual"
    count = int(COLUMNS_A_ROW * len(sums))
    if 2 * count <= len(cost):
        solution = _sift(cost, matrix, sums, np.argsort(promise, kind="stable")[:count], algorithm, deadline)
        if solution.outcome in ("optimal", "stopped"):
            return solution

    program = without_presolve(cost, matrix, sums, sums)
    solution = program.solve(deadline, algorithm)
    if solution.outcome in ("optimal", "stopped"):
        return solution
    ray = shortfall_duals(matrix, sums, deadline)[problem.node_count :]
    if proves_empty(links, np.ones(len(cost), np.bool_), ray):
        return None
    program.forget_basis()
    return program.solve(deadline, "primal")


def _sift(
    cost: FloatArray,
    matrix: sparse.csc_array,
    sums: FloatArray,
    columns: IntArray,
    algorithm: Algorithm,
    deadline: Deadline,
) -> Solution:
    """Solve min costᵀy with matrix y = sums and y ≥ 0, starting from these `columns`."""
    program = without_presolve(cost[columns], matrix[:, columns], sums, sums)
    solution = program.solve(deadline, algorithm)
    while solution.outcome == "optimal":
        reduced = cost - matrix.T @ solution.row_dual
        reduced[columns] = 0.0
        joining = np.flatnonzero(reduced < NEGATIVE)
        if not len(joining):
            break
        joining = joining[np.argsort(reduced[joining], kind="stable")[: len(sums)]]
        program.add_columns(cost[joining], matrix[:, joining])
        columns = np.append(columns, joining)
        solution = program.solve(deadline, "primal")
    return replace(solution, primal=np.bincount(columns, solution.primal, len(cost)).astype(np.float64))


def without_presolve(cost: FloatArray, matrix: sparse.sparray, *bounds: Any) -> LinearProgram:
    program = LinearProgram(cost, matrix, *bounds)
    program.set_options(presolve="off")  # it finds nothing to remove, and loses the duals of a stopped run
    return program


def shortfall_duals(matrix: sparse.sparray, sums: FloatArray, deadline: Deadline) -> FloatArray:
    """The duals of the least shortfall of Ay = sums, y ≥ 0, in the rows whose sum is 1. The others sum to 0.

    If there is a shortfall they give a positive bound at zero costs, which the caller checks. Unlike HiGHS's own
    ray they come from any algorithm, and within the deadline.
    """
    missing = sparse.eye_array(len(sums), format="csc")[:, np.flatnonzero(sums)]
    cost = np.repeat([0.0, 1.0], [matrix.shape[1], missing.shape[1]])
    program = LinearProgram(cost, sparse.hstack([matrix, missing]), sums, sums)
    return program.solve(deadline, "interior-vertex").row_dual
