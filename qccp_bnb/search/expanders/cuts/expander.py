"""Expanding a subproblem by branch-and-cut: one node at a time, in a short plunge."""

import math

import numpy as np

from bounds.cuts.point import Point, integral_cover
from bounds.cuts.relaxation import CutRelaxation
from bounds.deadline import Deadline
from bounds.links import Links
from bounds.problem import BoolArray, FloatArray
from qccp_bnb.search.expanders import pseudo_costs
from qccp_bnb.search.expanders.cuts.probing import choose_link
from qccp_bnb.search.expanders.leaves import close_if_disconnected, close_leaf
from qccp_bnb.search.expanders.plunge import plunge
from qccp_bnb.search.expanders.propagation import contested_links, propagate, with_link, without_link
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.proof.log import ProofLog
from qccp_bnb.search.subproblem import Budget, Expansion, Fixing, Subproblem

FEWEST_ROUNDS, MOST_ROUNDS = 3, 30
PATIENCE = 3.0
"""A node is split once its estimate, with this many times its last gain, stays below the cutoff."""

ROOT_ROUNDS, ROOT_SPAN, ROOT_TAIL = 100, 8, 0.005
"""The root goes on until a span of rounds adds less than this share of all that its cuts have gained."""


class CutExpander:
    """The `Expander` of subproblems that have a `point`."""

    def __init__(self, objective: Objective, links: Links, table: FloatArray, *, certify: bool) -> None:
        self._objective = objective
        self._links = links
        self._pseudo_costs = table
        self._certify = certify
        self._relaxation = CutRelaxation(links, is_tour=objective.problem.is_tour, certify=certify)

    def expand(self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget) -> Expansion:
        return plunge(self._expand_node, subproblem, incumbent, budget, ProofLog(self._certify))

    def _expand_node(
        self, subproblem: Subproblem, expansion: Expansion, budget: Budget, log: ProofLog
    ) -> list[Subproblem]:
        before = self._relaxation.work
        children = self._bound_and_split(subproblem, expansion, budget.deadline, log)
        expansion.nodes += 1
        expansion.work += self._relaxation.work - before
        return children

    def _bound_and_split(
        self, subproblem: Subproblem, expansion: Expansion, deadline: Deadline, log: ProofLog
    ) -> list[Subproblem]:
        links, parent, live = self._links, subproblem.point, subproblem.live(len(self._links.cost))
        assert parent is not None
        if not propagate(links, live):
            log.close()
            return []
        is_root = subproblem.depth == 0
        best, last = self._raise_bound(live, parent, expansion.incumbent.cutoff, deadline, is_root)
        if fixing := subproblem.fixing:
            gain = min(last.estimate, expansion.incumbent.cutoff) - parent.estimate
            pseudo_costs.learn(self._pseudo_costs, fixing.link, int(fixing.used), gain, fixing.distance)
        if is_root:
            expansion.root_bound = best.bound
        if (cover := integral_cover(self._objective.problem, links, last)) is not None:
            expansion.incumbent = self._objective.offer(expansion.incumbent, cover)

        cutoff = expansion.incumbent.cutoff
        bound = self._relaxation.tighten(live, best, cutoff)
        log.set_multipliers(best.multipliers)
        log.cuts(best.cuts)
        if bound > cutoff:
            log.close()
            return []
        candidates = contested_links(links, live)
        if not len(candidates):
            close_leaf(self._objective, links, live, expansion, log)
            return []
        if close_if_disconnected(self._objective, links, live, log):
            return []
        if is_root:  # the branching waits, as the search may yet do without cuts
            return [Subproblem(bound, np.packbits(live), 1, point=last)]

        link, value = choose_link(
            self._relaxation, self._pseudo_costs, live, last, candidates, cutoff, subproblem.depth, deadline
        )
        log.branch_on_link(link)
        bound, depth = max(bound, subproblem.bound), subproblem.depth + 1
        return [
            Subproblem(bound, np.packbits(fix(links, live, link)), depth, Fixing(link, used, moved), point=last)
            for fix, used, moved in ((with_link, True, 1 - value), (without_link, False, value))
        ]

    def _raise_bound(
        self, live: BoolArray, start: Point, cutoff: float, deadline: Deadline, is_root: bool
    ) -> tuple[Point, Point]:
        """The point with the best bound, and the last one."""
        best, bounds, previous = start._replace(bound=-math.inf), [], math.inf
        for done, point in enumerate(self._relaxation.rounds(live, start)):
            best = point if point.bound >= best.bound else best
            bounds.append(best.bound)
            if is_root:
                tail = bounds[-1] - bounds[-1 - ROOT_SPAN] if done >= ROOT_SPAN else math.inf
                stalled = done >= ROOT_ROUNDS or tail <= ROOT_TAIL * (bounds[-1] - bounds[0])
            else:
                hope = point.estimate + PATIENCE * max(point.estimate - previous, 0)
                stalled = done >= MOST_ROUNDS or (done >= FEWEST_ROUNDS and hope < cutoff)
            if stalled or best.bound > cutoff or deadline.expired:
                break
            previous = point.estimate
        return best, point
