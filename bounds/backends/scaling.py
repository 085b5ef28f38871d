"""Bringing costs to a size that suits HiGHS."""

import math

import numpy as np

from bounds.problem import FloatArray

TYPICAL_COST = 16.0
"""HiGHS's tolerances are absolute, so costs are scaled by a power of two to about this size."""

LARGEST_COST = 1e10
"""Scaled costs are capped here, where HiGHS would lose the small ones. L(λ) uses the true costs."""


def cost_unit(cost: FloatArray) -> float:
    """The power of two by which to divide costs for HiGHS. A few huge or tiny costs do not move it."""
    sizes = np.abs(cost[cost != 0])
    typical = float(np.quantile(sizes, 0.4, method="lower")) if len(sizes) else TYPICAL_COST
    return 2.0 ** max(math.frexp(typical / TYPICAL_COST)[1], -1000)
