"""Float arithmetic that never errs upwards, and does not err at all where the exact result is a float."""

import math

import numpy as np

from bounds.compiling.decorators import inner
from bounds.problem import FloatArray

ROUNDING = 2.0**-50
"""Eight times the relative error of one float operation: what is taken off to stay below an exact value."""


def add_down(left: FloatArray, right: FloatArray | float) -> FloatArray:
    """The largest floats that are at most left + right. A sum with +inf is +inf."""
    total = left + right
    with np.errstate(invalid="ignore"):  # Knuth's two-sum gives the rounding error exactly, and NaN for inf
        right_as_added = total - left
        error = (left - (total - right_as_added)) + (right - right_as_added)
    return np.where(error < 0, np.nextafter(total, -np.inf), total) if (error < 0).any() else total


@inner
def add_two_down(left: float, right: float) -> float:
    """`add_down` for two numbers, in compiled code."""
    total = left + right
    right_as_added = total - left
    rounded_up = (left - (total - right_as_added)) + (right - right_as_added) < 0
    return np.nextafter(total, -np.inf) if rounded_up else total


def half_down(values: FloatArray) -> FloatArray:
    """The largest floats that are at most half of the values. Only subnormal numbers need the care."""
    half = values / 2
    return np.where(half * 2 > values, np.nextafter(half, -np.inf), half)


def sum_down(*vectors: FloatArray) -> float:
    """The largest float that is at most the sum of all entries, which must be finite."""
    terms = np.concatenate(vectors).tolist()
    total = math.fsum(terms)
    return math.nextafter(total, -math.inf) if math.fsum([*terms, -total]) < 0 else total
