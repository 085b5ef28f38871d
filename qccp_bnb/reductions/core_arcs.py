"""Choosing a core: the edges that add least to the bound on all pairs."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.costs.constants import float_above
from bounds.parallel import ParallelLoop
from bounds.points.dual import Dual
from bounds.points.relaxation import listed
from bounds.problem import IntArray
from qccp_bnb.search.points.model import Scaled

WIDEST = 300
"""Edges at one node of a whole core."""

ROOT_WORK = 4
"""For each transition and point, about what the tree takes to bound a core, cuts and all."""


class CoreArcs(NamedTuple):
    """Arcs between points, both ways and in rising order."""

    tail: IntArray
    head: IntArray

    @property
    def transition_count(self) -> int:
        return int(np.square(np.bincount(self.tail)).sum())

    @property
    def root_work(self) -> int:
        return ROOT_WORK * self.transition_count * (int(self.tail[-1]) + 1)


def whole_core(
    scaled: Scaled, dual: Dual, price: Fraction | None, successor: IntArray, parallel: ParallelLoop
) -> CoreArcs | None:
    """All edges but those that would lift the bound above the price. None if some node keeps too many."""
    most = math.inf if price is None else float_above(scaled.in_model(price) - Fraction(dual.value))
    width = min(WIDEST, scaled.rule.node_count)
    for share_out in (_first_few, parallel):
        found = dual.cheapest(width, share_out, math.nextafter(most, math.inf))
        if (found.far[: scaled.rule.point_count, -1] >= 0).any():
            return None
    return _arcs(scaled, *listed(found), successor)


def narrow_core(scaled: Scaled, dual: Dual, width: int, successor: IntArray, parallel: ParallelLoop) -> CoreArcs:
    """The best few edges of each node. What a search finds there is a route, and what it proves is nothing."""
    return _arcs(scaled, *listed(dual.cheapest(width, parallel)), successor)


def _first_few(function: Callable[..., object], count: int, *arguments: object) -> None:
    """A loop that looks at only a few nodes. Most often they show that there is no core, and a pass is saved."""
    function(0, min(count, 16), *arguments)


def _arcs(scaled: Scaled, near: IntArray, far: IntArray, successor: IntArray) -> CoreArcs:
    count = scaled.rule.point_count
    near, far = np.append(near, np.arange(len(successor))), np.append(far, successor)
    is_real = np.maximum(near, far) < count
    return CoreArcs(*np.divmod(np.union1d((near * count + far)[is_real], (far * count + near)[is_real]), count))
