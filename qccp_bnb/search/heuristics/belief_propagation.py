"""Covers from scratch, by belief propagation. Where costs are random, they beat those of neighbourhood search."""

import bisect
import math
from collections.abc import Iterator

import numpy as np

from bounds.ascent.padding import is_bloated
from bounds.links import is_large_and_sparse, single_cover
from qccp_bnb.search.heuristics.beliefs import Beliefs
from qccp_bnb.search.heuristics.interface import STEP_WORK, WAIT, Board, Step, offers, wait_for_root
from qccp_bnb.search.heuristics.low_cutoff import USELESS_GAP

FIRST_WORK = 80_000_000
"""A search that ends within this much work is spared the guesses."""

QUIETEST, NOISIEST = 0.6, 1.6
"""The noise at each end of a link, as a share of the gap a node. Quiet guesses repeat, and noisy ones are poor."""

REACH = 30.0
"""Transitions with a reduced cost above this many times the gap a node are left out. Good covers have a few that
are far above the mean."""

STAKE, BOLDEST, MOST_WORK = 0.08, 5.0, 2_000_000_000
"""A try takes this share of the whole search's work, as that is forecast; but at most so many times the tree's so
far, and at most the last. Hundreds of guesses often hit the optimum, which halves the tree."""

TRIAL, HOPEFUL, ENCORES = 0.05, 0.4, 3
"""After the first share of its stake, a try goes on only while its best guess is under the second share as far
above the best cover as its middling one. It also ends once it has hit the best cover so many times."""

GUESSES, FEWEST_SWEEPS, PATIENCE = 300, 300, 0.4
"""The pull grows so slowly that a try has time for this many guesses, but takes no fewer sweeps to become whole. A
guess is given up after the last share of them. Most settle in half of that."""


def belief_propagation(board: Board, rng: np.random.Generator) -> Iterator[Step]:
    """The best cover sets the noise, so there must be a fair one."""
    root = yield from wait_for_root(board)
    first_work = max(FIRST_WORK, FEWEST_SWEEPS * len(root.links.cost))
    while True:
        while (
            board.search_work < first_work
            or board.best is None
            or not 0 < board.gap <= USELESS_GAP * root.likely_gap
        ):
            yield WAIT
        if is_bloated(board.problem):
            return
        yield from _try(board, rng)


def _stake(board: Board) -> float:
    """On a large sparse graph other heuristics do better, and get no such advance."""
    assert board.root
    ahead = 0.0 if is_large_and_sparse(board.root.links) else board.work_left or 0.0
    return min(STAKE * (board.work + ahead), BOLDEST * board.search_work, MOST_WORK)


def _try(board: Board, rng: np.random.Generator) -> Iterator[Step]:
    """Guess until the stake is spent. A guess that beats the best cover is offered at once."""
    root, count = board.root, board.problem.node_count
    assert root
    beliefs = Beliefs(
        root.links, root.reduced_cost <= REACH * board.gap / count, root.multipliers, board.gap / count
    )
    sweeps = max(int(2 * _stake(board) / (GUESSES * PATIENCE * beliefs.sweep_work)), FEWEST_SWEEPS)
    work, spent, cover, encores = 50 * len(root.links.cost) + 500_000, 0, None, 0
    costs, is_hopeful = list[float](), True
    while encores < ENCORES and spent < _stake(board) * (1 if is_hopeful else TRIAL):
        noise = board.gap / count * QUIETEST * (NOISIEST / QUIETEST) ** rng.random()
        for stretch in beliefs.guess(noise, sweeps, int(PATIENCE * sweeps), STEP_WORK, rng):
            work, spent = work + stretch, spent + stretch
            if work >= STEP_WORK:
                yield Step(work, ends_try=False)
                work = 0
        bisect.insort(costs, beliefs.cost)
        best = root.bound + board.gap
        encores += abs(beliefs.cost - best) <= root.resolution / 2
        is_hopeful = (
            not board.problem.is_tour and costs[0] - best < HOPEFUL * (costs[len(costs) // 2] - best) < math.inf
        )
        if beliefs.cost == costs[0] < math.inf:
            cover = single_cover(board.problem, root.links, beliefs.chosen())
            if beliefs.cost < best - root.resolution / 2:
                yield Step(work + 1, cover, ends_try=False)
                work, encores = 0, 0
    yield from offers(board, cover, work + 1)
