"""Linear equations in exact arithmetic. Most conditions come down to writing values as sums of two terms.

Other sparse equations are taken one at a time, so that a contradiction ends the work.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bounds.deadline import Deadline
from bounds.linearization.exact import ExactArray, UndecidedError, check_deadline
from bounds.problem import IntArray

MOST_STEPS = 30_000_000
"""Coefficients that may be touched. More decides larger instances, after a longer wait."""


class SumFit(NamedTuple):
    """value[k] = left[i[k]] + right[j[k]] + residual[k]. The residual is zero if any terms make it so."""

    left: ExactArray
    right: ExactArray
    residual: ExactArray


def fit_sums(i: IntArray, j: IntArray, value: ExactArray, count: int) -> SumFit:
    """Fit `count` left and right terms on a spanning forest of the bipartite graph of pairs (i[k], j[k]).

    The forest depends on the pairs alone, so the fit is linear in `value`, whose further axes are fitted alike.
    It grows as in Borůvka's algorithm, on whole arrays: each round joins every tree to its lowest neighbour.
    """
    # With the right terms negated, each equation is a difference of two potentials.
    root = np.arange(2 * count)
    above_root = np.zeros((2 * count, *value.shape[1:]), value.dtype)
    pairs = np.arange(len(i))
    while len(pairs := pairs[root[i[pairs]] != root[count + j[pairs]]]):
        ends = root[i[pairs]], root[count + j[pairs]]
        higher, lower = np.maximum(*ends), np.minimum(*ends)
        np.minimum.at(root, higher, lower)
        joining = np.full(2 * count, -1)
        chosen = root[higher] == lower
        joining[higher[chosen]] = pairs[chosen]
        joined = np.flatnonzero(joining >= 0)
        k = joining[joined]
        gap = value[k] - above_root[i[k]] + above_root[count + j[k]]
        from_right = ends[1][np.searchsorted(pairs, k)] == joined
        gap[from_right] = -gap[from_right]
        above_root[joined] = gap
        while len(far := np.flatnonzero(root[root] != root)):
            above_root[far], root[far] = above_root[far] + above_root[root[far]], root[root[far]]
    left, right = above_root[:count], -above_root[count:]
    return SumFit(left, right, value - left[i] - right[j])


class Equations:
    """Gauss-Jordan elimination: each solved unknown is kept as a constant plus a sum over unsolved ones."""

    def __init__(self, tolerance: int, deadline: Deadline) -> None:
        self._tolerance = tolerance
        self._deadline = deadline
        self._constant: dict[int, Any] = {}
        self._sum: dict[int, dict[int, Any]] = {}
        self._users: dict[int, set[int]] = {}
        """For an unsolved unknown, the solved ones whose sums may hold it."""
        self._steps = 0

    def add(self, terms: Iterable[tuple[int, int]], value: Any) -> bool:
        """Require that the (unknown, coefficient) terms sum to `value`. False if that contradicts the others."""
        check_deadline(self._deadline)
        row: dict[int, Any] = {}
        for unknown, coefficient in terms:
            value -= coefficient * self._constant.get(unknown, 0)
            self._add_to(row, self._sum.get(unknown, {unknown: 1}), coefficient)
        if not row:
            return bool(abs(value) <= self._tolerance)

        # A pivot of ±1 keeps numbers whole, and one that few sums hold keeps them sparse.
        pivot = min(row, key=lambda unknown: (abs(row[unknown]) != 1, len(self._users.get(unknown, ()))))
        divisor = row.pop(pivot)
        factor = divisor if abs(divisor) == 1 else 1 / Fraction(divisor)
        self._constant[pivot] = value * factor
        self._sum[pivot] = {unknown: -coefficient * factor for unknown, coefficient in row.items()}
        users = self._users.pop(pivot, set())
        for user in users:
            if weight := self._sum[user].pop(pivot, 0):
                self._constant[user] += weight * self._constant[pivot]
                self._add_to(self._sum[user], self._sum[pivot], weight)
        for unknown in row:
            self._users.setdefault(unknown, set()).update(users, [pivot])
        return True

    def solution(self, count: int) -> ExactArray:
        """Unknowns 0 to count − 1, with those that the equations leave open set to zero."""
        values = np.zeros(count, object)
        for unknown, constant in self._constant.items():
            values[unknown] = constant
        return values

    def _add_to(self, row: dict[int, Any], other: dict[int, Any], weight: Any) -> None:
        self._steps += 1 + len(other)
        if self._steps > MOST_STEPS:
            raise UndecidedError(f"its equations need more than {MOST_STEPS:,} steps")
        for unknown, coefficient in other.items():
            if total := row.get(unknown, 0) + weight * coefficient:
                row[unknown] = total
            else:
                del row[unknown]
