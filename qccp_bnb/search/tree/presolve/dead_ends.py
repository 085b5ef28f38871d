"""Seeing that there is no path, as it would have to end in two places, or start in two."""

import numpy as np

from bounds.components import components
from bounds.problem import BoolArray, IntArray, Problem
from qccp_bnb.search.certificate.log import ProofLog


def close_dead_ends(problem: Problem, usable: BoolArray, stop_count: int, log: ProofLog) -> IntArray:
    """The nodes of one of two strong components that can be left only through a path's helpers, or entered only so.
    Nothing if there are no such two. A graph in pieces has both kinds.

    The proof branches on each arc between the component and a helper. With it the other component is cut off, as a
    tour passes the helpers once; and with none of them, this one is.
    """
    is_own = usable & (np.maximum(problem.arc_tail, problem.arc_head) < stop_count)
    count, component = components(stop_count, problem.arc_tail[is_own], problem.arc_head[is_own], directed=True)
    for near, far in ((problem.arc_tail, problem.arc_head), (problem.arc_head, problem.arc_tail)):
        here, there = component[near[is_own]], component[far[is_own]]
        closed = np.setdiff1d(np.arange(count), here[here != there])
        if len(closed) > 1:
            nodes = np.flatnonzero(component == closed[np.bincount(component)[closed].argmin()])
            for arc in np.flatnonzero(np.isin(near, nodes) & (far >= stop_count)).tolist():
                log.branch_on_arc(arc)
                log.disconnected()
            log.disconnected()
            return nodes
    return np.zeros(0, np.int64)
