"""Re-solving a cover around a cluster of nodes, at a cost in proportion to the cluster.

The cover's arcs out of the cluster are taken out, and their ends may be joined anew. These ends and their
neighbours in the cover make a small problem of its own, the *window*. Each stretch of the cover outside it
becomes one link, so a window has as many cycles as pass through it.
"""

from typing import NamedTuple

import numpy as np

from bounds.compiling.decorators import compiled, inner
from bounds.cycle_limits import CycleLimits
from bounds.links import Links, arcs_leaving, make_links
from bounds.problem import BoolArray, Cover, FloatArray, IntArray
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.heuristics.interface import Root, SearchView
from qccp_bnb.search.heuristics.sub_search import SubSearch, transitions_of, walk

MOST_WORK = 50_000_000
"""For one window."""

DENSE, REACH = 1000, 15.0
"""With more transitions a node than this, a window has only those whose reduced cost is within so many times the
gap a node."""

NOISE = 0.2
"""To break ties, each link costs up to this share of the resolution more. With much more, noise outweighs costs."""


class Nearness(NamedTuple):
    """Clusters grow along arcs, either way round, and sooner along those that the relaxation likes."""

    start: IntArray
    far: IntArray
    length: FloatArray


class Window(NamedTuple):
    nodes: IntArray
    transitions: IntArray
    link_numbers: IntArray
    """These three are the whole problem's numbers for what `links` has."""
    links: Links
    cycle_count: int
    limits: CycleLimits | None
    """If its cycles together may not close, they ask for just one."""


class Outcome(NamedTuple):
    work: int
    is_finished: bool
    """Whether the window was searched to its end."""
    saving: float | None = None
    """None if the cover is unchanged."""


