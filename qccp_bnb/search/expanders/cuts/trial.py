"""Whether, and when, the search starts again with cuts."""

import math

import numpy as np

from bounds.links import Links
from bounds.problem import Problem
from qccp_bnb.search.subproblem import Expansion

FEWEST_NODES, MOST_TRANSITIONS_A_NODE = 150, 80
"""`auto` tries cuts only on graphs this large and sparse."""

FEWEST_TOUR_NODES, MOST_TOUR_TRANSITIONS = 20, 200_000
"""Subtour cuts can be worth a great deal on any graph, so with tours density is no limit."""

WORK_A_TRANSITION = 120_000
"""The trial waits until the search has done this much, a few times what the trial will take."""

LONGEST_WAIT = 1_000_000_000
"""On a graph so large that this matters, only cuts have a chance, and their dive finds far better covers."""

NODE_COST_RATIO = 1000.0
"""A node with cuts takes as long as about this many of the ascent."""


def cuts_may_pay(problem: Problem) -> bool:
    if problem.is_tour:
        return problem.node_count >= FEWEST_TOUR_NODES and problem.transition_count <= MOST_TOUR_TRANSITIONS
    return problem.node_count >= max(FEWEST_NODES, problem.transition_count / MOST_TRANSITIONS_A_NODE)


class CutTrial:
    """Bounds the root with cuts, once, and holds that back until the search without them has proved slower.

    A tree grows exponentially with its gap. So cuts that close a share φ of it turn N nodes into N to the power
    of 1 − φ, and pay once N to the power of φ exceeds their cost. N is the nodes searched so far, or those that
    the forecast leaves if they are more. A poor cover makes φ look small, but it makes that forecast large.
    """

    def __init__(self, links: Links, *, insist: bool) -> None:
        self.started = False
        self.root: Expansion | None = None
        self.insists = insist
        self._wait = 0 if insist else min(WORK_A_TRANSITION * len(links.cost), LONGEST_WAIT)

    def is_due(self, work: int) -> bool:
        return not self.started and work >= self._wait

    def wins(self, plain_bound: float, cutoff: float, nodes: float) -> bool:
        if self.root is None:
            return False
        if self.insists or not self.root.open or self.root.open[0].bound > cutoff:
            return True
        closed = (self.root.open[0].bound - plain_bound) / max(cutoff - plain_bound, np.finfo(float).tiny)
        return closed * math.log(max(nodes, 1)) > math.log(NODE_COST_RATIO)
