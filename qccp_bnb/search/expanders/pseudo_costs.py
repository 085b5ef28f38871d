"""Pseudo-costs: what fixing each link has added to the bound so far, for each unit that it moved.

The functions take a table with the axes (gain, count) x (unused, used) x (each link, then all together). They
are plain enough to run both compiled and on NumPy arrays of links. Threads share one table without a lock:
a lost update costs a little guidance and nothing else.
"""

from typing import Any

import numpy as np

from bounds.problem import FloatArray

LEAST_DISTANCE = 0.05
"""A fixing counts as moving its link at least this far, or a near-certain one would swamp the average."""

_GAIN, _COUNT, _ALL = 0, 1, -1


def new_pseudo_costs(link_count: int) -> FloatArray:
    return np.zeros((2, 2, link_count + 1))


def experience(table: FloatArray) -> float:
    """How often a link has been fixed either way, on average."""
    return float(table[_COUNT, :, _ALL].sum()) / (2 * max(table.shape[-1] - 1, 1))


def learn(table: FloatArray, link: int, used: int, gain: float, distance: float) -> None:
    rate = max(gain, 0.0) / max(distance, LEAST_DISTANCE)
    for entry in (link, _ALL):
        table[_GAIN, used, entry] += rate
        table[_COUNT, used, entry] += 1


def balanced_score(table: FloatArray, link: Any, value: Any) -> Any:
    """The product of the gains expected in both branches. A link starts as if it had once had the average gain."""
    product = value * (1 - value)
    for used in range(2):
        all_gain, all_count = table[_GAIN, used, _ALL], table[_COUNT, used, _ALL]
        if all_gain > 0:
            relative_gain = table[_GAIN, used, link] / all_gain * all_count
            product = product * (relative_gain + 1) / (table[_COUNT, used, link] + 1)
    return product


def score(table: FloatArray, link: Any, value: Any) -> Any:
    """Times the fractional value, to prefer likely links, whose `used` branch leads to good covers."""
    return balanced_score(table, link, value) * value
