"""Costs, threshold and multipliers as whole multiples of one power of two.

Every grid is sound. Costs are rounded down, so a cover that costs at most T still does, and then it costs at most
T rounded down, being whole. Multipliers may be rounded in any way, as L(λ) is a bound for every λ.
So may the weights of cuts.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qccp_bnb.checker.cuts import discount
from qccp_bnb.checker.model import Floats, Graph, Indexes, Integers, Model, integers
from qccp_bnb.checker.reading import LEAST_EXPONENT, Cuts
from qccp_bnb.checker.tightening import INT64_ROOM, tighten
from qccp_bnb.checker.windows import WINDOW, discount_windows

THRESHOLD_BITS = 54
"""The most that T takes of an int64. More rounds less, but leaves less room for multipliers that exceed T."""

SPARE_BITS = 4
"""The quick grid is this much finer than the certificate's hint, as the rounding of many MOVEs adds up."""

UNLIMITED_ROOM = 1 << 4000
"""Beyond what any file's sums can reach on the exact grid."""


@dataclass(frozen=True)
class Grid:
    exponent: int
    graph: Graph
    cost: Integers
    threshold: int
    room: int
    is_coarse: bool = False
    """Whether its rounding may spoil a true proof."""

    def tighten(
        self, live: Indexes, multipliers: Integers, weighted: tuple[Cuts, Integers] | None = None
    ) -> Indexes:
        cost, threshold, is_exact = self.cost, self.threshold, self.cost.dtype == object
        if weighted is not None:
            cost = self._spare_cost
            cost[live] = self.cost[live]
            for rule in (discount, discount_windows) if WINDOW in weighted[0].kind else (discount,):
                threshold = (rule.py_func if is_exact else rule)(
                    self.graph, cost, threshold, self.room, live, *weighted
                )
        return (tighten.py_func if is_exact else tighten)(self.graph, cost, threshold, self.room, live, multipliers)

    @cached_property
    def _spare_cost(self) -> Integers:
        return self.cost.copy()

    def from_floats(self, multipliers: Floats) -> Integers:
        return integers(multipliers, self.exponent).astype(self.cost.dtype)  # or NumPy raises OverflowError

    def from_integers(self, amounts: Indexes, exponent: int) -> Integers:
        """The amounts times 2**exponent."""
        shift = exponent - self.exponent
        if shift > 0 and int(np.abs(amounts).max(initial=0)) << shift > self.room:
            raise OverflowError
        return _shifted(amounts.astype(self.cost.dtype, copy=False), shift)


def quick_grid(model: Model, threshold: Fraction, hint: int) -> Grid:
    """In int64: as fine as the certificate asks for, if T then fits."""
    above = threshold - model.offset
    exponent = hint - SPARE_BITS
    if above > 0:
        exponent = max(exponent, above.numerator.bit_length() - above.denominator.bit_length() + 1 - THRESHOLD_BITS)
    cost, whole_threshold = _rounded_down(model, threshold, exponent)
    assert whole_threshold < INT64_ROOM
    return Grid(
        exponent, model.graph, cost.astype(np.int64), whole_threshold, INT64_ROOM, exponent > hint - SPARE_BITS
    )


def exact_grid(model: Model, threshold: Fraction) -> Grid:
    """In Python's integers, and so fine that no cost or multiplier is rounded."""
    return Grid(LEAST_EXPONENT, model.graph, *_rounded_down(model, threshold, LEAST_EXPONENT), UNLIMITED_ROOM)


def _rounded_down(model: Model, threshold: Fraction, exponent: int) -> tuple[Integers, int]:
    """No cost is negative. So all thresholds below 0 say the same, and so do all costs above the threshold."""
    whole_threshold = max(math.floor((threshold - model.offset) / Fraction(2) ** exponent), -1)
    cost = _shifted(model.cost, model.exponent - exponent)
    return np.minimum(cost, np.array(whole_threshold + 1, object)), whole_threshold


def _shifted(values: Integers, shift: int) -> Integers:
    return values << shift if shift >= 0 else values >> -shift
