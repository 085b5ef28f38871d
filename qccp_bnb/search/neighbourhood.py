"""Large neighbourhood search: keep most of the best cover, and let the compiled search redo the rest."""

import numpy as np

from bounds.compiled import compiled
from bounds.problem import BoolArray, Cover, FloatArray, IntArray, Problem
from qccp_bnb.search.subproblem import Subproblem

FIRST_SIZE = 20
"""Nodes that are freed at first."""

GROWTH = 1.06
"""The size grows by this factor after a neighbourhood that was searched to its end, and shrinks otherwise."""

NODES = 150
"""Search nodes for one neighbourhood. More reaches further, and tries fewer places."""


class Neighbourhoods:
    """Makes neighbourhoods of a size that can just be searched in NODES nodes."""

    def __init__(
        self, problem: Problem, regret: FloatArray, multipliers: FloatArray, rng: np.random.Generator
    ) -> None:
        self._problem = problem
        self._multipliers = multipliers
        self._rng = rng
        self._size = float(FIRST_SIZE)
        # Clusters grow along arcs, either way round, and sooner along those that the relaxation likes.
        arcs = np.flatnonzero(np.isfinite(regret))
        tail, head = problem.arc_tail[arcs], problem.arc_head[arcs]
        near = np.concatenate([tail, head])
        order = np.argsort(near, kind="stable")
        self._start = np.searchsorted(near[order], np.arange(problem.node_count + 1))
        self._far = np.concatenate([head, tail])[order]
        rank = np.searchsorted(np.sort(regret[arcs]), regret[arcs]) / max(len(arcs), 1)
        self._length = np.tile(rank, 2)[order] + 0.1

    @property
    def share(self) -> float:
        """Of the nodes, in the next neighbourhood. At 1 the search itself is as quick."""
        return self._size / self._problem.node_count

    def around(self, cover: Cover) -> Subproblem:
        """The covers that differ from this one only in the arcs out of a random cluster of nodes."""
        problem = self._problem
        length = self._length * self._rng.uniform(0.2, 1.0, len(self._length))
        free = _nearest(
            self._start, self._far, length, int(self._rng.integers(problem.node_count)), int(self._size)
        )
        vacated = np.zeros_like(free)
        vacated[problem.arc_head[cover[free]]] = True
        allowed = free[problem.arc_tail] & vacated[problem.arc_head]
        allowed[cover] = True
        live = allowed[problem.transition_first] & allowed[problem.transition_second]
        return Subproblem(0.0, np.packbits(live), multipliers=self._multipliers)

    def adapt(self, finished: bool) -> None:
        self._size = max(self._size * GROWTH if finished else self._size / GROWTH, 4)


@compiled
def _nearest(start: IntArray, far: IntArray, length: FloatArray, centre: int, count: int) -> BoolArray:
    """The `count` nodes nearest to the centre, by Dijkstra's method; fewer if its component is smaller."""
    node_count = len(start) - 1
    distance, taken, seen = np.full(node_count, np.inf), np.full(node_count, False), np.full(node_count, centre)
    distance[centre], seen_count = 0.0, 1
    for _ in range(count):
        if seen_count == 0:
            break
        best = 0
        for place in range(1, seen_count):
            if distance[seen[place]] < distance[seen[best]]:
                best = place
        node, seen_count = seen[best], seen_count - 1
        seen[best], taken[node] = seen[seen_count], True
        for place in range(start[node], start[node + 1]):
            other = far[place]
            if distance[other] == np.inf:
                seen[seen_count], seen_count = other, seen_count + 1
            distance[other] = min(distance[other], distance[node] + length[place])
    return taken
