"""A `Pricing` written out as the transition costs of a `Problem`."""

from collections.abc import Iterator

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.model.geometry.pricing import Pricing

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
    """The same for the complete digraph, by via, from and to."""
    count = len(points)
    costs = np.zeros((count, count - 1, count - 1))
    for via, its in enumerate(turn_costs_by_point(pricing, points) if pricing.minds_turns else ()):
        costs[via] = its
    return costs.ravel()


def turn_costs_by_point(pricing: Pricing, points: FloatArray) -> Iterator[FloatArray]:
    """One square of that table at a time. Half of its turns are computed, and mirrored."""
    others = len(points) - 1
    source, target = np.triu_indices(others)
    for via, point in enumerate(points):
        costs, spokes = np.zeros((others, others)), pricing.spokes(point, np.delete(points, via, axis=0))
        for piece in _pieces(len(source) if pricing.minds_turns else 0):
            i, k = source[piece], target[piece]
            costs[i, k] = costs[k, i] = pricing.turn_costs(spokes.at(i), spokes.at(k))
        yield costs


def _pieces(count: int) -> list[slice]:
    return [slice(start, start + _TURNS_A_PIECE) for start in range(0, count, _TURNS_A_PIECE)]
