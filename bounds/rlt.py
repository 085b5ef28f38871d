"""The first level of the reformulation-linearization technique (RLT1, Sections 5 and 8).

Each equation of a cover is multiplied by each x(e), and x(e) x(f) becomes y(e, f) = y(f, e) ≥ 0:

    min Σ Q(e, f) y(e, f)   with x a fractional cover,   Σ y(e, f) = x(e) over the f out of i, and over those into i

Join each arc's tail to its head in a bipartite graph. A cover is a perfect matching of each component, and the
equations for y on one pair of components involve no other y. Unless the two meet at a node, that y has no cost
and can always be completed, so it is left out. On grids this leaves a small part of the m²/2 columns.
"""

import math

import numpy as np
from scipy import sparse

from bounds.assignment_bound import assignment_rows
from bounds.backends.linear_model import LinearModel, solve_relaxation
from bounds.best_bound import BestBound
from bounds.components import components
from bounds.deadline import Deadline
from bounds.lbb.incident import skew
from bounds.memory import require_memory
from bounds.problem import FloatArray, IntArray, Problem
from bounds.result import BoundResult, Progress
from bounds.round_down import add_down

__all__ = ["rlt1"]


def rlt1(problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None) -> BoundResult:
    """The paper's v_RLT1: the first level RLT relaxation of Adams and Sherali, by an interior point method.

    It is at least every linearization based bound of the paper, and the dearest LP among them: up to m²/2
    columns and 2nm rows. The skew bound is its first iterate, and what a run that is cut short returns at
    least. Raises `ModelTooLargeError`, before any work, if the LP would not fit in memory.
    """
    deadline = deadline or Deadline()
    best = BestBound(problem, progress)
    products = _Products(best.problem)
    require_memory("RLT1", *products.size())
    quick = skew(best.problem, deadline=deadline)
    best.offer(math.inf if quick.value is None else quick.value)
    vector, residual, converged = quick.vector, quick.residual, False
    if vector is None or residual is None:
        return best.result(converged=False)
    if not deadline.expired:
        model, columns = products.model()
        relaxation = solve_relaxation(model, deadline, "interior")
        if relaxation.duals is not None and relaxation.value > best.value:
            vector, residual = _linearization(best.problem, model, columns, relaxation.duals, relaxation.value)
        best.offer(relaxation.value)
        converged = relaxation.converged
    return best.linearized(vector, residual, converged=converged)


def _linearization(
    problem: Problem, model: LinearModel, columns: tuple[IntArray, IntArray], duals: FloatArray, value: float
) -> tuple[FloatArray, sparse.csr_array]:
    """A vector that prices every cover at `value`, and the reduced costs as the residual.

    The interior point method leaves some reduced costs just below 0. `value` has paid for them, and the diagonal
    gets that back.
    """
    nodes, count = problem.node_count, problem.arc_count
    paid = (duals[: 2 * nodes].sum() - value) / nodes
    vector = duals[problem.arc_tail] + duals[nodes + problem.arc_head] - paid
    reduced = model.cost - model.matrix.T @ duals + paid * (columns[0] == columns[1])
    return vector, sparse.csr_array((reduced, columns), shape=(count, count))


class _Products:
    """Which products are needed. A *side* is a node as a tail (0..n-1) or as a head (n..2n-1)."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        count = problem.node_count
        self.arcs = np.flatnonzero(problem.usable_arcs())
        self._sides = np.stack([problem.arc_tail[self.arcs], count + problem.arc_head[self.arcs]])
        size, of_side = components(2 * count, *self._sides, directed=False)
        self._meet = _pattern(of_side, np.roll(of_side, count), (size, size))
        self._arc_in = _pattern(np.arange(len(self.arcs)), of_side[self._sides[0]], (len(self.arcs), size))
        self._side_in = _pattern(np.arange(2 * count), of_side, (2 * count, size))

    def size(self) -> tuple[int, int, int]:
        """At most this many rows, columns and non-zeros."""
        arcs, sides = self._arc_in.sum(axis=0), self._side_in.sum(axis=0)
        rows, pairs = int(arcs @ (self._meet @ sides)), int(arcs @ (self._meet @ arcs)) // 2
        return rows + 2 * self._problem.node_count, pairs + len(self.arcs), 4 * pairs + rows + 2 * len(self.arcs)

    def model(self) -> tuple[LinearModel, tuple[IntArray, IntArray]]:
        """The LP, and the (e, f) of each of its columns, which are x(e) = y(e, e) and then y(e, f) for e < f.

        Its rows are those of a cover, then one for each arc e and side.
        """
        problem, count, side_count = self._problem, len(self.arcs), 2 * self._problem.node_count
        one, other, pair_cost = self._pairs()
        arc, side = (places.astype(np.int64) for places in (self._arc_in @ self._meet @ self._side_in.T).nonzero())
        row_keys = np.sort((arc * side_count + side)[(self._sides[:, arc] != side).all(axis=0)])
        keys = np.concatenate([one * side_count + self._sides[:, other], other * side_count + self._sides[:, one]])
        rows = np.searchsorted(row_keys, keys.ravel())
        sums = _pattern(rows, np.tile(np.arange(len(one)), 4), (len(row_keys), len(one)))
        totals = _pattern(np.arange(len(row_keys)), row_keys // side_count, (len(row_keys), count))
        matrix = sparse.block_array([[assignment_rows(problem)[:, self.arcs], None], [-totals, sums]], format="csc")

        is_loop = problem.arc_tail[self.arcs] == problem.arc_head[self.arcs]
        own_cost = np.where(is_loop, self._cost_of_following(np.arange(count), np.arange(count)), 0.0)
        cost = np.concatenate([add_down(problem.arc_cost[self.arcs], own_cost), pair_cost])
        right = np.repeat([1.0, 0.0], [side_count, len(row_keys)])
        model = LinearModel(cost, matrix, right, right, np.ones(len(cost)), np.arange(len(cost)) < count)
        return model, (np.append(self.arcs, self.arcs[one]), np.append(self.arcs, self.arcs[other]))

    def _pairs(self) -> tuple[IntArray, IntArray, FloatArray]:
        """The pairs e < f that can be in one cover, as places in `arcs`, and Q(e, f) + Q(f, e)."""
        pairs = sparse.triu(self._arc_in @ self._meet @ self._arc_in.T, 1).nonzero()
        one, other = (places.astype(np.int64) for places in pairs)
        cost = add_down(self._cost_of_following(one, other), self._cost_of_following(other, one))
        kept = (cost < np.inf) & (self._sides[:, one] != self._sides[:, other]).all(axis=0)
        return one[kept], other[kept], cost[kept]

    def _cost_of_following(self, one: IntArray, other: IntArray) -> FloatArray:
        """Q(e, f): 0 unless f starts where e ends, and infinite where that transition is forbidden."""
        problem, first, second = self._problem, self.arcs[one], self.arcs[other]
        follows = problem.arc_head[first] == problem.arc_tail[second]
        cost = np.zeros(len(first))
        transitions = problem.find_transitions(first[follows], second[follows])
        cost[follows] = np.append(problem.transition_cost, np.inf)[transitions]
        return cost


def _pattern(rows: IntArray, columns: IntArray, shape: tuple[int, int]) -> sparse.csr_array:
    """A matrix with 1 in each of these places, however often a place is named."""
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    matrix.data[:] = 1.0
    return matrix
