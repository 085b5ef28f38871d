"""The rule that says what a leg and a turn cost. It holds no points, and prices whatever it is asked.

For a graph it is also written out, as the transition costs of a `Problem`.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.model.geometry.metrics import METRICS
from qccp_bnb.model.geometry.spaces import FLAT, Space, blur, turn_angles
from qccp_bnb.model.geometry.trigonometry import RADIANS_A_DEGREE

RHO = 40.0
"""The weight of the angle against the distance, as in Section 8 of the paper."""
LENGTH_STEP = 10
"""What angle-distance divides by before it rounds."""
TURN_SLACK = 1e-9
"""In radians, by how much any turn may pass the limit: a right angle between decimal coordinates is not quite one.
Where the blur of its two legs is more, it may pass by that."""

_TURNS_A_PIECE = 1 << 13
"""Few enough that the many passes of the arctangent stay in the cache."""


class Spokes(NamedTuple):
    """Legs, as seen from the point where a route turns."""

    direction: FloatArray
    length: FloatArray
    blur: FloatArray | None
    """Only under a limit on the turn."""

    def at(self, places: IntArray) -> "Spokes":
        blurs = None if self.blur is None else self.blur.take(places)
        return Spokes(self.direction.take(places, axis=0), self.length.take(places), blurs)


def angle_cost(angle: FloatArray, back: Spokes, onward: Spokes) -> FloatArray:
    """round(1000 α), for a turn by α radians."""
    return np.rint(1000 * angle)


def angle_distance_cost(angle: FloatArray, back: Spokes, onward: Spokes, rho: float = RHO) -> FloatArray:
    """⌈(ρ α + (d(e) + d(f)) / 2) / 10⌉, for a turn by α radians between arcs of length d."""
    return np.ceil((rho * angle + (back.length + onward.length) / 2) / LENGTH_STEP)


FORMULAS = {"angle": angle_cost, "angle-distance": angle_distance_cost}


class Linear(NamedTuple):
    """A route costs at least these weights × its length and its turning, less `rounding` for each point."""

    per_length: float
    per_radian: float
    rounding: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Pricing:
    """A route costs `length_cost` × its length + `turn_cost` × its turning in radians, or what a `formula` says."""

    space: Space = FLAT
    length_cost: float = 0.0
    turn_cost: float = 0.0
    max_turn: float | None = None
    """In degrees. A sharper turn costs infinity."""
    metric: str | None = None
    """One of `METRICS`, in place of the space's own lengths."""
    formula: Callable[[FloatArray, Spokes, Spokes], FloatArray] | None = None
    """The cost of a turn from its angle and its legs, in place of `turn_cost`."""

    @property
    def minds_turns(self) -> bool:
        return bool(self.formula or self.turn_cost) or self.sharpest < math.pi

    @property
    def sharpest(self) -> float:
        """The largest angle that is allowed between any two legs, in radians."""
        return math.inf if self.max_turn is None else self.max_turn * RADIANS_A_DEGREE + TURN_SLACK

    def sharpest_within(self, blurs: FloatArray) -> FloatArray:
        """The same between legs whose blurs add up to this."""
        return self.sharpest + np.maximum(blurs - TURN_SLACK, 0.0)

    @property
    def linear(self) -> Linear:
        """For closed routes. Under angle-distance the turns at both ends of a leg each pay for half of it."""
        if self.formula is None:
            return Linear(self.length_cost, self.turn_cost)
        by_distance = Linear(1 / LENGTH_STEP, RHO / LENGTH_STEP)
        return {"angle_cost": Linear(0.0, 1000.0, 0.5), "angle_distance_cost": by_distance}[self.formula.__name__]

    def lengths(self, start: FloatArray, end: FloatArray) -> FloatArray:
        return (METRICS[self.metric] if self.metric else self.space.lengths)(start, end)

    def arc_costs(self, start: FloatArray, end: FloatArray) -> FloatArray:
        return self.length_cost * self.lengths(start, end)

    def spokes(self, via: FloatArray, others: FloatArray) -> Spokes:
        blurs = None if self.max_turn is None else blur(self.space, via, others)
        return Spokes(self.space.directions(via, others), self.lengths(via, others), blurs)

    def turn_costs(self, back: Spokes, onward: Spokes) -> FloatArray:
        """Exactly the same with the two exchanged."""
        angle = turn_angles(back.direction, onward.direction)
        costs = self.formula(angle, back, onward) if self.formula else self.turn_cost * angle
        if back.blur is None or onward.blur is None:
            return costs
        return np.where(angle <= self.sharpest_within(back.blur + onward.blur), costs, np.inf)

    def transition_costs(self, before: FloatArray, via: FloatArray, after: FloatArray) -> FloatArray:
        """Of passing through these points. Where a leg is in many turns, `spokes` it once instead."""
        return self.turn_costs(self.spokes(via, before), self.spokes(via, after))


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
