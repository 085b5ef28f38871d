"""Pricing by beam search: paths grow a node at a time, and only the cheapest of each length are kept.

A cycle of negative reduced cost can be started at a place from which every part of it is negative too (the gain
criterion of Lin and Kernighan). So only negative paths grow, which leaves few when the duals are small.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.deadline import Deadline
from bounds.links import Links
from bounds.problem import FloatArray, IntArray

WIDTHS = (300, 3_000, 30_000, 300_000)
"""Paths kept of each length, tried in turn until a cycle is found. Wider is slower, but spares calls of CP-SAT."""

QUICK_WIDTHS = 2
"""How many of these are tried while the duals are still far from their end."""

MOST_ENTRIES = 10_000_000
"""A limit on the width times the larger of the nodes and the degree, which bounds the memory."""

CYCLES_A_ROUND = 100
"""More means fewer rounds, and a larger master."""


class _Paths(NamedTuple):
    """Paths of one length, from link `start` to link `end`. The transition at the head of `end` is not yet paid."""

    start: IntArray
    end: IntArray
    cost: FloatArray
    visited: NDArray[np.uint8]
    """A row of bits for each path: the heads of its links."""


class _Step(NamedTuple):
    """For each path, the shorter path that it extends, and by which transition."""

    parent: IntArray
    transition: IntArray


class BeamSearch:
    def __init__(self, links: Links) -> None:
        self._links = links
        self._nodes = len(links.node_start) - 1
        self._by_first = np.argsort(links.first, kind="stable")
        self._degree = np.bincount(links.first, minlength=len(links.arc))
        self._first_place = np.cumsum(self._degree) - self._degree

    def cycles(self, prices: FloatArray, tolerance: float, deadline: Deadline, *, thorough: bool) -> list[IntArray]:
        """Some cycles, as arrays of transitions, that cost less than the prices of their nodes; best first."""
        reduced = self._links.cost - prices[self._links.head[self._links.first]]
        widest = MOST_ENTRIES // max(self._nodes, int(self._degree.max()))
        for width in WIDTHS if thorough else WIDTHS[:QUICK_WIDTHS]:
            found, dropped = self._search(reduced, tolerance, min(width, widest), deadline)
            if found or not dropped or width >= widest:
                break
        return found

    def _search(
        self, reduced: FloatArray, tolerance: float, width: int, deadline: Deadline
    ) -> tuple[list[IntArray], bool]:
        """The cycles, and whether any path was dropped for lack of room."""
        links, every = self._links, np.arange(len(self._links.arc))
        visited = np.zeros((len(every), (self._nodes + 7) // 8), np.uint8)
        paths = _Paths(every, every, np.zeros(len(every)), _marked(visited, links.head))
        steps: list[_Step] = []
        closed: list[tuple[float, int, int, int]] = []
        dropped = False
        while len(paths.end) and not deadline.expired:
            parent, transition, cost = self._negative_extensions(paths, reduced)
            start, end = paths.start[parent], links.second[transition]
            closing = np.flatnonzero((end == start) & (cost < -tolerance))
            for place in closing[_least(cost[closing], CYCLES_A_ROUND)]:
                closed.append((cost[place], len(steps), parent[place], transition[place]))
            # A path that has reached the tail of its start must close now or never.
            head = links.head[end]
            is_new = (paths.visited[parent, head >> 3] >> (head & 7)) & 1 == 0
            growing = np.flatnonzero(is_new & (links.tail[end] != links.tail[start]))
            dropped |= len(growing) > width
            kept = growing[_least(cost[growing], width)]
            paths = _Paths(start[kept], end[kept], cost[kept], _marked(paths.visited[parent[kept]], head[kept]))
            steps.append(_Step(parent[kept], transition[kept]))
        best = sorted(closed)[:CYCLES_A_ROUND]
        return [_trace(steps[:length], path, last) for _, length, path, last in best], dropped

    def _negative_extensions(self, paths: _Paths, reduced: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
        degree = self._degree[paths.end]
        parent = np.repeat(np.arange(len(degree)), degree)
        shift = self._first_place[paths.end] - (np.cumsum(degree) - degree)
        transition = self._by_first[np.arange(len(parent)) + shift[parent]]
        cost = paths.cost[parent] + reduced[transition]
        negative = np.flatnonzero(cost < 0)
        return parent[negative], transition[negative], cost[negative]


def _least(values: FloatArray, count: int) -> IntArray:
    return np.arange(len(values)) if len(values) <= count else np.argpartition(values, count)[:count]


def _marked(visited: NDArray[np.uint8], nodes: IntArray) -> NDArray[np.uint8]:
    visited[np.arange(len(nodes)), nodes >> 3] |= (1 << (nodes & 7)).astype(np.uint8)
    return visited


def _trace(steps: list[_Step], path: int, last: int) -> IntArray:
    transitions = [last]
    for step in reversed(steps):
        transitions.append(step.transition[path])
        path = step.parent[path]
    return np.array(transitions)
