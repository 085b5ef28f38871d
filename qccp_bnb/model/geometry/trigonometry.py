"""Arctangent, sine and cosine that give the same bits on every machine, to within two units in the last place.

A certificate or a checkpoint belongs to the exact costs of its instance, and the last bit of a library's `arctan2`
depends on the processor and the release. IEEE 754 fixes +, −, ×, ÷ and the square root, so costs are made of those
alone, one NumPy call each, which nothing can fuse or reorder. `hypot`, `dot` and `sum` are not fixed either.

Stored files depend on every operation here and in `spaces.py`: any change, even an improvement, orphans them.
"""

import math

import numpy as np

from bounds.problem import FloatArray

RADIANS_A_DEGREE = math.pi / 180

_STEPS = 16
"""The arctangent is tabulated at the multiples of 1/16, and a short series does the rest."""
_ARCTANGENT_SERIES = [(-1) ** k / (2 * k + 1) for k in range(1, 7)]
_SINE_SERIES = [(-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9)]
_COSINE_SERIES = [(-1) ** k / math.factorial(2 * k) for k in range(1, 10)]


def angle_of(y: FloatArray, x: FloatArray) -> FloatArray:
    """arctan2(y, x) for y ≥ 0, from 0 to π. The multiples of π/4 are exact, and (0, 0) gives 0."""
    across = np.abs(x)
    ratio = np.minimum(y, across) / np.maximum(np.maximum(y, across), math.ulp(0.0))
    step = (ratio * _STEPS).astype(np.intp)
    near = step / _STEPS
    rest = (ratio - near) / (1 + ratio * near)
    angle = _ARCTANGENTS[step] + (rest + rest * _series(_ARCTANGENT_SERIES, rest * rest))
    angle = np.where(y > across, math.pi / 2 - angle, angle)
    return np.where(x < 0, math.pi - angle, angle)


def sine_and_cosine(degrees: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Exact at the multiples of 90°. The sine is exactly odd, and the cosine exactly even."""
    quarters = np.rint(degrees / 90)
    rest = (degrees - 90 * quarters) * RADIANS_A_DEGREE
    square = rest * rest
    sine, cosine = rest + rest * _series(_SINE_SERIES, square), 1 + _series(_COSINE_SERIES, square)
    quarter = quarters.astype(np.int64) % 4
    return np.choose(quarter, [sine, cosine, -sine, -cosine]), np.choose(quarter, [cosine, -sine, -cosine, sine])


def _series(coefficients: list[float], square: FloatArray) -> FloatArray:
    """c₁ s + c₂ s² + ..., by Horner's rule."""
    total = coefficients[-1] * square
    for coefficient in coefficients[-2::-1]:
        total += coefficient
        total *= square
    return total


def _exact_arctangent(p: int, q: int) -> float:
    """Of p / q ≤ 1, by Euler's series in integers."""
    one, size = 1 << 128, p * p + q * q
    term, total, k = one * p * q // size, 0, 0
    while term:
        total, k = total + term, k + 2
        term = term * k * p * p // ((k + 1) * size)
    return total / one


_ARCTANGENTS = np.array([_exact_arctangent(step, _STEPS) for step in range(_STEPS + 1)])
