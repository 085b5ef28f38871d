"""What a search knows: all that a checkpoint has to keep."""

from dataclasses import replace

import numpy as np

from bounds.links import Links
from bounds.problem import FloatArray
from qccp_bnb.result import plain_bound, plain_number
from qccp_bnb.search.frontier import Frontier
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.subproblem import Subproblem


class SearchState:
    """Each cover that meets the incumbent's cutoff is in an open subproblem: in the frontier, or in hand."""

    def __init__(self, objective: Objective, links: Links, incumbent: Incumbent) -> None:
        self.objective = objective
        self.links = links
        self.incumbent = incumbent
        self.root = Subproblem(0.0, np.packbits(np.ones(len(links.first), np.bool_)))
        self.frontier = Frontier()
        self.root_is_done = False
        self.root_bound: float | None = None
        self.root_multipliers: FloatArray | None = None
        self.cut_root: Subproblem | None = None
        """The root after its first cuts."""
        self.floor = 0.0
        """A bound from outside the frontier. It is reported, and never prunes."""
        self.reserve = 0.0
        """The share of the bound that is not reported, so that a certificate can prove the rest."""
        self.nodes = 0
        self.work = 0
        self.earlier_seconds = 0.0
        """Of the runs before a checkpoint."""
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

    def abandon_tree(self) -> None:
        """Before the search starts again from the root."""
        self.frontier.clear()
        self._in_hand.clear()

    def add(self, subproblems: list[Subproblem]) -> None:
        self.frontier.extend([each for each in subproblems if each.bound <= self.incumbent.cutoff])

    def improve(self, candidate: Incumbent) -> bool:
        before, self.incumbent = self.incumbent, self.incumbent.better(candidate)
        if self.incumbent is not before:
            self.frontier.prune(self.incumbent.cutoff)
        return self.incumbent is not before

    def fresh_root(self) -> Subproblem:
        """The whole problem again, warm-started, for a search on the side."""
        if self.cut_root:
            return replace(self.cut_root, bound=0.0)
        return Subproblem(0.0, self.root.packed_live, multipliers=self.root_multipliers)

    @property
    def tree_bound(self) -> float:
        """In the costs of the reduced problem, as are all bounds here."""
        return min([self.frontier.least_bound, *[each.bound for each in self._in_hand.values()]])

    @property
    def least_bound(self) -> float:
        return self.tree_bound * (1 - self.reserve) if self.reserve else max(self.tree_bound, self.floor)

    def figures(self) -> tuple[float | None, float | None]:
        """The objective and the lower bound, in the user's costs."""
        price, least = self.incumbent.price, self.least_bound
        objective = None if price is None else plain_number(price)
        if least <= self.incumbent.cutoff:
            exact = self.objective.lower_bound(least)
            if price is None or exact < price:
                return objective, plain_bound(exact)
        return objective, objective
