"""The compiled search on a few links, as heuristics use it: no proof, and nothing handed back."""

from collections.abc import Iterator

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.links import Links
from bounds.problem import Cover, FloatArray, IntArray, Problem
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders.ascent.depth_first import COVER, REPACK_WANTED
from qccp_bnb.search.expanders.ascent.subtree import Strategy, Subtree
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.heuristics.interface import STEP_WORK
from qccp_bnb.search.subproblem import Subproblem

SET_UP_WORK, COVER_WORK = 500_000, 100_000


class SubSearch:
    """Seeks ever cheaper covers that meet the cutoff. A cover is given as its transition at each node."""

    def __init__(
        self,
        links: Links,
        multipliers: FloatArray,
        cutoff: float,
        resolution: float,
        *,
        is_tour: bool,
        pseudo_costs: FloatArray | None = None,
    ) -> None:
        self.best: IntArray | None = None
        self.is_finished = False
        self._links, self._multipliers, self._is_tour = links, multipliers, is_tour
        self._cutoff, self._resolution = cutoff, resolution
        self._table = new_pseudo_costs(len(links.arc)) if pseudo_costs is None else pseudo_costs

    def run(self, most_nodes: int, most_work: int) -> Iterator[int]:
        """Yields the work of each stretch."""
        links, spent = self._links, 0
        tree = Subtree(links, self._table, is_tour=self._is_tour, certify=False)
        extra = SET_UP_WORK + 20 * len(links.cost)
        whole = Subproblem(0.0, np.packbits(np.ones(len(links.cost), np.bool_)), multipliers=self._multipliers)
        self.is_finished = not tree.start(whole, self._cutoff, self._resolution, Strategy(), ProofLog(False))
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
        cost = float(self._links.cost[chosen].sum())
        if cost <= self._cutoff and not (self._is_tour and walk(self._links, chosen)[2].any()):
            self.best, self._cutoff = chosen, cutoff_below(cost, self._resolution)


def cutoff_below(cost: float, resolution: float) -> float:
    """For covers that save the resolution, with room for rounding."""
    return cost - 0.98 * resolution


def cover_of(problem: Problem, links: Links, chosen: IntArray) -> Cover:
    return problem.find_arcs(np.arange(problem.node_count), walk(links, chosen)[0])


@compiled
def walk(links: Links, chosen: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """Each node's successor, its place in a walk round all cycles in turn, and the number of its cycle."""
    successor, place, cycle = np.full(len(chosen), -1), np.full(len(chosen), -1), np.full(len(chosen), -1)
    walked, cycles = 0, 0
    for start in range(len(chosen)):
        node, arrival = start, links.first_end[chosen[start]] + 0
        while place[node] < 0:
            departure = links.first_end[chosen[node]] + links.second_end[chosen[node]] - arrival
            arrival = departure ^ 1
            successor[node], place[node], cycle[node] = links.end_node[arrival], walked, cycles
            node, walked = successor[node], walked + 1
        cycles += cycle[start] == cycles
    return successor, place, cycle


@compiled
def transitions_of(links: Links, successor: IntArray) -> IntArray:
    """A cover's transition at each node."""
    found = np.full(len(successor), -1)
    for before, node in enumerate(successor):
        for transition in range(links.node_start[node], links.node_start[node + 1]):
            one = links.end_node[links.first_end[transition] ^ 1]
            other = links.end_node[links.second_end[transition] ^ 1]
            if (one, other) == (before, successor[node]) or (
                links.undirected and (other, one) == (before, successor[node])
            ):
                found[node] = transition
                break
    return found
