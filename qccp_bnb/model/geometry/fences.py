"""Which straight legs cross a fence."""

from collections.abc import Sequence

import numpy as np

from bounds.problem import BoolArray, FloatArray
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.mission import Fence


def crossings(starts: FloatArray, ends: FloatArray, fences: Sequence[Fence]) -> BoolArray:
    """For the leg from each start to each end. A fence is small, so the ground is taken for flat."""
    pieces = [starts, ends, *(np.array(fence.corners) for fence in fences)]
    flat = SPHERE.flattened(np.vstack(pieces)) @ np.array([1, 1j])
    start, end, *outlines = np.split(flat, np.cumsum([len(piece) for piece in pieces])[:-1])
    start, crosses = start[:, None], np.zeros((len(starts), len(ends)), np.bool_)
    for fence, corners in zip(fences, outlines, strict=True):
        if len(corners) == 1:
            crosses |= _crosses_circle(start - corners[0], end - corners[0], fence.radius)
            continue
        for one, other in zip(corners, np.roll(corners, -1), strict=True):
            rows, columns = np.nonzero(_is_left(start, one, other) != _is_left(end, one, other))
            leg = start[rows, 0], end[columns]
            crosses[rows, columns] |= _is_left(one, *leg) != _is_left(other, *leg)
    return crosses


def _is_left(point: np.ndarray, start: np.ndarray, end: np.ndarray) -> BoolArray:
    """All are complex numbers."""
    return ((point - start) * (end - start).conjugate()).imag > 0


def _crosses_circle(start: np.ndarray, end: np.ndarray, radius: float) -> BoolArray:
    """Around 0."""
    leg = end - start
    share = np.clip(-(start * leg.conjugate()).real / np.maximum(np.abs(leg) ** 2, 1e-12), 0, 1)
    return (np.abs(start + share * leg) < radius) & (np.maximum(np.abs(start), np.abs(end)) >= radius)
