"""Telling in advance that a problem does not suit blocks."""

import math

import numpy as np

from bounds.compiling import LANES
from bounds.links import edge_links, find_hubs, is_reversible, split_links
from bounds.problem import Problem

MOST_PADDING, FEW_CELLS = 30, 2_000_000
"""Blocks are bloated if they have over so many cells a transition, unless they are few in all."""

FEW_CELLS_WITH_HUBS = 10_000_000
"""Most of a hub's are in lanes that no node fills. Up to here the ascent keeps up with an LP."""


def is_bloated(problem: Problem) -> bool:
    """As it is where nearly all transitions are forbidden. The degrees mostly show that it is not."""
    most = max(FEW_CELLS, MOST_PADDING * problem.transition_count) / LANES
    arriving, leaving = (
        np.bincount(ends, minlength=problem.node_count) for ends in (problem.arc_head, problem.arc_tail)
    )
    if np.sort(arriving * leaving)[::-LANES].sum() <= most:
        return False
    from bounds.ascent.packed import PackedProblem

    links = edge_links(problem) if is_reversible(problem) else split_links(problem)
    if find_hubs(links).any():
        most = max(most, FEW_CELLS_WITH_HUBS / LANES)
    packed = PackedProblem(links)
    bound = packed.bound(np.ones(len(links.cost), np.bool_), np.zeros(len(links.arc)), math.inf)
    return bound < math.inf and packed.make_plan().cell_count > most
