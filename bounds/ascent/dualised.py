"""Dualised cuts: each has a weight μ ≥ 0, which is one more multiplier.

Raising μ takes the cut's terms off the costs, and adds its right-hand side to the bound.
"""

from typing import NamedTuple

import numpy as np

from bounds.ascent.blocks import Int32Array
from bounds.problem import IntArray


class DualisedCuts(NamedTuple):
    """Cuts written out: the sum of sign · term is at least the right-hand side. No term has an end twice."""

    first_term: IntArray
    """By cut, and one more."""
    rhs: IntArray
    first_end: IntArray
    """By term, and one more."""
    node: Int32Array
    sign: Int32Array
    ends: Int32Array
    """Of a U-turn's or a loop's two, only the lower, which has the slot."""


def no_dualised_cuts() -> DualisedCuts:
    return DualisedCuts(
        np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(1, np.int64), *np.zeros((3, 0), np.int32)
    )
