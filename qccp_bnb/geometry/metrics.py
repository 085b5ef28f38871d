"""Lengths as TSPLIB defines them, rounding included, by EDGE_WEIGHT_TYPE (Reinelt, *TSPLIB 95*, Section 2)."""

import math
from collections.abc import Callable

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.geometry.spaces import FLAT, Sphere, dot

TSPLIB_EARTH = Sphere(6378.388)
TSPLIB_PI = 3.141592


def _nearest(values: FloatArray) -> FloatArray:
    return np.floor(values + 0.5)


def _euclidean(start: FloatArray, end: FloatArray) -> FloatArray:
    return _nearest(FLAT.lengths(start, end))


def _manhattan(start: FloatArray, end: FloatArray) -> FloatArray:
    return _nearest(dot(np.abs(end - start), np.ones(start.shape[-1])))


def _maximum(start: FloatArray, end: FloatArray) -> FloatArray:
    return _nearest(np.abs(end - start).max(axis=-1))


def _geographical(start: FloatArray, end: FloatArray) -> FloatArray:
    """Of (longitude, latitude) in plain degrees, and in kilometres."""
    return np.floor(TSPLIB_EARTH.lengths(start * (TSPLIB_PI / math.pi), end * (TSPLIB_PI / math.pi)) + 1)


METRICS: dict[str, Callable[[FloatArray, FloatArray], FloatArray]] = {
    "EUC_2D": _euclidean,
    "EUC_3D": _euclidean,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
    "CEIL_2D": lambda start, end: np.ceil(FLAT.lengths(start, end)),
    "EXACT_2D": FLAT.lengths,
    "EXACT_3D": FLAT.lengths,
    "ATT": lambda start, end: np.ceil(np.sqrt(dot(end - start, end - start) / 10)),
    "GEO": _geographical,
}
