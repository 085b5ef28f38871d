"""The entries of Q that a linearizable matrix must stay below, as a list of pairs of arcs."""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.problem import FloatArray, IntArray, Problem
from bounds.round_down import ROUNDING, add_down, add_two_down


class Pairs(NamedTuple):
    """Entries (first, second) of an m x m matrix, row by row. A pair that is left out is in no cover."""

    first: IntArray
    second: IntArray
    cost: FloatArray

    def transposed(self) -> IntArray:
        """The place of (f, e) for each (e, f), or -1."""
        width = int(max(self.first.max(), self.second.max())) + 1
        keys, wanted = self.first * width + self.second, self.second * width + self.first
        place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[place] == wanted, place, -1)


def cost_matrix(problem: Problem, *, folded: bool) -> FloatArray:
    """Q in full: infinite for a forbidden transition, and in the row and column of an arc that has none.

    The linear costs are `folded` into the transitions, or else on the diagonal.
    """
    matrix = np.where(problem.arc_head[:, None] == problem.arc_tail, np.inf, 0.0)
    places = problem.transition_first, problem.transition_second
    matrix[places] = _folded_down(problem) if folded else problem.transition_cost
    if not folded:
        np.fill_diagonal(matrix, add_down(matrix.diagonal(), problem.arc_cost))
    unusable = ~problem.usable_arcs()
    matrix[unusable], matrix[:, unusable] = np.inf, np.inf
    return matrix


def gilmore_lawler_matrix(problem: Problem) -> FloatArray:
    """Q with its diagonal, and infinite both ways round for any two arcs that may not be in one cover.

    Two arcs with one tail or one head count as such: (P_e) has x(e) = 1, so it never pays for them.
    """
    matrix = cost_matrix(problem, folded=False)
    clash = (problem.arc_tail[:, None] == problem.arc_tail) | (problem.arc_head[:, None] == problem.arc_head)
    np.fill_diagonal(clash, False)
    forbidden = np.isinf(matrix)
    matrix[clash | forbidden.T] = np.inf
    return matrix


def finite_pairs(matrix: FloatArray) -> Pairs:
    first, second = np.nonzero(matrix < np.inf)
    return Pairs(first, second, matrix[first, second])


def incident_pairs(problem: Problem) -> Pairs:
    """The transitions, with the linear costs folded in; and their transposes at no cost, where those are none."""
    first, second, count = problem.transition_first, problem.transition_second, problem.arc_count
    one_way = problem.arc_head[second] != problem.arc_tail[first]
    keys = np.concatenate([first * count + second, (second * count + first)[one_way]])
    order = np.argsort(keys)
    return Pairs(*np.divmod(keys[order], count), np.append(_folded_down(problem), np.zeros(one_way.sum()))[order])


def two_way(pairs: Pairs) -> Pairs:
    """The pairs whose transpose is there too. The others are in no cover either."""
    kept = pairs.transposed() >= 0
    return Pairs(pairs.first[kept], pairs.second[kept], pairs.cost[kept])


def exact_share(share: float) -> float:
    """The η in [0, 1] nearest to `share` for which 1 − η is a float too."""
    return (min(max(share, 0.0), 1.0) + 1.0) - 1.0


@compiled
def mix_all(own: FloatArray, transposed: FloatArray, share: float) -> FloatArray:
    """`mix` for vectors."""
    mixed = np.empty(len(own))
    for place in range(len(own)):
        mixed[place] = mix(own[place], transposed[place], share)
    return mixed


@inner
def mix(own: float, transposed: float, share: float) -> float:
    """An entry of Q^η = ηQ + (1 − η)Qᵀ (Section 5) for Q ≥ 0 and an `exact_share` η, rounded down."""
    if share == 1 or own == transposed:
        return own
    if share == 0.5 and min(own, transposed) == 0 and max(own, transposed) > _SMALLEST:
        return 0.5 * (own + transposed)
    mixed = add_two_down(share * own, (1 - share) * transposed) * (1 - ROUNDING)
    return mixed if mixed > _SMALLEST else 0.0


_SMALLEST = 2.0**-1000  # near underflow the relative error of a product has no bound


def _folded_down(problem: Problem) -> FloatArray:
    return add_down(problem.transition_cost, problem.arc_cost[problem.transition_first])
