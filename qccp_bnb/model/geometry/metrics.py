"""Lengths as TSPLIB defines them, rounding included, by EDGE_WEIGHT_TYPE (Reinelt, *TSPLIB 95*, Section 2).

The types that TSPLIB lacks are as the solver LKH computes them.
"""

import math
from collections.abc import Callable

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.model.geometry.spaces import FLAT, Sphere, dot
from qccp_bnb.model.geometry.trigonometry import angle_of, sine_and_cosine

TSPLIB_EARTH = Sphere(6378.388)
GEOM_EARTH = Sphere(6_378_388.0)
TSPLIB_PI = 3.141592


def _nearest(values: FloatArray) -> FloatArray:
    return np.floor(values + 0.5)


def _euclidean(start: FloatArray, end: FloatArray) -> FloatArray:
    return _nearest(FLAT.lengths(start, end))


def _manhattan(start: FloatArray, end: FloatArray) -> FloatArray:
    return _nearest(dot(np.abs(end - start), np.ones(end.shape[-1])))


def _maximum(start: FloatArray, end: FloatArray) -> FloatArray:
    return _nearest(np.abs(end - start).max(axis=-1))


def _geographical(start: FloatArray, end: FloatArray) -> FloatArray:
    """Of (longitude, latitude) in plain degrees, and in kilometres."""
    return np.floor(TSPLIB_EARTH.lengths(start * (TSPLIB_PI / math.pi), end * (TSPLIB_PI / math.pi)) + 1)


def _ellipsoidal(start: FloatArray, end: FloatArray) -> FloatArray:
    """Andoyer's approximation in kilometres, not rounded (Meeus, *Astronomical Algorithms*, Chapter 11)."""
    halves = (end[..., 1] + start[..., 1], end[..., 1] - start[..., 1], end[..., 0] - start[..., 0])
    middle, north, east = (np.square(sine_and_cosine(angle / 2)[0]) for angle in halves)
    sine, cosine = north * (1 - east) + (1 - middle) * east, (1 - north) * (1 - east) + middle * east  # squared
    half = angle_of(np.sqrt(sine), np.sqrt(cosine))
    ratio = 3 * np.sqrt(sine * cosine) / np.where(half > 0, half, 1)
    longer = (ratio - 1) * middle * (1 - north) / np.where(cosine > 0, cosine, 1)
    shorter = (ratio + 1) * (1 - middle) * north / np.where(sine > 0, sine, 1)
    return 2 * half * 6378.137 * (1 + (longer - shorter) / 2 / 298.257)


def _diffractometer(start: FloatArray, end: FloatArray, speeds: tuple[float, float, float]) -> FloatArray:
    """The time that the slowest of three motors takes. The first turns all the way round."""
    moves = np.abs(end - start)
    moves[..., 0] = np.minimum(moves[..., 0], np.abs(moves[..., 0] - 360))
    return _nearest(100 * (moves / speeds).max(axis=-1))


METRICS: dict[str, Callable[[FloatArray, FloatArray], FloatArray]] = {
    "EUC_2D": _euclidean,
    "EUC_3D": _euclidean,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
    "CEIL_2D": lambda start, end: np.ceil(FLAT.lengths(start, end)),
    "CEIL_3D": lambda start, end: np.ceil(FLAT.lengths(start, end)),
    "FLOOR_2D": lambda start, end: np.floor(FLAT.lengths(start, end)),
    "FLOOR_3D": lambda start, end: np.floor(FLAT.lengths(start, end)),
    "EXACT_2D": FLAT.lengths,
    "EXACT_3D": FLAT.lengths,
    "ATT": lambda start, end: np.ceil(np.sqrt(dot(end - start, end - start) / 10)),
    "GEO": _geographical,
    "GEOM": lambda start, end: np.floor(GEOM_EARTH.lengths(start, end) + 1),
}
"""Those that the search on many points can also measure."""

MATRIX_METRICS: dict[str, Callable[[FloatArray, FloatArray], FloatArray]] = {
    "GEO_MEEUS": lambda start, end: _nearest(_ellipsoidal(start, end)),
    "GEOM_MEEUS": lambda start, end: _nearest(1000 * _ellipsoidal(start, end)),
    "XRAY1": lambda start, end: _diffractometer(start, end, (1, 1, 1)),
    "XRAY2": lambda start, end: _diffractometer(start, end, (1.25, 1.5, 1.15)),
    "TOR_2D": _euclidean,
    "TOR_3D": _euclidean,
}
"""Those that are only given by `length_matrix`."""


def length_matrix(places: FloatArray, metric: str, scale: float, grid_size: float) -> FloatArray:
    """With LKH's SCALE, which multiplies a length in flat space before it is rounded, and the side of its torus."""
    start, end = places[:, None], places
    if not metric.startswith(("GEO", "XRAY")):
        steps = np.abs(end - start)
        start, end = np.zeros(1), scale * (np.minimum(steps, grid_size - steps) if "TOR" in metric else steps)
    return (METRICS | MATRIX_METRICS)[metric](start, end)
