"""Covers from scratch, by belief propagation. Where costs are random, they beat those of neighbourhood search."""

from collections.abc import Iterator

import numpy as np

from bounds.links import only, single_cover
from qccp_bnb.search.heuristics.beliefs import reinforced_sweeps, sweep_work
from qccp_bnb.search.heuristics.interface import STEP_WORK, WAIT, Board, Step, offers, wait_for_root
from qccp_bnb.search.heuristics.low_cutoff import USELESS_GAP
from qccp_bnb.search.heuristics.root import Root

FIRST_WORK = 300_000_000
"""A search that ends within this much work, about half a second, is spared the guesses."""

COLDEST, HOTTEST = 0.5, 1.6
"""Temperatures, as shares of the gap a node. Colder runs seldom settle; hotter ones all give the same cover."""

REACH = 20.0
"""Transitions with a reduced cost above this many times the gap a node are left out."""

STAKE, MOST_WORK, FEWEST_SWEEPS = 0.2, 2_000_000_000, 500
"""A guess that never settles may waste this share of the work so far, within these limits. Most settle in a fifth
of what they are allowed, and slower ones are better."""


def belief_propagation(board: Board, rng: np.random.Generator) -> Iterator[Step]:
    """The best cover sets the temperature, so there must be a fair one."""
    root = yield from wait_for_root(board)
    first_work, unsettled = max(FIRST_WORK, FEWEST_SWEEPS * sweep_work(root.links) / STAKE), 0
    while True:
        while (
            board.search_work < first_work
            or board.best is None
            or not 0 < board.gap <= USELESS_GAP * root.likely_gap
        ):
            yield WAIT
        stake = min(STAKE * board.work, MOST_WORK) / (1 + unsettled)
        for step in _guess(board, root, max(int(stake / sweep_work(root.links)), FEWEST_SWEEPS), rng):
            yield step
        unsettled = unsettled + 1 if step.cover is None else 0


def _guess(board: Board, root: Root, most_sweeps: int, rng: np.random.Generator) -> Iterator[Step]:
    """Aim at covers within the gap of the bound."""
    problem, reduced, gap = board.problem, root.reduced_cost, board.gap
    kept = np.flatnonzero(reduced <= REACH / problem.node_count * gap)
    near = only(root.links, kept)
    temperature = COLDEST * (HOTTEST / COLDEST) ** rng.random()
    weight = np.exp(-reduced[kept] / gap * problem.node_count / temperature)
    work, chosen = 20 * len(reduced) + 100_000, None
    for chosen in reinforced_sweeps(near, weight, most_sweeps, rng):
        work += sweep_work(near)
        if chosen is None and work >= STEP_WORK:
            yield Step(work, ends_try=False)
            work = 0
    yield from offers(board, None if chosen is None else single_cover(problem, near, chosen), work)
