"""The core: the edges that add least to the bound, as a stored instance for the tree search."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.costs.constants import float_above
from bounds.crew import Crew
from bounds.points.dual import Dual
from bounds.points.relaxation import listed
from bounds.problem import IntArray
from qccp_bnb.search.points.model import Scaled

WIDEST = 300
"""Edges at one node of a whole core."""

WORK_A_SECOND = 2.4e8
"""In transitions × points."""


class Core(NamedTuple):
    """Arcs between points, both ways and in rising order."""

    tail: IntArray
    head: IntArray
    is_whole: bool
    """Whether every route that costs no more than the best one keeps to them."""

    @property
    def transition_count(self) -> int:
        return int(np.square(np.bincount(self.tail)).sum())

    @property
    def root_seconds(self) -> float:
        """About what the tree search takes to bound it, cuts and all."""
        return self.transition_count * (int(self.tail[-1]) + 1) / WORK_A_SECOND


def whole_core(scaled: Scaled, dual: Dual, price: Fraction | None, successor: IntArray, crew: Crew) -> Core | None:
    """All edges but those that would lift the bound above the price. None if some node keeps too many."""
    most = math.inf if price is None else float_above(scaled.in_model(price) - Fraction(dual.value))
    width = min(WIDEST, scaled.rule.node_count)
    for share_out in (_glance, crew):
        found = dual.cheapest(width, share_out, math.nextafter(most, math.inf))
        if (found.far[: scaled.rule.point_count, -1] >= 0).any():
            return None
    return Core(*_arcs(scaled, *listed(found), successor), is_whole=True)


def narrow_core(scaled: Scaled, dual: Dual, width: int, successor: IntArray, crew: Crew) -> Core:
    """The best few edges of each node. What a search finds there is a route, and what it proves is nothing."""
    return Core(*_arcs(scaled, *listed(dual.cheapest(width, crew)), successor), is_whole=False)


def _glance(function: Callable[..., object], count: int, *arguments: object) -> None:
    """A crew that looks at only a few nodes. Most often they show that there is no core, and a pass is saved."""
    function(0, min(count, 16), *arguments)


def _arcs(scaled: Scaled, near: IntArray, far: IntArray, successor: IntArray) -> tuple[IntArray, IntArray]:
    count = scaled.rule.point_count
    near, far = np.append(near, np.arange(len(successor))), np.append(far, successor)
    is_real = np.maximum(near, far) < count
    return np.divmod(np.union1d((near * count + far)[is_real], (far * count + near)[is_real]), count)
