"""A `Pricing` written out as the transition costs of a `Problem`."""

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.geometry.pricing import Pricing

_TURNS_A_PIECE = 1 << 13
"""Few enough that the many passes of the arctangent stay in the cache."""


def graph_turn_costs(
    pricing: Pricing, points: FloatArray, tail: IntArray, head: IntArray, first: IntArray, second: IntArray
) -> FloatArray:
    """Of each transition from an arc of `first` to one of `second`."""
    costs = np.zeros(len(first))
    if pricing.minds_turns:
        back, onward = pricing.spokes(points[head], points[tail]), pricing.spokes(points[tail], points[head])
        for piece in _pieces(len(first)):
            costs[piece] = pricing.turn_costs(back.at(first[piece]), onward.at(second[piece]))
    return costs


def complete_turn_costs(pricing: Pricing, points: FloatArray) -> FloatArray:
    """The same for the complete digraph, by via, from and to. Half of the turns are computed, and mirrored."""
    count = len(points)
    costs = np.zeros((count, count - 1, count - 1))
    source, target = np.triu_indices(count - 1)
    for via in range(count if pricing.minds_turns else 0):
        spokes = pricing.spokes(points[via], np.delete(points, via, axis=0))
        for piece in _pieces(len(source)):
            i, k = source[piece], target[piece]
            costs[via, i, k] = costs[via, k, i] = pricing.turn_costs(spokes.at(i), spokes.at(k))
    return costs.ravel()


def _pieces(count: int) -> list[slice]:
    return [slice(start, start + _TURNS_A_PIECE) for start in range(0, count, _TURNS_A_PIECE)]
