"""What a tree knows: all that a checkpoint has to keep of it."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.links import Links
from bounds.problem import FloatArray
from qccp_bnb.search.certificate.tree import RESERVE, TreeProof
from qccp_bnb.search.certificate.writer import Claim
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.frontier import Frontier
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.subproblem import Subproblem


class SideBound(NamedTuple):
    """One that another tree has proved, in the instance's costs. It is reported, and never prunes."""

    value: Fraction
    claim: Claim | None


class SearchState:
    """Each cover that meets the incumbent's cutoff is in an open subproblem: in the frontier, or in hand."""

    def __init__(self, objective: Objective, links: Links, frontier: Frontier, proof: TreeProof | None) -> None:
        self.objective = objective
        self.links = links
        self.frontier = frontier
        self.proof = proof
        self.incumbent = objective.no_incumbent()
        self.pseudo_costs = new_pseudo_costs(len(links.arc))
        self.root = Subproblem(0.0, np.packbits(np.ones(len(links.first), np.bool_)))
        self.root_is_done = False
        self.root_bound: float | None = None
        self.root_multipliers: FloatArray | None = None
        self.local_tries = self.local_effort = 0
        """How often the root has been bounded with local cuts, and which try this tree grew from, if any."""
        self.side_bound: SideBound | None = None
        self.nodes = 0
        self.work = 0
        self._last = -1.0, self.incumbent, Fraction(0)
        self._in_hand: dict[int, Subproblem] = {}

    @property
    def open_count(self) -> int:
        return len(self.frontier) + len(self._in_hand)

    def open_subproblems(self) -> list[Subproblem]:
        return [*self.frontier.subproblems(), *self._in_hand.values()]

    def take(self) -> Subproblem:
        """The next subproblem. It stays open until it is released."""
        subproblem = self.frontier.pop()
        self._in_hand[id(subproblem)] = subproblem
        return subproblem

    def release(self, subproblem: Subproblem) -> None:
        del self._in_hand[id(subproblem)]

    def add(self, subproblems: list[Subproblem]) -> None:
        self.frontier.extend([each for each in subproblems if each.bound <= self.incumbent.cutoff])

    def improve(self, candidate: Incumbent) -> bool:
        before, self.incumbent = self.incumbent, self.incumbent.better(candidate)
        if self.incumbent is not before:
            self.frontier.prune(self.incumbent.cutoff)
        return self.incumbent is not before

    @property
    def tree_bound(self) -> float:
        """In the costs of the reduced problem, as are all bounds here that are floats."""
        return min([self.frontier.least_bound, *[each.bound for each in self._in_hand.values()]])

    @property
    def lower_bound(self) -> Fraction:
        bound = self.tree_bound
        if self._last[0] != bound or self._last[1] is not self.incumbent:  # exact arithmetic is slow
            self._last = bound, self.incumbent, self._reported(bound)
        own = self._last[2]
        return max(own, min(self.side_bound.value, self.incumbent.least)) if self.side_bound else own

    def claim(self) -> Claim | None:
        """Of the lower bound, if there is a proof."""
        if self.side_bound and self.open_count and self.lower_bound > self._reported(self.tree_bound):
            return self.side_bound.claim
        return self._claim(self.tree_bound if self.open_count else None, self.proof)

    def keep_bound(self, bound: float, proof: TreeProof | None) -> None:
        """Of a tree that is over, or is given up."""
        if not self.side_bound or self._reported(bound) > self.side_bound.value:
            self.side_bound = SideBound(self._reported(bound), self._claim(bound, proof))

    def _reported(self, bound: float) -> Fraction:
        incumbent = self.incumbent
        if bound > incumbent.cutoff:
            return incumbent.least
        return min(self.objective.lower_bound(bound * (1 - RESERVE) if self.proof else bound), incumbent.least)

    def _claim(self, bound: float | None, proof: TreeProof | None) -> Claim | None:
        reduced = None if bound is None or bound > self.incumbent.cutoff else bound * (1 - RESERVE)
        return (
            proof.claim(self.objective, self.incumbent, reduced, undirected=self.links.undirected)
            if proof
            else None
        )
