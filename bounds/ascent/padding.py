"""Telling in advance that a problem does not suit blocks."""

import numpy as np

from bounds.compiling import LANES
from bounds.problem import BoolArray, Problem

MOST_PADDING, FEW_CELLS = 30, 2_000_000
"""Blocks are bloated if they have over so many cells a transition, unless they are few in all."""


def is_bloated(problem: Problem) -> bool:
    """As it is where a few hubs have most of the arcs, or nearly all transitions are forbidden."""
    most = max(FEW_CELLS, MOST_PADDING * problem.transition_count)
    return _cells(problem, slice(None)) > most and _cells(problem, problem.usable_arcs()) > most


def _cells(problem: Problem, arcs: BoolArray | slice) -> int:
    arriving, leaving = (
        np.bincount(ends[arcs], minlength=problem.node_count) for ends in (problem.arc_head, problem.arc_tail)
    )
    return LANES * int(np.sort(arriving * leaving)[::-LANES].sum())
