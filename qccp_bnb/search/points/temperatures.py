"""The temperature, and the penalty for a sharp turn, as a run of annealing goes from 0 to 1."""

from typing import NamedTuple

import numpy as np

from qccp_bnb.search.heuristics.cooling import Cooling
from qccp_bnb.search.points.route import PENALTY

LENGTH_SHARES, HOTTEST, COLDEST = (0.0, 0.3, 0.7, 1.0), (1.25, 1.0, 0.85, 0.8), (0.45, 0.22, 0.12, 0.06)
"""Temperatures, as shares of what a node usually pays, where length is these shares of that. A route that only
turns sets hard while it is still hot, and time below that is wasted."""

MILD = 0.55, 0.3
"""The same for a route from softassign, whose strands would melt."""

QUENCH = 0.1
"""In this last share of a run the temperature falls to 0."""

MILDEST, HARDENING = 4.0, 0.7
"""The penalty starts at so many times what a node pays, so that a route can pass through sharp turns on its way to
a better one. It is full from this share of the run."""


class Scale(NamedTuple):
    usual: float
    """What a node pays in a good route."""
    length_share: float
    is_mild: bool = False

    def cooling(self, steps: float) -> Cooling:
        hottest, coldest = (float(np.interp(self.length_share, LENGTH_SHARES, each)) for each in (HOTTEST, COLDEST))
        hottest, coldest = MILD if self.is_mild else (hottest, coldest)
        return Cooling(steps, self.usual * hottest, self.usual * coldest, QUENCH)

    def penalty(self, progress: float) -> float:
        mildest = MILDEST * self.usual
        return PENALTY if progress >= HARDENING else mildest * (PENALTY / mildest) ** ((progress / HARDENING) ** 3)
