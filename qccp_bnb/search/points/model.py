"""A `Rule` in the terms of the bound and of the local search, whose costs are scaled to about 1."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bounds.costs.constants import float_below
from bounds.points.edges import is_among
from bounds.points.model import Layout, Model
from bounds.problem import FloatArray, IntArray
from qccp_bnb.model.fixings import columns
from qccp_bnb.model.geometry.metrics import GEOM_EARTH, TSPLIB_EARTH, TSPLIB_PI
from qccp_bnb.model.geometry.spaces import Sphere
from qccp_bnb.model.geometry.trigonometry import sine_and_cosine
from qccp_bnb.model.rule import Rule
from qccp_bnb.search.points.fixings import fixings_by_node
from qccp_bnb.search.points.route import ARC, EUCLIDEAN, MANHATTAN, MAXIMUM, PENALTY, Costs

_CHORD_ERROR = 1e-14
"""On the unit sphere, more than rounding can move a point."""
_BLUR = 1e-9
"""On the unit sphere. That error turns a longer vector by less than a quarter of the sectors' overlap."""


class _Ruler(NamedTuple):
    """A length is `scale` × the `norm` between two `points`; with a `rounding`, plus that and then rounded down."""

    points: FloatArray
    norm: int
    scale: float
    rounding: float


@dataclass(frozen=True)
class Scaled:
    rule: Rule

    @cached_property
    def unit(self) -> float:
        """The power of two that costs are divided by."""
        linear, ruler = self.rule.linear, self._ruler
        longest = ruler.scale * float(np.ptp(ruler.points, axis=0).sum()) + ruler.rounding
        return math.ldexp(1.0, math.frexp(linear.per_length * longest + linear.per_radian * math.pi)[1])

    def lower_bound(self, value: float) -> Fraction:
        """A bound of the model as one on the instance, whose costs are never negative."""
        bound = max(Fraction(value) * Fraction(self.unit) - self._rounding, Fraction(0))
        return Fraction(math.ceil(bound) if self.rule.is_whole else float_below(bound))

    def in_model(self, cost: Fraction) -> Fraction:
        """The most that a route of this cost costs there."""
        return (cost + self._rounding) / Fraction(self.unit)

    def nearest(self, count: int) -> IntArray:
        """For each point, so many others."""
        from scipy.spatial import KDTree

        place = self._frames[0]
        found = KDTree(place).query(place, count + 1)[1]
        is_itself = found == np.arange(len(place))[:, None]  # of points in one place, any may come first
        return np.take_along_axis(found, np.argsort(is_itself, axis=1, kind="stable")[:, :count], axis=1)

    @cached_property
    def model(self) -> Model:
        rule, ruler, (per_radian, sharpest) = self.rule, self._ruler, self.rule.by_compass
        per_length, forbidden = rule.linear.per_length / self.unit, columns(rule.fixings.forbidden_arcs)

        def measure(near: IntArray, far: IntArray) -> tuple[FloatArray, FloatArray]:
            cost, heading = rule.legs(near, far)
            return cost / self.unit + PENALTY * is_among(near, far, forbidden), heading

        per_chord = per_length * ruler.scale * (1 - 1e-14) / (math.sqrt(3) if ruler.norm == MAXIMUM else 1)
        lost = 1.0 if 0 < ruler.rounding < 0.5 else (ruler.rounding == 0.5) / 2  # in rounding a length
        shortfall = per_length * lost + per_chord * _CHORD_ERROR * (ruler.norm == ARC)
        place, east, north, points = (np.ascontiguousarray(each.T) for each in (*self._frames, ruler.points))
        blur = _BLUR if self._is_round else 1e-300
        return Model(
            layout=Layout(place, east, north, not self._is_round, blur, points, per_chord, shortfall),
            measure=measure,
            turn_cost=per_radian / self.unit,
            sharpest=sharpest,
            is_tour=rule.is_tour,
            has_u_turns=rule.has_u_turns,
            ends=rule.given_ends if rule.ends else None,
            fixed=columns(rule.fixings.fixed_arcs),
            forbidden=forbidden,
        )

    @cached_property
    def costs(self) -> Costs:
        rule, ruler = self.rule, self._ruler
        first, last = (*rule.given_ends, -1, -1)[:2]
        return Costs(
            np.ascontiguousarray(np.hstack([self._frames[0], ruler.points])),
            self._is_round,
            ruler.norm,
            ruler.scale,
            ruler.rounding,
            rule.linear.per_length / self.unit,
            rule.linear.per_radian / self.unit,
            2 * math.sin(rule.pricing.sharpest / 2) ** 2 if rule.pricing.sharpest < math.pi else 3.0,
            2 * np.sin(np.minimum(rule.sharpest, math.pi) / 2) ** 2,
            np.full(rule.node_count, PENALTY),
            rule.pricing.minds_turns,
            first,
            last,
            *fixings_by_node(rule),
        )

    @cached_property
    def _rounding(self) -> Fraction:
        """How much less than in the model a route may cost. Near underflow, rounding is no share of a cost."""
        return self.rule.point_count * (Fraction(self.rule.linear.rounding) + Fraction(1e-270))

    @property
    def _is_round(self) -> bool:
        return isinstance(self.rule.pricing.space, Sphere)

    @cached_property
    def _frames(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each point in space, and its east and north."""
        places = self.rule.places
        if not self._is_round:
            east, north = (np.tile(axis, (len(places), 1)) for axis in np.eye(3)[:2])
            return _in_space(places)[0], east, north
        (sine, cosine), (up, outward) = sine_and_cosine(places[:, 0]), sine_and_cosine(places[:, 1])
        east, north = map(np.column_stack, ([-sine, cosine, 0 * sine], [-up * cosine, -up * sine, outward]))
        return Sphere(1.0).embedded(places), east, north

    @cached_property
    def _ruler(self) -> _Ruler:
        places, space, metric = self.rule.places, self.rule.pricing.space, self.rule.pricing.metric
        if metric == "GEO":
            return _Ruler(Sphere(1.0).embedded(places * (TSPLIB_PI / math.pi)), ARC, TSPLIB_EARTH.radius, 1.0)
        if metric == "GEOM":
            return _Ruler(self._frames[0], ARC, GEOM_EARTH.radius, 1.0)
        if metric is None and isinstance(space, Sphere):
            return _Ruler(self._frames[0], ARC, space.radius, 0.0)
        norm, factor, rounding = _PLANE_METRICS[(metric or "EXACT").partition("_")[0]]
        points, scale = _in_space(places)
        return _Ruler(points, norm, factor * scale, rounding)


_PLANE_METRICS = {
    "EXACT": (EUCLIDEAN, 1.0, 0.0),
    "EUC": (EUCLIDEAN, 1.0, 0.5),
    "MAN": (MANHATTAN, 1.0, 0.5),
    "MAX": (MAXIMUM, 1.0, 0.5),
    "CEIL": (EUCLIDEAN, 1.0, 1 - 1e-9),
    "FLOOR": (EUCLIDEAN, 1.0, 1e-9),
    "ATT": (EUCLIDEAN, math.sqrt(0.1), 1 - 1e-9),
}


def _in_space(places: FloatArray) -> tuple[FloatArray, float]:
    """With three coordinates, divided by a power of two near their spread; and that power."""
    scale = math.ldexp(1.0, math.frexp(np.ptp(places, axis=0).max())[1])
    varying = np.where(np.ptp(places, axis=0) > 0, places, 0.0)
    return np.pad(varying / scale, ((0, 0), (0, 3 - places.shape[1]))), scale
