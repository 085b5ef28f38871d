"""The open subproblems."""

import heapq
import itertools
import math

from qccp_bnb.search.monitoring.memory import MemoryBudget
from qccp_bnb.search.subproblem import Subproblem


class Frontier:
    """Gives out the subproblem with the least bound, and among equals the newest.

    While the budget is full, new subproblems are finished depth-first before the next is taken from the queue.
    """

    def __init__(self, memory: MemoryBudget) -> None:
        self._memory = memory
        self._heap: list[tuple[float, int, Subproblem]] = []
        self._stack: list[tuple[float, Subproblem]] = []  # each with the least bound from there down
        self._age = itertools.count(0, -1)

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def is_depth_first(self) -> bool:
        return self._memory.is_full or bool(self._stack)

    @property
    def least_bound(self) -> float:
        return min(self._heap[0][0] if self._heap else math.inf, self._stack[-1][0] if self._stack else math.inf)

    def subproblems(self) -> list[Subproblem]:
        """All of them. Those that are being finished depth-first come last, the deepest at the end."""
        return [entry[-1] for entry in self._heap] + [entry[-1] for entry in self._stack]

    def extend(self, subproblems: list[Subproblem]) -> None:
        """Add the open branches of one expansion, which come deepest first."""
        depth_first = self.is_depth_first
        for subproblem in reversed(subproblems):
            if depth_first:
                self._push(subproblem)
            else:
                heapq.heappush(self._heap, (subproblem.bound, next(self._age), subproblem))
                self._memory.queued_bytes += subproblem.size

    def pop(self) -> Subproblem:
        if self._stack:
            return self._stack.pop()[-1]
        subproblem = heapq.heappop(self._heap)[-1]
        self._memory.queued_bytes -= subproblem.size
        return subproblem

    def prune(self, cutoff: float) -> None:
        self._memory.queued_bytes -= sum(subproblem.size for bound, _, subproblem in self._heap if bound > cutoff)
        self._heap = [entry for entry in self._heap if entry[0] <= cutoff]
        heapq.heapify(self._heap)
        stack, self._stack = self._stack, []
        for _, subproblem in stack:
            if subproblem.bound <= cutoff:
                self._push(subproblem)

    def clear(self) -> None:
        self.prune(-math.inf)

    def _push(self, subproblem: Subproblem) -> None:
        self._stack.append((min(subproblem.bound, self._stack[-1][0] if self._stack else math.inf), subproblem))
