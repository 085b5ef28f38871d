"""The instance as the checker sees it: transitions between the ends of links, with exact costs.

Link k has the end 2k at its head, and 2k + 1 at its tail. A cover has one transition at each node, and uses both
ends of a link or neither.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qccp_bnb.checker.reading import RejectedError

Indexes: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[Any]
"""Of int64, or of Python's integers, which have no limit."""


class Arrays(Protocol):
    """All that is read of an instance. Only allowed transitions are listed, sorted by the node between their
    arcs."""

    @property
    def node_count(self) -> int: ...
    @property
    def arc_tail(self) -> Indexes: ...
    @property
    def arc_head(self) -> Indexes: ...
    @property
    def arc_cost(self) -> Floats: ...
    @property
    def transition_first(self) -> Indexes: ...
    @property
    def transition_second(self) -> Indexes: ...
    @property
    def transition_cost(self) -> Floats: ...
    @property
    def is_tour(self) -> bool: ...
    @property
    def min_cycle(self) -> int: ...
    @property
    def depots(self) -> tuple[int, ...]: ...


class Table(NamedTuple):
    """The `Arrays` of a smaller problem."""

    node_count: int
    arc_tail: Indexes
    arc_head: Indexes
    arc_cost: Floats
    transition_first: Indexes
    transition_second: Indexes
    transition_cost: Floats
    is_tour: bool
    min_cycle: int = 1
    depots: tuple[int, ...] = ()


class Graph(NamedTuple):
    node_count: int
    node: Indexes
    """This and the next three are by transition."""
    first: Indexes
    second: Indexes
    """Its two ends."""
    neighbours: Indexes
    """How many other transitions of a cover share a link with it: 0 for a loop, 1 for a U-turn, and else 2."""
    arc: Indexes
    """By link."""
    end_node: Indexes
    undirected: bool
    is_tour: bool
    fewest: int
    is_depot: NDArray[np.bool_]
    """A cycle has so many nodes or more, and one of these. Where no depot is asked for, each node is one."""

    @property
    def limits_cycles(self) -> bool:
        return self.is_tour or self.fewest > 1 or not self.is_depot.all()


class Model(NamedTuple):
    """A cover costs `offset`, plus 2**`exponent` times the `cost` of its transitions. No `cost` is negative."""

    graph: Graph
    arc_count: int
    cost: Integers
    exponent: int
    offset: Fraction
    ceiling: Fraction | float
    """No cover costs more."""


def build_model(problem: Arrays, undirected: bool) -> Model:
    """If `undirected`, a transition (i, j, k) with i ≤ k stands for its reverse too."""
    tail, head = problem.arc_tail, problem.arc_head
    first, second, turn_cost = problem.transition_first, problem.transition_second, problem.transition_cost
    exponent = common_exponent(problem.arc_cost, turn_cost) - 1  # so that halves are whole
    reverse = _reverse_arcs(problem)
    if undirected:
        _check_reversible(problem, reverse)
        kept = tail[first] <= head[second]
        first, second, turn_cost = first[kept], second[kept], turn_cost[kept]
        half = integers(problem.arc_cost, exponent + 1)
        cost = integers(turn_cost, exponent) + half[first] + half[second]
    else:
        cheapest_out = np.full(problem.node_count, np.inf)
        np.minimum.at(cheapest_out, tail, problem.arc_cost)
        toll = integers(np.where(cheapest_out < np.inf, cheapest_out, 0.0), exponent)
        cost = (
            integers(turn_cost, exponent) + (integers(problem.arc_cost, exponent) - toll[tail] + toll[head])[first]
        )

    graph = _graph(problem, first, second, reverse, undirected)
    least, most = (
        least_by_node(graph.node_count, graph.node, cost),
        -least_by_node(graph.node_count, graph.node, -cost),
    )
    if math.inf in least:  # a node has no transition, so there is no cover, and anything is true of them all
        return Model(graph, len(tail), cost * 0, exponent, Fraction(0), -math.inf)
    unit = Fraction(2) ** exponent
    return Model(graph, len(tail), cost - least[graph.node], exponent, least.sum() * unit, most.sum() * unit)


