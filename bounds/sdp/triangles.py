"""The triangle inequalities Y(e, f) + Y(e, g) − Y(f, g) − Y(e, e) ≤ 0, which hold for any vector of 0 and 1."""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import kernel
from bounds.problem import FloatArray, IntArray
from bounds.sdp.lifting import SingleArray

LEAST_VIOLATION = 1e-3

NEW_AN_ARC = 5
"""The most that a round adds. More make fewer rounds, and each step slower."""

PAIRS_AT_ONCE = 256


class Triangles(NamedTuple):
    rows: IntArray
    """(e, f, g) of each, as rows of Y, with f < g."""
    multipliers: FloatArray
    """μ ≥ 0."""

    @classmethod
    def none(cls) -> "Triangles":
        return cls(np.zeros((0, 3), np.int64), np.zeros(0))

    def renewed(self, primal: SingleArray) -> "Triangles":
        """Those that have a multiplier, and those that Y violates most."""
        found, kept, size = _most_violated(primal), self.multipliers > 0, len(primal)
        rows = np.concatenate([self.rows[kept], found])
        _, firsts = np.unique(np.ravel_multi_index(tuple(rows.T), (size,) * 3), return_index=True)
        return Triangles(rows[firsts], np.append(self.multipliers[kept], np.zeros(len(found)))[firsts])

    def sides(self, size: int) -> tuple[FloatArray, FloatArray]:
        """Σ μ times the terms with a plus, and with a minus, as matrices to multiply Y by. Neither is symmetric."""
        plus, minus = np.zeros((2, size, size))
        e, f, g = self.rows.T
        for side, entry in ((plus, (e, f)), (plus, (e, g)), (minus, (f, g)), (minus, (e, e))):
            np.add.at(side, entry, self.multipliers)
        return plus, minus


def _most_violated(primal: SingleArray) -> IntArray:
    """In a violated one Y(e, f), say, is over half of Y(e, e). Each such pair is tried with its best g."""
    x = primal.diagonal()
    likely = (2 * primal > x[:, None] + LEAST_VIOLATION) & ~np.eye(len(x), dtype=np.bool_)
    likely[0] = likely[:, 0] = False
    e, f = np.nonzero(likely)
    g = np.empty_like(e)
    for start in range(0, len(e), PAIRS_AT_ONCE):
        part = slice(start, start + PAIRS_AT_ONCE)
        g[part] = (primal[e[part], 1:] - primal[f[part], 1:]).argmax(axis=1) + 1
    violation = np.where((g == e) | (g == f), 0.0, primal[e, f] + primal[e, g] - primal[f, g] - x[e])
    worst = np.argsort(-violation)[: min(NEW_AN_ARC * len(x), (violation > LEAST_VIOLATION).sum())]
    return np.stack([e, np.minimum(f, g), np.maximum(f, g)], axis=1)[worst]


@kernel
def enforce(triangles: Triangles, matrix: SingleArray, ease: SingleArray, penalty: float, sweeps: int) -> None:
    """Move a symmetric matrix so that its positive part nearly meets the triangles, at the least Σ move² / ease.

    This is Dykstra's projection, as coordinate ascent on μ / penalty. It goes on from the last call's μ, which it
    updates; so a few sweeps are enough.
    """
    rows, multipliers = triangles
    for sweep in range(sweeps + 1):
        for at in range(len(rows)):
            e, f, g = rows[at, 0], rows[at, 1], rows[at, 2]
            step = multipliers[at] / penalty
            if sweep:
                excess = max(matrix[e, f], 0) + max(matrix[e, g], 0) - max(matrix[f, g], 0) - max(matrix[e, e], 0)
                step = max(excess / (ease[e, f] + ease[e, g] + ease[f, g] + ease[e, e]), -step)
                multipliers[at] = max(multipliers[at] + step * penalty, 0.0)
            if step:
                matrix[e, f] = matrix[f, e] = matrix[e, f] - step * ease[e, f]
                matrix[e, g] = matrix[g, e] = matrix[e, g] - step * ease[e, g]
                matrix[f, g] = matrix[g, f] = matrix[f, g] + step * ease[f, g]
                matrix[e, e] += step * ease[e, e]
