"""Where a route runs whose ways have places: along segments and curves, or through one point of each group."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bounds.problem import Cover, FloatArray, IntArray
from qccp_bnb.model.geometry.passages import Curve, Passages
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.itinerary import Visit, corner_degrees, way_visits
from qccp_bnb.model.ways.naming import WayNames


@dataclass(frozen=True)
class Course(WayNames):
    """The `Naming` of such an instance, and its `Tracing`."""

    passages: Passages = field(repr=False)
    own_length: FloatArray = field(repr=False)
    """Of each way."""
    leg_length: FloatArray | None = field(default=None, repr=False)
    """From each way to each, where the source lists them."""

    def visits(self, instance: Instance, cover: Cover) -> list[list[Visit]]:
        route, plain = way_visits(instance, cover)
        is_closed, visits = instance.ends is None, []
        curves = [None, *self._legs(route[:-1], route[1:])]
        corners = self._corners(route[: instance.stop_count], is_closed)
        for at, (way, visit, curve) in enumerate(zip(route.tolist(), plain, curves, strict=True)):
            place, *onward = map(tuple, self.passages.lines[way].tolist())
            visit = visit._replace(place=place)
            if at < instance.stop_count:
                visit = visit._replace(onward=onward, own_length=float(self.own_length[way]))
            if curve:
                visit = visit._replace(line=list(map(tuple, curve.line.tolist())), leg_length=curve.length)
            if curve or corners[at]:
                turning = math.fsum([*corners[at], math.degrees(curve.turning) if curve else 0.0])
                visit = visit._replace(turn_degrees=turning, sharpest_degrees=max(corners[at], default=0.0))
            visits.append(visit)
        return [visits]

    def backdrop(self, instance: Instance) -> Sequence[FloatArray]:
        assert instance.ways
        return [
            self.passages.lines[way]
            for way in np.unique(instance.ways.place, return_index=True)[1][: len(instance.places)]
        ]

    def _legs(self, tail: IntArray, head: IntArray) -> list[Curve]:
        passages = self.passages
        if passages.radius:
            return passages.curves(tail, head)
        if self.leg_length is None:
            lengths = passages.pricing.lengths(passages.exit[tail], passages.entry[head])
        else:
            lengths = self.leg_length[tail, head]
        return [Curve(np.zeros((0, 2)), length, 0.0) for length in lengths.tolist()]

    def _corners(self, route: IntArray, is_closed: bool) -> list[list[float]]:
        """In degrees, for each visit. The corner at a segment's exit belongs to the leg that follows."""
        lines = [self.passages.lines[way] for way in route.tolist()]
        degrees = corner_degrees(self.passages.pricing.space, np.vstack(lines), is_closed)
        corners: list[list[float]] = [[] for _ in range(len(route) + 1)]
        for at, own in enumerate(np.split(degrees, np.cumsum([len(line) for line in lines])[:-1])):
            corners[at] += own[1:-1].tolist()
            if not self.passages.radius:
                corners[at or len(route)] += own[:1].tolist()
                corners[at + 1] += own[1:][-1:].tolist()
        return corners
