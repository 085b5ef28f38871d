"""When to look for a better cover instead of searching, and how."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bounds.deadline import Deadline
from bounds.links import Links
from bounds.problem import FloatArray
from qccp_bnb.search import neighbourhood
from qccp_bnb.search.expanders.ascent.expander import AscentExpander
from qccp_bnb.search.guessing import Guesses
from qccp_bnb.search.neighbourhood import Neighbourhoods
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.rounding import arc_regret, likely_gap, one_way, round_to_cover
from qccp_bnb.search.subproblem import Budget, Expansion

STEADY_SHARE = 0.1
"""Heuristics get this share of the search's work whatever they find. It is lost once the optimum is in hand."""

PATIENCE = 4.0
"""After a better cover, enough neighbourhoods are tried straight away to free each node this many times."""

ATTEMPT_WORK = 200_000_000
"""The most for one neighbourhood."""


USELESS_GAP, AIM_GROWTH, AIM_NODES = 10.0, 3.0, 300
"""A cover this many times further above the root than the aim says nothing of the costs that matter, as where it
pays a huge penalty. Then the whole problem is searched under the aim, for so many nodes, and the aim grows."""


class Heuristics:
    """Rounds the root's relaxation, searches neighbourhoods of the best cover, and guesses. Nothing here prunes."""

    def __init__(self, objective: Objective, links: Links, seed: int) -> None:
        self._objective = objective
        self._links = links
        self._rng = np.random.default_rng(seed)
        self._neighbourhoods: Neighbourhoods | None = None
        self._guesses = Guesses(objective, links, seed)
        self._multipliers = np.zeros(0)
        self._eagerness = 0.0
        self._steady_work = 0
        self._root_bound, self._aim = 0.0, math.inf
        self.work = 0

    def start(self, incumbent: Incumbent, multipliers: FloatArray | None) -> Incumbent:
        """Take the root's multipliers, if it has any, and round them to a cover."""
        problem, links = self._objective.reduced, self._links
        multipliers = np.zeros(len(links.arc)) if multipliers is None else multipliers
        regret = arc_regret(problem, links, multipliers)
        self._multipliers = multipliers
        self._root_bound, self._aim = likely_gap(links, multipliers)
        self._neighbourhoods = Neighbourhoods(problem, links, regret, self._rng)
        self.take_heart()
        cover = round_to_cover(problem, one_way(problem, regret, self._rng) if links.undirected else regret)
        return incumbent if cover is None else self._objective.offer(incumbent, cover)

    def take_heart(self) -> None:
        """A new cover has neighbourhoods that nobody has searched."""
        self._eagerness = PATIENCE

    def next_attempt(
        self, incumbent: Incumbent, search_work: int, deadline: Deadline
    ) -> Callable[[AscentExpander], Expansion] | None:
        """A job for a worker, if it is the heuristics' turn."""
        neighbourhoods = self._neighbourhoods
        if incumbent.cutoff - self._root_bound > USELESS_GAP * self._aim:
            aimed = replace(incumbent, cutoff=self._root_bound + self._aim, resolution=self._aim / 1024)
            self._aim *= AIM_GROWTH
            budget = Budget(ATTEMPT_WORK, AIM_NODES, deadline)
            return lambda improver: improver.improve(self._links, self._multipliers, aimed, budget)
        if neighbourhoods is None or incumbent.cover is None or neighbourhoods.share >= 1:
            return None
        if self._eagerness <= 0 and self._steady_work >= STEADY_SHARE * search_work:
            return None
        self._eagerness -= neighbourhoods.share
        links = neighbourhoods.around(incumbent.cover)
        budget = Budget(ATTEMPT_WORK, neighbourhood.NODES, deadline)
        return lambda improver: improver.improve(links, self._multipliers, incumbent, budget)

    def report(self, attempt: Expansion, *, improved: bool) -> None:
        assert self._neighbourhoods is not None
        self._neighbourhoods.adapt(finished=attempt.nodes < neighbourhood.NODES and attempt.work < ATTEMPT_WORK)
        self.work += attempt.work
        if self._eagerness <= 0:
            self._steady_work += attempt.work
        if improved:
            self.take_heart()

    def next_guess(
        self, incumbent: Incumbent, search_work: int, deadline: Deadline
    ) -> Callable[[], Expansion] | None:
        """A job for a worker, if a guess is due. The best cover sets its temperature, so there must be one."""
        neighbourhoods, gap = self._neighbourhoods, incumbent.cutoff - self._root_bound
        if neighbourhoods is None or incumbent.cover is None or not 0 < gap <= USELESS_GAP * self._aim:
            return None
        is_polishing = self._eagerness > 0 and neighbourhoods.share < 1
        if is_polishing or not self._guesses.is_due(search_work):
            return None
        return self._guesses.next_guess(self._multipliers, gap, search_work, deadline)

    def report_guess(self, answer: Expansion, best: Incumbent) -> None:
        """`best` has seen the answer."""
        self._guesses.report(answer, best, best.cutoff - self._root_bound)
        if answer.incumbent is not best:
            self._steady_work += answer.work