def _graph(problem: Arrays, first: Indexes, second: Indexes, reverse: Indexes, undirected: bool) -> Graph:
    """`first` and `second` are the arcs of the transitions."""
    tail, head = problem.arc_tail, problem.arc_head
    has_link, copies = (tail <= head) | (not undirected), _copies(problem, reverse)
    arc, link = np.append(np.flatnonzero(has_link), copies // max(len(tail), 1)), np.cumsum(has_link) - 1
    at_head = np.where(has_link, 2 * link, 2 * link[reverse] + 1)
    is_loop = first == second
    is_u_turn = ~is_loop & (tail[first] == head[second])
    arriving, leaving = at_head[first], at_head[second]
    for ends, own, other in ((arriving, first, second), (leaving, second, first)):
        ends[is_u_turn] = 2 * (
            has_link.sum() + np.searchsorted(copies, own[is_u_turn] * len(tail) + other[is_u_turn])
        )
    neighbours = np.where(is_loop, 0, np.where(is_u_turn, 1, 2))
    end_node = np.stack([head[arc], tail[arc]], axis=1).ravel()
    return Graph(
        problem.node_count,
        head[first],
        arriving,
        leaving ^ 1,
        neighbours,
        arc,
        end_node,
        undirected,
        problem.is_tour,
        max(problem.min_cycle, problem.node_count if problem.is_tour else 1),
        np.isin(np.arange(problem.node_count), problem.depots) | (not problem.depots),
    )


def _rank(problem: Arrays) -> Indexes:
    """For each arc, how many earlier ones have the same tail and head."""
    keys = problem.arc_tail * problem.node_count + problem.arc_head
    order, rank = np.argsort(keys, kind="stable"), np.zeros(len(keys), np.int64)
    rank[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return rank


def _reverse_arcs(problem: Arrays) -> Indexes:
    """The k-th arc from i to j has the k-th from j to i, or else -1."""
    tail, head, rank, count = problem.arc_tail, problem.arc_head, _rank(problem), problem.node_count
    return _find((rank * count + tail) * count + head, (rank * count + head) * count + tail)


def _copies(problem: Arrays, reverse: Indexes) -> Indexes:
    """e·m + f for each 2-cycle (e, f), in rising order. With parallel arcs, only where it has an allowed U-turn."""
    tail, head, first, second = (
        problem.arc_tail,
        problem.arc_head,
        problem.transition_first,
        problem.transition_second,
    )
    if not _rank(problem).any():
        return (np.arange(len(tail)) * len(tail) + reverse)[(tail != head) & (reverse >= 0)]
    is_u_turn = (first != second) & (tail[first] == head[second])
    return np.union1d((first * len(tail) + second)[is_u_turn], (second * len(tail) + first)[is_u_turn])


def _check_reversible(problem: Arrays, reverse: Indexes) -> None:
    """`reverse` is by arc. A loop is its own."""
    first, second, count = problem.transition_first, problem.transition_second, len(reverse)
    mirror = _find(first * count + second, reverse[second] * count + reverse[first])
    for other, cost in ((reverse, problem.arc_cost), (mirror, problem.transition_cost)):
        if (other < 0).any() or (cost[other] != cost).any():
            raise RejectedError("it takes a cycle to cost the same in reverse, which is not so in this instance")


def _find(keys: Indexes, wanted: Indexes) -> Indexes:
    """The place of each wanted key, or -1. There are as many of them as keys."""
    order = np.argsort(keys)
    place = order[np.searchsorted(keys[order], wanted) % max(len(keys), 1)]
    return np.where(keys[place] == wanted, place, -1)


def cover_costs(problem: Arrays, cover: Indexes) -> list[Fraction]:
    """The costs of the arcs and the transitions of a cover, which is checked to be one."""
    used = np.isin(np.arange(len(problem.arc_tail)), cover)
    turns = used[problem.transition_first] & used[problem.transition_second]
    for nodes in (
        problem.arc_tail[used],
        problem.arc_head[used],
        problem.arc_head[problem.transition_first[turns]],
    ):
        if sorted(nodes.tolist()) != list(range(problem.node_count)):
            raise RejectedError("the arcs are no cover")
    following = dict(zip(problem.arc_tail[used].tolist(), problem.arc_head[used].tolist(), strict=True))
    check_cycles(following, problem.is_tour, problem.min_cycle, problem.depots)
    return [*map(Fraction, problem.arc_cost[used].tolist() + problem.transition_cost[turns].tolist())]


def check_cycles(following: dict[int, int], is_tour: bool, min_cycle: int, depots: tuple[int, ...]) -> None:
    """Of a permutation, which is used up."""
    while following:
        cycle = [following.popitem()[1]]
        while cycle[-1] in following:
            cycle.append(following.pop(cycle[-1]))
        if is_tour and following:
            raise RejectedError("the arcs are no tour, so the route is not allowed")
        if len(cycle) < min_cycle or (depots and set(cycle).isdisjoint(depots)):
            raise RejectedError("a cycle of the arcs is too short, or has no depot")


def floor_of(problem: Arrays) -> tuple[Fraction, bool]:
    """What every cover pays, and whether the costs of covers are sure to differ by whole numbers."""
    count, exponent = problem.node_count, common_exponent(problem.arc_cost, problem.transition_cost)
    node, least_turn = problem.arc_head[problem.transition_first], np.full(count, np.inf)
    np.minimum.at(least_turn, node, problem.transition_cost)
    least_turn[least_turn == np.inf] = 0.0
    floor, arcs = integers(least_turn, exponent).sum(), integers(problem.arc_cost, exponent)
    is_whole = True
    for ends in (problem.arc_tail, problem.arc_head):
        least = least_by_node(count, ends, arcs)
        floor, arcs = floor + least[least != math.inf].sum(), arcs - least[ends]
        is_whole &= not (arcs % (1 << -exponent)).any()
    # fmod is exact. Its results lie between -1 and 1, so two that differ by a whole number differ by 0 or 1.
    part, least_part = np.fmod(problem.transition_cost, 1), np.fmod(least_turn, 1)[node]
    is_whole &= bool(((part == least_part) | ((part - 1 == least_part) & (part == least_part + 1))).all())
    return floor * Fraction(2) ** exponent, is_whole


def least_by_node(node_count: int, node: Indexes, values: Integers) -> Integers:
    """Infinity for a node that has no value."""
    least = np.full(node_count, math.inf, object)
    np.minimum.at(least, node, values)
    return least


def common_exponent(*vectors: Floats) -> int:
    """All of the floats are multiples of 2 to this power."""
    return min(int(np.frexp(vector)[1].min(initial=53)) for vector in vectors) - 53


def integers(values: Floats, exponent: int) -> Integers:
    """⌊value / 2**exponent⌋ for finite floats, each of which is a 53-bit integer times a power of two."""
    fraction, power = np.frexp(values)
    shift = power.astype(np.int64) - 53 - exponent
    mantissa = np.ldexp(fraction, 53).astype(np.int64).astype(object)
    return mantissa << np.maximum(shift, 0).astype(object) >> np.maximum(-shift, 0).astype(object)
