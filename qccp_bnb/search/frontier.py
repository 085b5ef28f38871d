"""The open subproblems."""

import heapq
import itertools
import math

from qccp_bnb.search.subproblem import Subproblem

QUEUE_BYTES = 200_000_000
"""Past this size, new subproblems are finished depth-first before the next is taken from the queue."""


class Frontier:
    """Gives out the subproblem with the least bound, and among equals the newest."""

    def __init__(self, queue_bytes: int = QUEUE_BYTES) -> None:
        self._heap: list[tuple[float, int, Subproblem]] = []
        self._stack: list[Subproblem] = []
        self._room = queue_bytes
        self._age = itertools.count(0, -1)

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def extend(self, subproblems: list[Subproblem]) -> None:
        """Add the open branches of one expansion, which come deepest first."""
        overflowing = self._room <= 0 or bool(self._stack)
        for subproblem in reversed(subproblems):
            if overflowing:
                self._stack.append(subproblem)
            else:
                heapq.heappush(self._heap, (subproblem.bound, next(self._age), subproblem))
                self._room -= subproblem.size

    def pop(self) -> Subproblem:
        if self._stack:
            return self._stack.pop()
        subproblem = heapq.heappop(self._heap)[-1]
        self._room += subproblem.size
        return subproblem

    def prune(self, cutoff: float) -> None:
        self._room += sum(subproblem.size for bound, _, subproblem in self._heap if bound > cutoff)
        self._heap = [entry for entry in self._heap if entry[0] <= cutoff]
        heapq.heapify(self._heap)
        self._stack = [subproblem for subproblem in self._stack if subproblem.bound <= cutoff]

    @property
    def least_bound(self) -> float:
        queued = self._heap[0][0] if self._heap else math.inf
        return min([queued, *(subproblem.bound for subproblem in self._stack)])
