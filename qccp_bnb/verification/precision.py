"""When a written number equals a cost: the one rule of `verify` and of a batch's verdicts."""

import math
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from bounds.costs.tolerance import Tolerance, UnlistedTolerance
from qccp_bnb.model.instance import Instance
from qccp_bnb.verification.claim import Rounded, Written

Comparison: TypeAlias = Literal["equal", "above", "below", "too close"]
"""The last: not equal, but no further off than adding the costs up in floats can lead."""


def tolerance_of(instance: Instance) -> Tolerance:
    if instance.streets:  # what its legs all pay is not what its walks do
        return UnlistedTolerance(is_whole=instance.streets.is_whole)
    if instance.ways:
        return UnlistedTolerance(is_whole=instance.ways.searched.is_whole, floor=instance.ways.searched.floor)
    return UnlistedTolerance(is_whole=instance.rule.is_whole) if instance.rule else Tolerance(instance.problem)


class Precision(NamedTuple):
    """All that a comparison needs of the instance."""

    rounding: Fraction | float
    """A number this near to the cost equals it, as `Tolerance.rounding` says."""
    last_bit: float
    """Of the sum of the cover's terms. 0 where they add up exactly."""
    nodes: int

    @classmethod
    def at(cls, cost: Fraction, size: Fraction, tolerance: Tolerance, nodes: int) -> "Precision":
        """`size` is Σ |terms| of the cost."""
        is_exact = tolerance.is_whole and cost.denominator == 1 and size <= 2**53
        return cls(tolerance.rounding(cost, size), 0.0 if is_exact else math.ulp(size), nodes)

    def compare(self, written: Fraction, cost: Fraction) -> Comparison:
        """A number from a claim against an exact cost or bound."""
        distance = abs(written - cost)
        is_its_float = isinstance(written, Rounded) and float(written) == float(cost)
        if is_its_float or distance <= self.rounding:
            return "equal"
        if distance <= self.nodes * Fraction(self.last_bit):
            return "too close"
        return "above" if written > cost else "below"

    def compare_value(self, value: Written, cost: Fraction) -> Comparison:
        """The same for a value that may be rounded, or come with a tolerance."""
        if value.includes(cost):
            return "equal"
        if not value.has_tolerance:
            return self.compare(value.number, cost)
        if abs(cost - value.digits) <= value.margin + Fraction(self.last_bit) * (cost % 1 != 0):
            return "equal"  # the costs were decimals, and became floats
        return "above" if value.digits > cost else "below"
