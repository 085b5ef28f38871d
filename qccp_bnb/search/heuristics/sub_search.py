"""The compiled search on a few links, as heuristics use it: no proof, and nothing handed back."""

from collections.abc import Iterator

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.cycle_limits import CycleLimits
from bounds.links import Links, arcs_leaving
from bounds.problem import Cover, FloatArray, IntArray, Problem
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders.ascent.depth_first import COVER, REPACK_WANTED
from qccp_bnb.search.expanders.ascent.expander import DENSE
from qccp_bnb.search.expanders.ascent.stack import StrongBranching
from qccp_bnb.search.expanders.ascent.subtree import Strategy, Subtree
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.heuristics.interface import STEP_WORK
from qccp_bnb.search.subproblem import Subproblem

SET_UP_WORK, COVER_WORK = 500_000, 100_000
WITH_CUTS = DENSE._replace(is_eager=True, strong=StrongBranching())


class SubSearch:
    """Seeks ever cheaper covers that meet the cutoff. A cover is given as its transition at each node."""

    def __init__(
        self,
        links: Links,
        multipliers: FloatArray,
        cutoff: float,
        resolution: float,
        limits: CycleLimits | None,
        *,
        with_cuts: bool = False,
        pseudo_costs: FloatArray | None = None,
    ) -> None:
        """Cuts take each node to stand for one, so in a window they may miss a cover."""
        self.best: IntArray | None = None
        self.is_finished = False
        self._links, self._multipliers, self._limits = links, multipliers, limits
        self._cutoff, self._resolution, self._with_cuts = cutoff, resolution, with_cuts
        self._table = new_pseudo_costs(len(links.arc)) if pseudo_costs is None else pseudo_costs

    def run(self, most_nodes: int, most_work: int) -> Iterator[int]:
        """Yields the work of each stretch."""
        links, spent = self._links, 0
        tree = Subtree(links, self._table, self._limits, certify=False, with_cuts=self._with_cuts)
        strategy = WITH_CUTS if self._with_cuts else Strategy()
        extra = SET_UP_WORK + 20 * len(links.cost)
        whole = Subproblem(0.0, np.packbits(np.ones(len(links.cost), np.bool_)), multipliers=self._multipliers)
        self.is_finished = not tree.start(whole, self._cutoff, self._resolution, strategy, ProofLog(False))
        while not self.is_finished and tree.nodes < most_nodes and tree.work < most_work:
            reason = tree.advance(self._cutoff, self._resolution, most_nodes, min(spent + STEP_WORK, most_work))
            if reason == REPACK_WANTED:
                break
            if reason == COVER:
                self._offer(np.flatnonzero(tree.take_cover()))
                extra += COVER_WORK
            self.is_finished = not tree.height
            if tree.work >= spent + STEP_WORK:
                yield tree.work - spent + extra
                spent, extra = tree.work, 0
        yield tree.work - spent + extra

    def _offer(self, chosen: IntArray) -> None:
        cost, limits = float(self._links.cost[chosen].sum()), self._limits
        if cost <= self._cutoff and (not limits or limits.may_close(walk(self._links, chosen)[2]).all()):
            self.best, self._cutoff = chosen, cutoff_below(cost, self._resolution)


def cutoff_below(cost: float, resolution: float) -> float:
    """For covers that save the resolution, with room for rounding."""
    return cost - 0.98 * resolution


def cover_of(problem: Problem, links: Links, chosen: IntArray) -> Cover:
    return arcs_leaving(problem, links, walk(links, chosen)[0])


@compiled
def walk(links: Links, chosen: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """By node: the end that leaves it, its place in a walk round all cycles in turn, and its cycle's number."""
    leaving, place, cycle = np.full(len(chosen), -1), np.full(len(chosen), -1), np.full(len(chosen), -1)
    walked, cycles = 0, 0
    for start in range(len(chosen)):
        node, arrival = start, links.first_end[chosen[start]] + 0
        while place[node] < 0:
            leaving[node] = links.first_end[chosen[node]] + links.second_end[chosen[node]] - arrival
            arrival, place[node], cycle[node] = leaving[node] ^ 1, walked, cycles
            node, walked = links.end_node[arrival], walked + 1
        cycles += cycle[start] == cycles
    return leaving, place, cycle


def transitions_of(problem: Problem, links: Links, cover: Cover) -> IntArray:
    """A cover's transition at each node."""
    entering = cover[np.argsort(problem.arc_head[cover])]
    return _transitions_of(links, arcs_leaving(problem, links, np.arange(len(links.end_node))), entering, cover)


@compiled
def _transitions_of(links: Links, arc_leaving: IntArray, entering: IntArray, cover: Cover) -> IntArray:
    """An undirected transition also stands for its reverse, except for a U-turn, whose reverse is listed too."""
    found = np.full(len(cover), -1)
    for node in range(len(cover)):
        for transition in range(links.node_start[node], links.node_start[node + 1]):
            one, other = links.first_end[transition], links.second_end[transition]
            is_reversed = links.undirected and arc_leaving[one] == cover[node]
            if is_reversed and links.end_node[one ^ 1] != links.end_node[other ^ 1]:
                one, other = other, one
            if arc_leaving[other] == cover[node] and arc_leaving[one ^ 1] == entering[node]:
                found[node] = transition
                break
    return found
