"""Large neighbourhood search: keep most of the best cover, and let the compiled search redo the rest."""

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.links import Links, only
from bounds.problem import BoolArray, Cover, FloatArray, IntArray, Problem

FIRST_SIZE = 20
"""Nodes that are freed at first."""

GROWTH = 1.06
"""The size grows by this factor after a neighbourhood that was searched to its end, and shrinks otherwise."""

NODES = 150
"""Search nodes for one neighbourhood. More reaches further, and tries fewer places."""


class Neighbourhoods:
    """Makes neighbourhoods of a size that can just be searched in NODES nodes."""

    def __init__(self, problem: Problem, links: Links, regret: FloatArray, rng: np.random.Generator) -> None:
        self._problem = problem
        self._links = links
        self._cover: Cover | None = None
        self._in_cover = np.zeros(0, np.int64)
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

    def around(self, cover: Cover) -> Links:
        """The transitions of the covers that differ from this one only around a random cluster of nodes."""
        problem = self._problem
        length = self._length * self._rng.uniform(0.2, 1.0, len(self._length))
        free = _nearest(
            self._start, self._far, length, int(self._rng.integers(problem.node_count)), int(self._size)
        )
        vacated = np.zeros_like(free)
        vacated[problem.arc_head[cover[free]]] = True
        if self._links.undirected:
            free = vacated = free | vacated
        if cover is not self._cover:
            self._cover, self._in_cover = cover, _transitions_of(self._links, problem.arc_head[cover])
        allowed = free[problem.arc_tail] & vacated[problem.arc_head]
        allowed[cover] = True
        if self._links.undirected:
            allowed[problem.reverse_arc[cover][problem.reverse_arc[cover] >= 0]] = True
        return only(self._links, _allowed(self._links, allowed[self._links.arc], free | vacated, self._in_cover))

    def adapt(self, finished: bool) -> None:
        self._size = max(self._size * GROWTH if finished else self._size / GROWTH, 4)


@compiled
def _transitions_of(links: Links, successor: IntArray) -> IntArray:
    """A cover's transition at each node."""
    found = np.full(len(successor), 0)
    for before, node in enumerate(successor):
        for transition in range(links.node_start[node], links.node_start[node + 1]):
            one = links.end_node[links.first_end[transition] ^ 1]
            other = links.end_node[links.second_end[transition] ^ 1]
            if (one, other) == (before, successor[node]) or (
                links.undirected and (other, one) == (before, successor[node])
            ):
                found[node] = transition
    return found


@compiled
def _allowed(links: Links, by_link: BoolArray, touched: BoolArray, in_cover: IntArray) -> IntArray:
    """The transitions of two allowed links at the nodes that are touched, and the cover's at the others."""
    found, count = np.empty(len(links.cost) + 1, np.int64), 0
    for node in range(len(touched)):
        if not touched[node]:
            found[count], count = in_cover[node], count + 1
            continue
        for transition in range(links.node_start[node], links.node_start[node + 1]):
            found[count] = transition
            count += by_link[links.first_end[transition] >> 1] & by_link[links.second_end[transition] >> 1]
    return found[:count]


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
