"""What a cover costs, and how much cheaper the next one has to be."""

import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from bounds.costs.constants import cost_ceiling, float_above, take_out_constants
from bounds.costs.parity import Parity, find_parity
from bounds.costs.step import CostStep, arc_total, cost_step, exact_step
from bounds.costs.tolerance import TOLERANCE, Tolerance
from bounds.problem import Cover, Problem, exact_sum

AIM = TOLERANCE / 10
"""The share of a cover's excess that is too small a saving to search for. The rule allows more."""

STEP_MARGIN = Fraction(1, 64)
"""The share of a step by which the search looks further than it must, to leave a checker room for rounding."""


@dataclass(frozen=True)
class Incumbent:
    """The best cover so far, if any, and the target that it sets."""

    cover: Cover | None
    price: Fraction | None
    threshold: Fraction
    """Once no cover can cost this or less, the search is over."""
    margin: Fraction
    step: CostStep
    """The step in the costs that the threshold relies on."""
    cutoff: float
    """The threshold plus the margin, in the costs of the reduced problem. A bound above it prunes."""
    resolution: float
    """The price less the threshold: no smaller difference in cost matters."""
    found_by: str | None = None
    """The name of a heuristic; or "search", or "start"."""

    @cached_property
    def least(self) -> Fraction:
        """What a cover costs at least, once all are shown to cost more than the threshold."""
        return self.step.least_above(self.threshold)

    def better(self, other: "Incumbent") -> "Incumbent":
        return other if other.price is not None and (self.price is None or other.price < self.price) else self


class Objective:
    """The problem as the user gave it, for exact prices, and reduced by its constants, for bounds."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.reduced, self.offset = take_out_constants(problem)
        self.tolerance = Tolerance(problem)
        self._exact_step = exact_step(problem)
        self._integral = self._exact_step.step.denominator == 1
        self.step = self._exact_step if self._integral else cost_step(problem)
        """The one by which `lower_bound` rounds."""
        self.parity: Parity | None = None
        """What has doubled the step."""

    def reversible(self) -> "Objective":
        """The same, reduced so that a reversible problem stays reversible."""
        other, problem = copy.copy(self), self.problem
        if problem.arc_cost.any():
            other.reduced, other.offset = take_out_constants(problem, evenly=True)
        if problem.arc_count and (base := arc_total(problem)) is not None:
            other._widen_step(base)
        return other

    @property
    def least_saving(self) -> float:
        """The step between the costs of covers, which may be tiny."""
        return float(self.step.step)

    def no_incumbent(self) -> Incumbent:
        """A target that every cover meets."""
        # The second term is more than the reduction can have lost by rounding arc costs down.
        largest_arc = float(np.abs(self.problem.arc_cost).max(initial=0.0))
        ceiling = Fraction(cost_ceiling(self.reduced) + 2.0**-48 * self.problem.node_count * largest_arc)
        margin = ceiling / 1024
        cutoff = float_above(ceiling + margin)
        return Incumbent(None, None, self.offset + ceiling, margin, self._exact_step, cutoff, float(margin))

    def offer(self, incumbent: Incumbent, cover: Cover, found_by: str | None = "search") -> Incumbent:
        """The incumbent after a look at a cover, which is priced exactly from the input. It may be forbidden."""
        price = self.problem.price(cover)
        if price is None or (incumbent.price is not None and price >= incumbent.price):
            return incumbent
        aim = self._aim(cover, price)
        step = self.step if 2 * self.step.noise <= aim else self._exact_step
        saving = step.step - 2 * step.noise
        saving, margin = (saving, saving * STEP_MARGIN) if saving >= aim else (aim, aim / 2)
        threshold = price - saving
        cutoff = float_above(threshold + margin - self.offset)
        return Incumbent(cover, price, threshold, margin, step, cutoff, float_above(saving), found_by)

    def lower_bound(self, bound: float) -> Fraction:
        """A bound on the reduced problem as one on the user's, raised to the next cost that a cover can have."""
        return self.step.round_up(Fraction(bound) + self.offset)

    def gap(self, incumbent: Incumbent) -> Fraction:
        """By how much the incumbent can be beaten, once the search is over."""
        assert incumbent.price is not None
        return self.tolerance.gap(incumbent.price, incumbent.least)

    def _widen_step(self, base: Fraction) -> None:
        """Where all covers' arcs cost the same, only transitions tell them apart, perhaps only by two steps."""
        problem, step = self.problem, self._exact_step.step
        if problem.arc_cost[0]:
            step = exact_step(replace(problem, arc_cost=np.zeros(problem.arc_count))).step
        if step >= self.step.step:
            self.parity = find_parity(problem, float(step))
            base, step = (base + step * self.parity.is_odd, 2 * step) if self.parity else (base, step)
            self._exact_step = self.step = CostStep(step, Fraction(0), base)

    def _aim(self, cover: Cover, price: Fraction) -> Fraction:
        """The saving that is not searched for, where no step in the costs rules it out. Within the tolerance."""
        if self._integral:
            return Fraction(0)
        problem = self.problem
        costs = np.concatenate([problem.arc_cost[cover], problem.transition_cost[problem.cover_transitions(cover)]])
        # A huge reward that no cover earns would swell the excess, but not the sizes of the cover's own costs.
        aim = AIM * min(exact_sum(np.abs(costs).tolist()), price - self.offset)
        return min(aim, Fraction(1, 2) if self.tolerance.is_whole else self.tolerance.at(price))
