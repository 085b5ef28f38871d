"""Reliability branching (Achterberg, Koch and Martin, 2005): pseudo-costs that begin with a real try."""

import numpy as np

from bounds.cuts.point import Point
from bounds.cuts.relaxation import CutRelaxation
from bounds.deadline import Deadline
from bounds.problem import BoolArray, FloatArray, IntArray
from qccp_bnb.search.expanders import pseudo_costs
from qccp_bnb.search.expanders.propagation import propagate, with_link, without_link

ROOT_PROBES, PROBE_DECAY = 60, 0.7
"""The links tried at a node: so many at the root, and this share of them one level down."""

ROUNDS = 1
UNDECIDED = 0.4
"""Only links this near to one half are tried."""


def choose_link(
    relaxation: CutRelaxation,
    table: FloatArray,
    live: BoolArray,
    point: Point,
    candidates: IntArray,
    cutoff: float,
    depth: int,
    deadline: Deadline,
) -> tuple[int, float]:
    """The candidate to branch on, and its value."""
    links, values = relaxation.links, np.clip(relaxation.link_values(point)[candidates], 0.001, 0.99)
    untried = np.flatnonzero(~pseudo_costs.is_known(table, candidates) & (np.abs(values - 0.5) < UNDECIDED))
    promise = pseudo_costs.balanced_score(table, candidates[untried], values[untried])
    for place in untried[np.argsort(-promise, kind="stable")][: 1 + int(ROOT_PROBES * PROBE_DECAY**depth)]:
        if deadline.expired:
            break
        link, value = candidates[place], values[place]
        for fix, used, moved in ((with_link, 1, 1 - value), (without_link, 0, value)):
            branch, estimate = fix(links, live, link), cutoff
            if propagate(links, branch):
                estimate = min(relaxation.after(ROUNDS, branch, point, separate=False).estimate, cutoff)
            pseudo_costs.learn(table, link, used, estimate - point.estimate, moved)
    best = np.argmax(pseudo_costs.balanced_score(table, candidates, values))
    return int(candidates[best]), float(values[best])
