"""Checks of the arguments that families share."""

import numpy as np

from qccp_bnb.support.keyword_checks import whole

LARGEST_WHOLE_COST = 2**53


def random_stream(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole("the seed", seed, 0, 2**64 - 1))


def cost_range(min_cost: int, max_cost: int) -> tuple[int, int]:
    """The range as NumPy takes it: the upper end is left out."""
    least = whole("the minimum cost", min_cost, -LARGEST_WHOLE_COST, LARGEST_WHOLE_COST)
    return least, whole("the maximum cost", max_cost, least, LARGEST_WHOLE_COST) + 1
