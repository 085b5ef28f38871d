"""How well floats know a leg. Far from the origin, as in UTM, they keep fewer of its digits."""

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.model.geometry.spaces import Space

ROUNDING = 2.0**-51
"""How far a point may be from where it was meant to be, as a share of its largest coordinate. It is two to four
units in the last place, which leaves room for a projection or a rotation."""

MOST_BLUR = 1e-3
"""Points that differ only in their last bits would otherwise be at any angle and any distance."""


def blur(space: Space, start: FloatArray, end: FloatArray) -> FloatArray:
    """By what share rounding of the coordinates may have stretched these legs, and by how many radians turned."""
    sizes = np.abs(start).max(axis=-1) + np.abs(end).max(axis=-1)
    return _share(space, sizes, space.lengths(start, end))


def most_blur(space: Space, points: FloatArray) -> FloatArray:
    """For each of two or more points, no less than the blur of any leg from it to another."""
    from scipy.spatial import KDTree

    flat = space.embedded(points)
    scale = np.ldexp(1.0, np.frexp(np.abs(flat).max())[1])
    shortest = KDTree(flat / scale).query(flat / scale, [2])[0][:, 0] * scale
    return _share(space, 2 * np.abs(points).max(), 0.99 * shortest)  # a chord is itself rounded


def _share(space: Space, sizes: FloatArray, lengths: FloatArray) -> FloatArray:
    with np.errstate(all="ignore"):
        return np.fmin(ROUNDING * space.unit * sizes / lengths, MOST_BLUR)
