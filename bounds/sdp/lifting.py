"""The problem in terms of Y = yyᵀ, where y = (1, x). Row and column 0 belong to the 1."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from bounds.assignment_bound import assignment_rows
from bounds.linear_cover import HallSet, any_cover
from bounds.problem import BoolArray, FloatArray, IntArray, Problem

SingleArray: TypeAlias = NDArray[np.float32]

RANK_TOLERANCE = 1e-9
"""A smaller singular value of the degree equations is a zero. A mistake could only weaken the bound."""

LARGEST_SVD = 1000
"""In columns. Up to here it is quick, and it is the more accurate."""


class Lifting(NamedTuple):
    problem: Problem
    arcs: IntArray
    """The arc of each row from 1 on, by tail. The others are in no cover."""
    cost: FloatArray
    """C, symmetric, with yᵀCy the cost of a cover. Infinite for two arcs that no cover has together."""
    equations: sparse.csr_array
    """A, with Ay = 0: one arc leaves each node, and one enters it."""
    inverse: FloatArray
    """The pseudo-inverse of A."""
    basis: FloatArray
    """W, whose columns span the null space of A."""

    def price(self, primal: SingleArray) -> float:
        """⟨C, Y⟩."""
        used = primal > 0
        return float((self.cost[used] * primal[used]).sum())

    def on_all_arcs(self, costs: FloatArray) -> FloatArray:
        """From one for each of `arcs`. The others get infinity."""
        spread = np.full(self.problem.arc_count, np.inf)
        spread[self.arcs] = costs
        return spread


def lift(problem: Problem) -> Lifting | None:
    """Of a problem with no negative cost. None if its arcs hold no cover."""
    arcs = np.flatnonzero(_assignable_arcs(problem))
    if not len(arcs):
        return None
    arcs = arcs[np.argsort(problem.arc_tail[arcs], kind="stable")]
    ones = np.ones((2 * problem.node_count, 1))
    equations = sparse.hstack([sparse.csc_array(-ones), assignment_rows(problem)[:, arcs]], format="csr")
    return Lifting(problem, arcs, _cost_matrix(problem, arcs), equations, *_inverse_and_basis(equations))


def _inverse_and_basis(equations: sparse.csr_array) -> tuple[FloatArray, FloatArray]:
    """From AᵀA where A is nearly square, as its SVD then takes several times as long, and no limit can stop it."""
    if 2 * equations.shape[0] > equations.shape[1] > LARGEST_SVD:
        values, vectors = linalg.eigh((equations.T @ equations).toarray(), driver="evd")
        zeros = int((values <= RANK_TOLERANCE).sum())
        rows = vectors[:, zeros:]
        return (rows / values[zeros:]) @ (equations @ rows).T, vectors[:, :zeros].copy()
    left, singular, right = linalg.svd(equations.toarray())
    rank = int((singular > RANK_TOLERANCE).sum())
    return (right[:rank].T / singular[:rank]) @ left[:, :rank].T, right[rank:].T.copy()


def _assignable_arcs(problem: Problem) -> BoolArray:
    """The usable arcs that are in some assignment. The others would leave the SDP with no interior, and slow."""
    usable = problem.usable_arcs()
    found = any_cover(problem, usable)
    if isinstance(found, HallSet):
        return np.zeros_like(usable)
    displaced = np.argsort(problem.arc_head[found.cover])[problem.arc_head]  # the tail that now has an arc's head
    entries = np.ones(usable.sum()), (problem.arc_tail[usable], displaced[usable])
    _, component = connected_components(sparse.csr_array(entries, (problem.node_count,) * 2), connection="strong")
    return usable & (component[problem.arc_tail] == component[displaced])


def _cost_matrix(problem: Problem, arcs: IntArray) -> FloatArray:
    tail, head = problem.arc_tail[arcs], problem.arc_head[arcs]
    place = np.full(problem.arc_count, -1)
    place[arcs] = np.arange(len(arcs))
    first, second = place[problem.transition_first], place[problem.transition_second]
    kept = (first >= 0) & (second >= 0)

    cost = np.where(head[:, None] == tail, np.inf, 0.0)
    cost[first[kept], second[kept]] = problem.transition_cost[kept]
    diagonal = cost.diagonal() + problem.arc_cost[arcs]  # a loop pays its own transition
    cost = cost / 2 + cost.T / 2
    cost[(tail[:, None] == tail) | (head[:, None] == head)] = np.inf
    np.fill_diagonal(cost, diagonal)
    return np.pad(cost, (1, 0))
