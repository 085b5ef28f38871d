"""The exact search, on only the transitions that a node likes once it has its cuts (after Berthold's RENS, 2014).

Where cuts close nearly all of the gap, a best cover is among those, and the tree's dear nodes are slow to find it.
"""

from collections.abc import Iterator

import numpy as np

from bounds.cuts.dualising import dualise, left_sides, twin_ends
from bounds.lagrangian import lagrangian
from bounds.links import only
from qccp_bnb.search.heuristics.interface import WAIT, Root, SearchView, Step, wait_for_root
from qccp_bnb.search.heuristics.sub_search import SubSearch, cover_of, cutoff_below
from qccp_bnb.search.subproblem import Subproblem

FIRST_WIDTH, WIDENING, WIDEST = 2.0, 1.6, 40.0
"""The reduced cost up to which a transition is taken, in the node's temperatures."""

NODES, MOST_WORK = 400, 20_000_000
"""For one search; and the work after which a try begins no other."""


def cut_support(view: SearchView, _: np.random.Generator) -> Iterator[Step]:
    """First at the root, and then wherever the tree has got deep with a low bound."""
    root, last = (yield from wait_for_root(view)), None
    while True:
        while (node := view.promising) is last or node is None:
            yield WAIT
        last = node
        yield from _try(view, root, node)


def _try(view: SearchView, root: Root, node: Subproblem) -> Iterator[Step]:
    if node.cuts is None or not len(node.cuts.weight) or node.multipliers is None or node.temperature is None:
        yield Step(1)
        return
    problem, links, count = root.objective.problem, root.links, len(root.links.cost)
    dualised = dualise(links, node.cuts, twin_ends(links), np.ones(len(links.end_node), np.bool_), view.limits)
    priced, reduced = links.cost - left_sides(links, dualised, node.cuts.weight), np.full(count, np.inf)
    lagrangian(links._replace(cost=priced), node.live(count), node.multipliers, reduced)
    width, spent, work = FIRST_WIDTH, 0, 50 * count + 500_000
    while width < WIDEST and spent < MOST_WORK:
        cutoff = min(cutoff_below(root.bound + view.gap, root.resolution), node.bound + root.likely_gap)
        if node.bound > cutoff:
            break
        few = only(links, np.flatnonzero(reduced <= width * node.temperature))
        search = SubSearch(
            few, root.multipliers, cutoff, root.resolution, view.limits, with_cuts=view.searches_with_cuts
        )
        work += sum(search.run(NODES, MOST_WORK))
        yield Step(work, None if search.best is None else cover_of(problem, few, search.best), ends_try=False)
        width, spent, work = width * WIDENING, spent + work, 0
    yield Step(work + 1)