class WorkingCover:
    """A cover that is changed a window at a time. Belongs to one thread."""

    def __init__(self, view: SearchView, root: Root, rng: np.random.Generator) -> None:
        self._view, self._root, self._rng, self._nearness = view, root, rng, view.shared(_nearness)
        count = view.problem.node_count
        self._pseudo_costs = new_pseudo_costs(len(root.links.arc))
        self._distance, self._number = np.full(count, np.inf), np.full(count, -1)
        self._link_number = np.full(len(root.links.arc), -1)
        self._is_tail, self._is_head = np.zeros((2, count), np.bool_)

    def load(self, cover: Cover) -> None:
        self._chosen = transitions_of(self._root.objective.problem, self._root.links, cover)
        self._trace()

    @property
    def cover(self) -> Cover:
        return arcs_leaving(self._root.objective.problem, self._root.links, self._leaving)

    def window(self, centre: int, size: int) -> Window:
        links, successor, number = self._root.links, self._successor, self._number
        tails = _cluster(self._nearness, centre, size, self._rng.uniform(0.2, 1.0, 1021), self._distance)
        loose = np.union1d(tails, successor[tails])
        nodes = np.unique(np.concatenate([loose, successor[loose], self._predecessor[loose]]))
        self._is_tail[loose if links.undirected else tails] = True
        self._is_head[loose if links.undirected else successor[tails]] = True
        reach = REACH * self._view.gap / len(number) if len(links.cost) > DENSE * len(number) else np.inf
        transitions, node_start = _allowed(
            links, self._root.reduced_cost, reach, nodes, self._chosen, self._is_tail, self._is_head
        )
        self._is_tail[loose] = self._is_head[loose] = False

        number[nodes] = np.arange(len(nodes))
        in_order = nodes[np.argsort(self._place[nodes])]
        ends = np.stack([links.first_end[transitions], links.second_end[transitions]]).astype(np.int64)
        cycle_count = _bridge(links.end_node, ends, node_start, in_order, number, successor, self.cycle)
        link_numbers = _renumber(ends.ravel(), self._link_number)
        end_node = number[links.end_node.reshape(-1, 2)[link_numbers].ravel()]
        end_node[ends] = np.repeat(np.arange(len(nodes)), np.diff(node_start))
        limits, number[nodes] = self._limits_among(nodes), -1
        tail, head = end_node[1::2].copy(), end_node[::2].copy()
        small = make_links(node_start, ends[0], ends[1], links.cost[transitions], link_numbers, tail, head)
        return Window(
            nodes, transitions, link_numbers, small._replace(undirected=links.undirected), cycle_count, limits
        )

    def resolve(
        self, window: Window, allowance: float, nodes: int, *, shake: bool, with_cuts: bool = False
    ) -> Outcome:
        """Take the cheapest way through the window that is found, if it costs at most `allowance` more.

        With `shake`, noise on the costs chooses among ties.
        """
        root, links, resolution = self._root, window.links, self._root.resolution
        now = np.searchsorted(window.transitions, self._chosen[window.nodes])
        if shake:
            noise = self._rng.uniform(0, NOISE / 2 * resolution, len(links.arc))
            links = links._replace(cost=links.cost + noise[links.first] + noise[links.second])
            resolution *= NOISE
        columns = np.append(window.link_numbers, -1)
        table = np.ascontiguousarray(self._pseudo_costs[:, :, columns])
        cutoff = float(links.cost[now].sum()) + allowance
        multipliers = root.multipliers[window.link_numbers]
        search = SubSearch(
            links, multipliers, cutoff, resolution, window.limits, with_cuts=with_cuts, pseudo_costs=table
        )
        work = sum(search.run(nodes, MOST_WORK)) + 400_000 + 100 * len(links.cost)
        work += 3 * int(np.sum(root.links.node_start[window.nodes + 1] - root.links.node_start[window.nodes]))
        self._pseudo_costs[:, :, columns] = table
        if search.best is None:
            return Outcome(work, search.is_finished)
        saving = float(window.links.cost[now].sum() - window.links.cost[search.best].sum())
        if saving < -max(allowance, 0.0) - root.resolution / 64:
            return Outcome(work, search.is_finished)
        self._chosen[window.nodes] = window.transitions[search.best]
        self._trace()
        return Outcome(work, search.is_finished, saving)

    def _limits_among(self, nodes: IntArray) -> CycleLimits | None:
        if not (limits := self._view.limits):
            return None
        size, is_depot = _stretches(nodes, self._number, self._successor, limits.is_depot)
        fewest = min(limits.fewest, int(size.sum())) if is_depot.any() else int(size.sum())
        return CycleLimits(fewest, size, is_depot | ~is_depot.any())

    def _trace(self) -> None:
        self._leaving, self._place, self.cycle = walk(self._root.links, self._chosen)
        self._successor = self._root.links.end_node[self._leaving ^ 1]
        self._predecessor = np.empty_like(self._successor)
        self._predecessor[self._successor] = np.arange(len(self._successor))


def _nearness(view: SearchView) -> Nearness:
    assert view.root
    problem, regret = view.problem, view.root.regret
    arcs = np.flatnonzero(np.isfinite(regret))
    tail, head = problem.arc_tail[arcs], problem.arc_head[arcs]
    near = np.concatenate([tail, head])
    order = np.argsort(near, kind="stable")
    rank = np.searchsorted(np.sort(regret[arcs]), regret[arcs]) / max(len(arcs), 1)
    start = np.searchsorted(near[order], np.arange(problem.node_count + 1))
    return Nearness(start, np.concatenate([head, tail])[order], np.tile(rank, 2)[order] + 0.1)


@compiled
def _cluster(graph: Nearness, centre: int, count: int, jitter: FloatArray, distance: FloatArray) -> IntArray:
    """The `count` nodes nearest to the centre, by Dijkstra's method. `distance` is infinite before and after."""
    seen = np.empty(len(distance), np.int64)
    seen[0], distance[centre], taken, seen_count = centre, 0.0, 0, 1
    while taken < min(count, seen_count):
        best = taken
        for place in range(taken + 1, seen_count):
            if distance[seen[place]] < distance[seen[best]]:
                best = place
        node = seen[best]
        seen[best], seen[taken], taken = seen[taken], node, taken + 1
        for place in range(graph.start[node], graph.start[node + 1]):
            other = graph.far[place]
            if distance[other] == np.inf:
                seen[seen_count], seen_count = other, seen_count + 1
            distance[other] = min(
                distance[other], distance[node] + graph.length[place] * jitter[place % len(jitter)]
            )
    for place in range(seen_count):
        distance[seen[place]] = np.inf
    return seen[:taken]


