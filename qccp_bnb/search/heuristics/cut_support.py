"""The exact search, on only the transitions that the root likes once it has its cuts (after Berthold's RENS, 2014).

Where cuts close nearly all of the gap, a best cover is among those, and the tree's dear nodes are slow to find it.
"""

from collections.abc import Iterator

import numpy as np

from bounds.cuts.riding import left_sides, riders_of, twin_ends
from bounds.links import only
from qccp_bnb.search.heuristics.interface import WAIT, Board, Step, wait_for_root
from qccp_bnb.search.heuristics.root import Root
from qccp_bnb.search.heuristics.sub_search import SubSearch, cover_of, cutoff_below

FIRST_WIDTH, WIDENING, WIDEST = 2.0, 1.6, 40.0
"""The reduced cost up to which a transition is taken, in the root's halvings. It grows for as long as the search
comes to its end."""

NODES, MOST_WORK = 400, 50_000_000
"""For one search."""


def cut_support(board: Board, _: np.random.Generator) -> Iterator[Step]:
    root = yield from wait_for_root(board)
    while (cut := board.cut_root) is None:
        yield WAIT
    if cut.cuts is None or not len(cut.cuts.weight) or cut.halving is None:
        return
    problem, links = root.objective.problem, root.links
    riders = riders_of(links, cut.cuts, twin_ends(links), np.ones(len(links.end_node), np.bool_))
    priced = links._replace(cost=links.cost - left_sides(links, riders, cut.cuts.weight))
    reduced = Root(root.objective, priced, cut.multipliers).reduced_cost
    width, work = FIRST_WIDTH, 50 * len(links.cost)
    while width < WIDEST and cut.bound <= (cutoff := cutoff_below(root.bound + board.gap, root.resolution)):
        few = only(links, np.flatnonzero(reduced <= width * cut.halving))
        cutoff = min(cutoff, cut.bound + root.likely_gap)
        search = SubSearch(few, root.multipliers, cutoff, root.resolution, is_tour=problem.is_tour)
        work += sum(search.run(NODES, MOST_WORK))
        yield Step(work, None if search.best is None else cover_of(problem, few, search.best), ends_try=False)
        if not search.is_finished:
            break
        width, work = width * WIDENING, 0
    yield Step(1)
