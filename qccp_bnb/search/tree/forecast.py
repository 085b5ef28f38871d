"""Knuth's estimate (1975) of the work that is left in the tree, by random probes.

A *probe* draws a few open subproblems, expands each for a short dive, draws a few of the branches that are
left, and so on to the bottom (stochastic enumeration; Rubinstein, 2013). Each dive's work is divided by the
chance of getting there. The sum is right on average whatever the chances are; it varies least if they follow the
sizes of the subtrees, which grow about exponentially with the slack, the cutoff less the bound.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bounds.deadline import Deadline
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.subproblem import Expander, Subproblem
from qccp_bnb.search.tasks import Dive
from qccp_bnb.search.tree.state import SearchState

FIRST_WORK = 60_000_000
"""A search that ends before this gets no estimate, and pays for none."""

LIMIT_SHARE = 0.025
"""With a time limit, the first probe comes after this share of it at the latest, and none takes more."""

SHARE, FULL_SHARE_PROBES = 0.02, 50
"""Of the work goes to probes, and less and less after this many."""

EAGER_PROBES = 4
"""The first few follow each other sooner, as one alone may be a thousand times too low."""

SAMPLE_SIZE = 2
"""Subproblems that a probe holds at a time."""

LEAST_STEP, STEP_A_TRANSITION = 1_000_000, 100
"""The work of one dive. In shorter ones, handing the branches back would count for too much."""

Sample = list[tuple[Subproblem, float]]
"""Each with the number of subproblems that it stands for."""


class TreeEstimate(NamedTuple):
    """What a probe has found."""

    incumbent: Incumbent
    spent: int
    estimate: float | None
    """None if it was broken off."""


def draw(sample: Sample, growth: float, rng: np.random.Generator) -> Sample:
    """At most `SAMPLE_SIZE` that on average stand for them all, by systematic resampling."""
    if len(sample) <= SAMPLE_SIZE:
        return sample
    logs = np.array([math.log(weight) - growth * each.bound for each, weight in sample])
    chance = np.exp(logs - logs.max())
    chance /= chance.sum()
    places = np.searchsorted(np.cumsum(chance), (np.arange(SAMPLE_SIZE) + rng.random()) / SAMPLE_SIZE, side="right")
    drawn = zip(*np.unique(np.minimum(places, len(sample) - 1), return_counts=True), strict=True)
    return [(sample[at][0], float(sample[at][1] * times / (SAMPLE_SIZE * chance[at]))) for at, times in drawn]


@dataclass
class RandomProbe:
    """A task. It prunes nothing."""

    sample: Sample
    incumbent: Incumbent
    growth: float
    """The logarithm of a subtree's work rises by this much with each unit of slack."""
    step: int
    seed: int
    most_work: float = math.inf

    def __call__(self, expander: Expander, deadline: Deadline) -> TreeEstimate:
        sample, best, rng = self.sample, self.incumbent, np.random.default_rng(self.seed)
        spent, estimate = 0, 0.0
        while sample and spent < self.most_work and not deadline.expired:
            branches: Sample = []
            for subproblem, weight in sample:
                expansion = Dive(subproblem, self.incumbent, self.step)(expander, deadline)
                best = best.better(expansion.incumbent)
                spent, estimate = spent + expansion.work, estimate + weight * expansion.work
                branches += [(each, weight) for each in expansion.open if each.bound <= self.incumbent.cutoff]
            sample = draw(branches, self.growth, rng)
        return TreeEstimate(best, spent, None if sample or not math.isfinite(estimate) else estimate)


class Forecast:
    """A running mean of probes, from which the work done since is taken off."""

    def __init__(self, state: SearchState, seed: int) -> None:
        self._state = state
        self._rng = np.random.default_rng(seed)
        self._probes = self._trust = 0
        self._due: float = state.work + FIRST_WORK
        self._left: float | None = None
        self._work, self._cutoff = state.work, state.incumbent.cutoff  # when `_left` held
        self._sent: tuple[int, float] | None = None

    def next_probe(self, allowance: float) -> RandomProbe | None:
        state, most_work = self._state, LIMIT_SHARE * allowance
        if not self._probes:
            self._due = min(self._due, self._work + most_work)
        if self._sent or state.work < self._due or state.incumbent.cover is None:
            return None
        live = (
            int(np.bitwise_count(subproblems[0].packed_live).sum())
            if (subproblems := state.open_subproblems())
            else 0
        )
        step = max(LEAST_STEP, STEP_A_TRANSITION * live, 10 * len(state.links.cost))
        if 4 * SAMPLE_SIZE * step > most_work:
            return None
        self._sent, growth = (state.work, state.incumbent.cutoff), self._growth()
        sample = draw([(each, 1.0) for each in subproblems], growth, self._rng)
        return RandomProbe(sample, state.incumbent, growth, step, int(self._rng.integers(1 << 62)), most_work)

    def report(self, found: TreeEstimate) -> None:
        assert self._sent
        (work, cutoff), self._sent = self._sent, None
        self._probes += 1
        spacing = max(min(self._probes / EAGER_PROBES, 1), self._probes / FULL_SHARE_PROBES)
        self._due = work + int(found.spent / SHARE * spacing)
        if found.estimate is None:
            return
        expected = self._expected(work, cutoff)
        if expected is None or cutoff != self._cutoff:
            self._trust = min(self._trust, 2)
        self._trust += 1
        # Late probes count for more: branching has learned, and near the end old errors exceed what is left.
        progress = (work - self._work) / max(min(expected or 0.0, found.estimate), 1.0)
        weight = min(max(2 / (self._trust + 1), progress), 1.0) if expected else 1.0
        self._left = weight * found.estimate + (1 - weight) * (expected or 0.0)
        self._work, self._cutoff = work, cutoff

    def start_again(self) -> None:
        """The tree has been given up for another."""
        self._left, self._trust, self._due = None, 0, self._state.work + 10 * FIRST_WORK

    @property
    def work_left(self) -> float | None:
        return self._expected(self._state.work, self._state.incumbent.cutoff)

    def _expected(self, work: int, cutoff: float) -> float | None:
        if not self._left:
            return None
        done = work - self._work
        left = self._left - done if 2 * done < self._left else self._left**2 / (4 * done)  # never reaches 0
        return left if cutoff == self._cutoff else left * math.exp(self._growth() * (cutoff - self._cutoff))

    def _growth(self) -> float:
        """As if the whole tree had grown from one dive at the root's slack."""
        state = self._state
        slack = state.incumbent.cutoff - (state.root_bound or 0.0)
        dives = (state.work + (self._left or 0.0)) / LEAST_STEP
        return math.log(max(dives, 2.0)) / max(slack, state.incumbent.resolution, 1e-290)