@compiled
def _allowed(
    links: Links,
    reduced: FloatArray,
    reach: float,
    nodes: IntArray,
    chosen: IntArray,
    is_tail: BoolArray,
    is_head: BoolArray,
) -> tuple[IntArray, IntArray]:
    """The transitions that keep each link of the cover that was not taken out, and where each node's start."""
    room = 0
    for node in nodes:
        room += links.node_start[node + 1] - links.node_start[node]
    found, start, count = np.empty(room + 1, np.int64), np.full(len(nodes) + 1, 0), 0
    for place, node in enumerate(nodes):
        if not (is_tail[node] or is_head[node]):
            found[count], count = chosen[node], count + 1
        else:
            own = _fixed(links, links.first_end[chosen[node]], is_tail, is_head)
            own_other = _fixed(links, links.second_end[chosen[node]], is_tail, is_head)
            end, wanted = -1, -1
            for transition in range(links.node_start[node], links.node_start[node + 1]):
                if reduced[transition] > reach and transition != chosen[node]:
                    continue
                if links.first_end[transition] != end:
                    end = links.first_end[transition]
                    first = _fixed(links, end, is_tail, is_head)
                    wanted = own_other if first == own else own if first == own_other else -2
                if wanted != -2:
                    found[count] = transition
                    count += _fixed(links, links.second_end[transition], is_tail, is_head) == wanted
        start[place + 1] = count
    return found[:count], start


@inner
def _fixed(links: Links, end: int, is_tail: BoolArray, is_head: BoolArray) -> int:
    """The end; or -1 if its link joins two loose ends."""
    return -1 if is_tail[links.tail[end >> 1]] & is_head[links.head[end >> 1]] else end


@compiled
def _bridge(
    end_node: IntArray,
    ends: IntArray,
    node_start: IntArray,
    in_order: IntArray,
    number: IntArray,
    successor: IntArray,
    cycle: IntArray,
) -> int:
    """Let the link by which the cover leaves the window also be the one by which it is next back. Counts cycles."""
    first, cycle_count = 0, 0
    for place, node in enumerate(in_order):
        is_last = place + 1 == len(in_order) or cycle[in_order[place + 1]] != cycle[node]
        following = in_order[first if is_last else place + 1]
        if is_last:
            first, cycle_count = place + 1, cycle_count + 1
        if successor[node] != following:
            out, back = node_start[number[node]], node_start[number[following]]
            leaving = ends[int(end_node[ends[1, out] ^ 1] == successor[node]), out]
            ends[int(number[end_node[ends[0, back] ^ 1]] >= 0), back] = leaving ^ 1
    return cycle_count


@compiled
def _stretches(
    nodes: IntArray, number: IntArray, successor: IntArray, is_depot: BoolArray
) -> tuple[IntArray, BoolArray]:
    """Of each node with the stretch outside the window that follows it: the size, and whether it has a depot."""
    size, has_depot = np.full(len(nodes), 0), np.full(len(nodes), False)
    for place, node in enumerate(nodes):
        while not size[place] or number[node] < 0:
            size[place], has_depot[place], node = (
                size[place] + 1,
                has_depot[place] | is_depot[node],
                successor[node],
            )
    return size, has_depot


@compiled
def _renumber(ends: IntArray, number: IntArray) -> IntArray:
    """Number the links of these ends from 0. Returns their old numbers. `number` is all -1 before and after."""
    old, count = np.empty(len(ends), np.int64), 0
    for place, end in enumerate(ends):
        if number[end >> 1] < 0:
            number[end >> 1], old[count], count = count, end >> 1, count + 1
        ends[place] = 2 * number[end >> 1] + (end & 1)
    for place in range(count):
        number[old[place]] = -1
    return old[:count]
