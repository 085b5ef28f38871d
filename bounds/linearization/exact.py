"""Costs as exact integers, so that no test of a condition rounds, and the way back to floats."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.costs.constants import float_above
from bounds.deadline import Deadline
from bounds.problem import FloatArray

ExactArray: TypeAlias = NDArray[Any]
"""Multiples of a `Scale`'s unit: 64-bit integers where no sum can overflow, else Python's integers or fractions."""

# What counts as the rounding of fractional costs is the least of three amounts. Larger ones find a condition
# after longer floating-point computations; smaller ones keep a real difference from passing for rounding.
_SHARE_OF_LARGEST = 2.0**-46
_SHARE_OF_SMALLEST = 2.0**-20
_MOST_ROUNDING = 2.0**-10

_MANTISSA_BITS = 53


class UndecidedError(Exception):
    """A test could not tell whether its condition holds. The message says why."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Linearization:
    """A vector p with xᵀQx = pᵀx on every cover x that uses no forbidden transition."""

    vector: FloatArray
    error: float
    """No cover is mispriced by more than this. 0 unless a tolerance was used, or p had to be rounded to floats."""


class Scale:
    """The largest unit 2⁻ᵏ, at most 1, of which all the given finite costs are multiples."""

    def __init__(self, *costs: FloatArray) -> None:
        values = np.concatenate([cost[cost != np.floor(cost)] for cost in costs])
        mantissa, exponent = _split(values)
        lowest_bit = np.frexp(mantissa & -mantissa)[1] - 1
        self._shift = -int((exponent + lowest_bit).min(initial=0))
        self._largest = max(float(np.abs(cost).max(initial=0)) for cost in costs)

    def units(self, value: float) -> int:
        """The whole units in `value`."""
        return int(Fraction(value) * 2**self._shift)

    def exact(self, costs: FloatArray, terms: int | None = None) -> ExactArray:
        """Costs in units. If no result sums more than `terms` of them, machine integers may do."""
        if terms is not None and self.units(self._largest) * terms < 2**62:
            return np.ldexp(costs, self._shift).astype(np.int64)
        values = np.zeros(costs.shape, object)
        mantissa, exponent = _split(costs[costs != 0])
        left, right = (np.maximum(sign * (exponent + self._shift), 0).astype(object) for sign in (1, -1))
        values[costs != 0] = mantissa.astype(object) << left >> right
        return values

    def floats(self, values: ExactArray) -> FloatArray:
        """The nearest floats."""
        return np.asarray(values.astype(object) / 2**self._shift, np.float64)

    def priced(self, vector: ExactArray, misfit: Any, node_count: int) -> dict[str, Any]:
        """The fields of a `Linearization` whose exact vector misprices no cover by more than `misfit` units."""
        nearest, unit = self.floats(vector), Fraction(1, 2**self._shift)
        pairs = set(zip(nearest.tolist(), vector.tolist(), strict=True))
        rounding = max((abs(Fraction(near) - value * unit) for near, value in pairs), default=0)
        return {"vector": nearest, "error": float_above(misfit * unit + node_count * rounding)}


def check_deadline(deadline: Deadline) -> None:
    if deadline.expired:
        raise UndecidedError("interrupted" if deadline.cancelled else "the time limit was reached")


def largest(values: ExactArray) -> Any:
    """The largest absolute value as a Python number; 0 if there is none."""
    most = np.abs(values).max(initial=0)
    return int(most) if isinstance(most, np.integer) else most


def rounding_tolerance(*costs: FloatArray) -> float:
    """How far a cost may miss a condition through rounding alone: 0 if all costs are whole numbers.

    It stays far below the smallest cost too, so that one huge cost hides no difference among the others.
    """
    sizes = np.concatenate([np.abs(cost[np.isfinite(cost) & (cost != 0)]) for cost in costs])
    if (sizes == np.floor(sizes)).all():
        return 0.0
    return float(min(_SHARE_OF_LARGEST * sizes.max(), _SHARE_OF_SMALLEST * sizes.min(), _MOST_ROUNDING))


def _split(values: FloatArray) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Whole numbers with value = mantissa · 2^exponent."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(fraction, _MANTISSA_BITS).astype(np.int64), exponent.astype(np.int64) - _MANTISSA_BITS
