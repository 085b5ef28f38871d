"""What a search on ways knows: its best route, its open nodes, and its proof."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

from bounds.problem import FloatArray
from qccp_bnb.search.certificate.tree import TreeProof
from qccp_bnb.search.certificate.writer import Claim
from qccp_bnb.search.frontier import Frontier
from qccp_bnb.search.monitoring.memory import MemoryBudget
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.subproblem import Expansion, Subproblem
from qccp_bnb.search.ways.objective import WayObjective


@dataclass
class Tree:
    objective: WayObjective
    memory: MemoryBudget
    proof: TreeProof | None
    pseudo_costs: FloatArray
    work: int = 0
    root_bound: float | None = None
    is_at_root: bool = True
    _in_hand: dict[int, Subproblem] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.frontier, self.incumbent = Frontier(self.memory), self.objective.no_incumbent()

    @property
    def open_count(self) -> int:
        return 0 if self._is_at_floor else len(self.frontier) + len(self._in_hand)

    @property
    def least_bound(self) -> float:
        return min([self.frontier.least_bound, *(node.bound for node in self._in_hand.values())])

    @property
    def lower_bound(self) -> Fraction:
        """What a certificate would prove now."""
        objective, threshold = self.objective, self._threshold
        least = objective.step.least_above(threshold) if objective.step else threshold
        return max(least, objective.floor)

    def open_nodes(self) -> list[Subproblem]:
        return [*self.frontier.subproblems(), *self._in_hand.values()]

    def add(self, nodes: list[Subproblem]) -> None:
        self.frontier.extend([node for node in nodes if node.bound <= self.incumbent.cutoff])

    def take(self) -> Subproblem:
        node = self.frontier.pop()
        self._in_hand[id(node)] = node
        return node

    def improve(self, candidate: Incumbent) -> None:
        if (better := self.incumbent.better(candidate)) is not self.incumbent:
            self.incumbent = better
            self.frontier.prune(better.cutoff)

    def merge(self, node: Subproblem, expansion: Expansion) -> None:
        self.work += expansion.work
        if self.proof:
            self.proof.record(node.leaf, expansion)
        self.improve(expansion.incumbent)
        self.add(expansion.open)
        del self._in_hand[id(node)]
        self.is_at_root = not node.depth and expansion.root_bound is None
        if not node.depth:
            self.root_bound = (
                min(self.least_bound, math.nextafter(self.incumbent.cutoff, math.inf))
                if expansion.root_bound is None
                else expansion.root_bound
            )

    def claim(self) -> Claim:
        """That every route costs more than a threshold; or, with no sections, no less than the floor."""
        assert self.proof
        objective, threshold = self.objective, self._threshold
        return {
            "kind": "ways" if objective.graph.most == 1 else "multiples",
            "owner": self.proof.owner,
            "sections": self.proof.sections,
            "threshold": [str(threshold.numerator), str(threshold.denominator)],
            "step": int(objective.step.step) if objective.step else 0,
            "constants": objective.graph.constants.tolist(),
            "twins": objective.graph.twins,
        }

    @property
    def _is_at_floor(self) -> bool:
        return self.incumbent.price == self.objective.floor

    @property
    def _threshold(self) -> Fraction:
        floor = self.objective.floor
        if self._is_at_floor:
            return floor - 1
        if (least := self.least_bound) == math.inf:
            return self.incumbent.threshold
        below = Fraction(least) - abs(Fraction(least)) / 2**52 - Fraction(1, 2**1074) + self.objective.graph.offset
        return min(self.incumbent.threshold, below)
