"""Checks of the arguments that families share."""

from numbers import Integral, Real

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats.source import quoted

LARGEST_WHOLE_COST = 2**53


def whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {quoted(value)}")
    return int(value)


def real(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or value < least or not value <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {quoted(value)}")
    return float(value)


def random_stream(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole("the seed", seed, 0, 2**64 - 1))


def cost_range(min_cost: int, max_cost: int) -> tuple[int, int]:
    """The range as NumPy takes it: the upper end is left out."""
    least = whole("the minimum cost", min_cost, -LARGEST_WHOLE_COST, LARGEST_WHOLE_COST)
    return least, whole("the maximum cost", max_cost, least, LARGEST_WHOLE_COST) + 1
