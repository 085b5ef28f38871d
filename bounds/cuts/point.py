"""Where the LP with cuts stands: the warm start of a subproblem."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.cuts.inequalities import Cuts, no_cuts
from bounds.lagrangian import eliminate, lagrangian
from bounds.links import Links, single_cover
from bounds.problem import Cover, FloatArray, Problem

DUAL_SCALE = 0.25
"""Duals move this many typical reduced costs for each unit that shares move."""


class Point(NamedTuple):
    """Where the method stands. The multipliers and the cuts give a true bound, whatever the rest is."""

    multipliers: FloatArray
    cuts: Cuts
    share: NDArray[np.float32]
    """Of each transition."""
    separated_at: NDArray[np.float32]
    """Each link's value when a cut through it was last sought."""
    scale: float
    """The cost that counts as 1. It is the root's: elimination leaves small reduced costs, but long ways to go."""
    bound: float
    estimate: float
    """Of the LP's value: the bound plus the reduced cost of the shares. It settles long before the bound does."""

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in (self.multipliers, *self.cuts, self.share, self.separated_at))


def starting_point(links: Links, multipliers: FloatArray) -> Point:
    reduced = np.full(len(links.cost), np.inf)
    bound = lagrangian(links, np.ones(len(reduced), np.bool_), multipliers, reduced)
    sample = reduced[(reduced > 0) & (reduced < np.inf)]
    scale = DUAL_SCALE * float(np.quantile(sample, 0.6)) if len(sample) else 1.0
    share, nowhere = np.zeros(len(reduced), np.float32), np.full(len(multipliers), -1, np.float32)
    return Point(multipliers, no_cuts(), share, nowhere, min(max(scale, 2.0**-900), 2.0**800), bound, bound)


def integral_cover(problem: Problem, links: Links, point: Point) -> Cover | None:
    """If each node has a transition with most of its share, and these fit together."""
    chosen = point.share > 0.5
    if eliminate(links, chosen, np.zeros(len(chosen)), np.inf) and chosen.sum() == problem.node_count:
        return single_cover(problem, links, chosen)
    return None
