"""Covers from scratch, by belief propagation. Where costs are random, they beat those of neighbourhood search."""

import bisect
import math
from collections.abc import Iterator

import numpy as np

from bounds.ascent.padding import is_bloated
from bounds.links import is_large_and_sparse, single_cover
from qccp_bnb.search.heuristics.beliefs import Beliefs
from qccp_bnb.search.heuristics.interface import STEP_WORK, WAIT, SearchView, Step, offers, wait_for_root
from qccp_bnb.search.heuristics.low_cutoff import USELESS_GAP

FIRST_WORK = 80_000_000
"""A search that ends within this much work is spared the guesses."""

QUIETEST, NOISIEST = 0.6, 1.6
"""The noise at each end of a link, as a share of the gap a node. Quiet guesses repeat, and noisy ones are poor."""

REACH = 30.0
"""Transitions with a reduced cost above this many times the gap a node are left out. Good covers have a few that
are far above the mean."""

WORK_SHARE, MOST_LEAD, MOST_WORK = 0.08, 5.0, 2_000_000_000
"""A try takes this share of the whole search's work, as that is forecast; but at most so many times the tree's so
far, and at most the last. Hundreds of guesses often hit the optimum, which halves the tree."""

TRIAL, HOPEFUL, MOST_HITS = 0.05, 0.4, 3
"""After the first share of its budget, a try goes on only while its best guess is under the second share as far
above the best cover as its middling one. It also ends once it has hit the best cover so many times."""

GUESSES, FEWEST_SWEEPS, PATIENCE = 300, 300, 0.4
"""The pull grows so slowly that a try has time for this many guesses, but takes no fewer sweeps to become whole. A
guess is given up after the last share of them. Most settle in half of that."""


def belief_propagation(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    """The best cover sets the noise, so there must be a fair one."""
    root = yield from wait_for_root(view)
    if view.limits and root.links.undirected:  # on points and floors it takes time, and gains nothing
        return
    first_work = max(FIRST_WORK, FEWEST_SWEEPS * len(root.links.cost))
    while True:
        while (
            view.search_work < first_work or view.best is None or not 0 < view.gap <= USELESS_GAP * root.likely_gap
        ):
            yield WAIT
        if is_bloated(view.problem):
            return
        yield from _try(view, rng)


def _budget(view: SearchView) -> float:
    """On a large sparse graph other heuristics do better, and get no such advance."""
    assert view.root
    ahead = 0.0 if is_large_and_sparse(view.root.links) else view.work_left or 0.0
    return min(WORK_SHARE * (view.work + ahead), MOST_LEAD * view.search_work, MOST_WORK)


def _try(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    """Guess until the budget is spent. A guess that beats the best cover is offered at once."""
    root, count = view.root, view.problem.node_count
    assert root
    beliefs = Beliefs(root.links, root.reduced_cost <= REACH * view.gap / count, root.multipliers, view.gap / count)
    sweeps = max(int(2 * _budget(view) / (GUESSES * PATIENCE * beliefs.sweep_work)), FEWEST_SWEEPS)
    work, spent, cover, hits = 50 * len(root.links.cost) + 500_000, 0, None, 0
    costs, is_hopeful = list[float](), True
    while hits < MOST_HITS and spent < _budget(view) * (1 if is_hopeful else TRIAL):
        noise = view.gap / count * QUIETEST * (NOISIEST / QUIETEST) ** rng.random()
        for stretch in beliefs.guess(noise, sweeps, int(PATIENCE * sweeps), STEP_WORK, rng):
            work, spent = work + stretch, spent + stretch
            if work >= STEP_WORK:
                yield Step(work, ends_try=False)
                work = 0
        bisect.insort(costs, beliefs.cost)
        best = root.bound + view.gap
        hits += abs(beliefs.cost - best) <= root.resolution / 2
        middling = costs[len(costs) // 2]
        is_hopeful = not view.limits and costs[0] - best < HOPEFUL * (middling - best) < math.inf
        if beliefs.cost == costs[0] < math.inf:
            cover = single_cover(view.problem, root.links, beliefs.chosen())
            if beliefs.cost < best - root.resolution / 2:
                yield Step(work + 1, cover, ends_try=False)
                work, hits = 0, 0
    yield from offers(view, cover, work + 1)
