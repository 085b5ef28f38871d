"""The quadratic cycle cover problem as arrays."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

IntArray: TypeAlias = NDArray[np.int64]
FloatArray: TypeAlias = NDArray[np.float64]
BoolArray: TypeAlias = NDArray[np.bool_]

Cover: TypeAlias = IntArray
"""A cycle cover, as the arc that leaves each node."""

PART = 1 << 16
"""Numbers that are worked on together: few enough to stay in the cache."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the arc costs plus the transition costs of a set of disjoint cycles through all nodes.

    A *transition* (e, f) is an arc into a node followed by an arc out of it. `transition_cost` holds the
    paper's Q(e, f), and `arc_cost` its diagonal. Only the allowed transitions are stored, sorted by the node
    between the arcs, then by e, then by f. A loop e pays the transition (e, e) once. Arcs may be parallel.
    Make one with `build`.
    """

    node_count: int
    arc_tail: IntArray
    arc_head: IntArray
    arc_cost: FloatArray
    transition_first: IntArray
    transition_second: IntArray
    transition_cost: FloatArray
    is_tour: bool = False
    """Whether only a single cycle counts as a cover. A bound that ignores this is still a bound."""
    min_cycle: int = 1
    depots: tuple[int, ...] = ()
    """Likewise: no cycle has fewer nodes than that, and each passes one of these, if there are any."""

    def __post_init__(self) -> None:
        """A strided or read-only array is copied, as Numba would compile each kernel once more for it."""
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray) and not value.flags.carray:
                object.__setattr__(self, name, value.copy())

    @classmethod
    def build(
        cls,
        node_count: int,
        arc_tail: ArrayLike,
        arc_head: ArrayLike,
        arc_cost: ArrayLike,
        transition_first: ArrayLike,
        transition_second: ArrayLike,
        transition_cost: ArrayLike,
    ) -> Problem:
        """Check and sort the transitions; one that is not listed, or costs infinity, is forbidden.

        A transition between a loop and another arc is in no cover, and is dropped. A cost may be one number
        for all arcs, or for all transitions.
        """
        tail, head, first, second = (
            np.array(indexes, np.int64) for indexes in (arc_tail, arc_head, transition_first, transition_second)
        )
        linear = np.array(np.broadcast_to(arc_cost, tail.shape), np.float64)
        cost = np.array(np.broadcast_to(transition_cost, first.shape), np.float64)
        _check_graph(node_count, tail, head)
        _check_transitions(tail, head, first, second)
        if not np.isfinite(linear).all() or not (cost > -np.inf).all():
            raise ValueError("an arc cost must be finite, and a transition cost finite or +inf (forbidden)")

        key = np.argsort(np.argsort(head, kind="stable"))[first] * len(tail) + second
        if (key[1:] < key[:-1]).any():
            order = np.argsort(key)
            first, second, cost = first[order], second[order], cost[order]
        del key
        if ((first[1:] == first[:-1]) & (second[1:] == second[:-1])).any():
            raise ValueError("a transition is listed twice")
        is_loop = tail == head
        keep = (cost < np.inf) & ((first == second) | ~(is_loop[first] | is_loop[second]))
        return cls(int(node_count), tail, head, linear, first[keep], second[keep], cost[keep])

    @property
    def arc_count(self) -> int:
        return len(self.arc_tail)

    @property
    def transition_count(self) -> int:
        return len(self.transition_first)

    @property
    def limits_cycles(self) -> bool:
        """Whether some set of nodes may not close on itself."""
        return self.is_tour or self.min_cycle > 1 or bool(self.depots)

    @property
    def fewest_in_a_cycle(self) -> int:
        return max(self.min_cycle, self.node_count if self.is_tour else 1)

    def may_close(self, nodes: Collection[int]) -> bool:
        """Whether a cover may have a cycle through just these nodes."""
        return len(nodes) >= self.fewest_in_a_cycle and not (self.depots and set(self.depots).isdisjoint(nodes))

    @cached_property
    def has_parallel_arcs(self) -> bool:
        keys = self._arc_index[0]
        return bool((keys[1:] == keys[:-1]).any())

    @cached_property
    def transition_node(self) -> IntArray:
        """The node between the two arcs of each transition."""
        return self.arc_head[self.transition_first]

    @cached_property
    def node_start(self) -> IntArray:
        """The transitions at node v are those from `node_start[v]` up to `node_start[v + 1]`."""
        nodes, start = np.arange(self.node_count + 1), np.zeros(self.node_count + 1, np.int64)
        for part in parts(self.transition_count):
            start += np.searchsorted(self.arc_head[self.transition_first[part]], nodes)
        return start

    @cached_property
    def folded_cost(self) -> FloatArray:
        """Q(e, f) + Q(e, e): transition costs that price every cover with no linear term."""
        return self.transition_cost + self.arc_cost[self.transition_first]

    @cached_property
    def reverse_arc(self) -> IntArray:
        """For each arc (i, j) the arc (j, i), or -1 where there is none or the arc is a loop.

        Parallel arcs are paired in their order: the k-th from i to j with the k-th from j to i.
        """
        if not self.has_parallel_arcs:
            return np.where(self.arc_tail == self.arc_head, -1, self.find_arcs(self.arc_head, self.arc_tail))
        (arc, opposite), reverse = self.opposite_arcs, np.full(self.arc_count, -1)
        is_pair = self.parallel_rank[arc] == self.parallel_rank[opposite]
        reverse[arc[is_pair]] = opposite[is_pair]
        return reverse

    @cached_property
    def parallel_rank(self) -> IntArray:
        """For each arc, how many earlier ones have the same tail and head."""
        (keys, order), rank = self._arc_index, np.empty(self.arc_count, np.int64)
        rank[order] = np.arange(self.arc_count) - np.searchsorted(keys, keys)
        return rank

    @property
    def opposite_arcs(self) -> tuple[IntArray, IntArray]:
        """Each pair of arcs (e, f) that makes a 2-cycle, in rising order."""
        arc, opposite = self.find_all_arcs(self.arc_head, self.arc_tail)
        is_proper = self.arc_tail[arc] != self.arc_head[arc]
        return arc[is_proper], opposite[is_proper]

    def are_opposite(self, first: IntArray, second: IntArray) -> BoolArray:
        """Which of these pairs of arcs make a 2-cycle. A transition that does is a U-turn."""
        if not self.has_parallel_arcs:
            return np.equal(self.reverse_arc[first], second)
        tail, head = self.arc_tail[first], self.arc_head[first]
        return np.logical_and(tail != head, (tail == self.arc_head[second]) & (head == self.arc_tail[second]))

    def find_all_arcs(self, tail: IntArray, head: IntArray) -> tuple[IntArray, IntArray]:
        """Every arc between any of these pairs of nodes, in rising order: its pair's place, and its index."""
        (keys, order), wanted = self._arc_index, tail * self.node_count + head
        start, stop = (np.searchsorted(keys, wanted, side) for side in ("left", "right"))
        pair = np.repeat(np.arange(len(wanted)), stop - start)
        return pair, order[np.arange(len(pair)) + (stop - np.cumsum(stop - start))[pair]]

    def find_arcs(self, tail: IntArray, head: IntArray) -> IntArray:
        """The index of each arc (tail, head), or -1. Of parallel arcs it is the first."""
        keys, order = self._arc_index
        return np.append(order, -1)[_find_sorted(keys, tail * self.node_count + head)]

    def find_transitions(self, first: IntArray, second: IntArray) -> IntArray:
        """The index of each transition (first, second), or -1 where it is forbidden."""
        if self.transition_count < 16 * PART or 200 * np.size(first) > self.transition_count:
            return _find_sorted(self._transition_keys, self._transition_key(first, second))
        wanted, last = self._transition_key(first, second), self.transition_count - 1
        place = np.zeros_like(wanted)  # by bisection, as the keys of all would take far longer
        for bit in reversed(range(last.bit_length())):
            further = np.minimum(place + (1 << bit), last)
            key = self._transition_key(self.transition_first[further], self.transition_second[further])
            place = np.where(key <= wanted, further, place)
        return np.where(
            (self.transition_first[place] == first) & (self.transition_second[place] == second), place, -1
        )

    def restrict(self, live: BoolArray) -> Problem:
        """The same graph and arc numbers, with only the `live` transitions allowed."""
        return replace(
            self,
            transition_first=self.transition_first[live],
            transition_second=self.transition_second[live],
            transition_cost=self.transition_cost[live],
        )

    def usable_arcs(self, live: BoolArray | slice = slice(None)) -> BoolArray:
        """The arcs that have a (live) transition at both of their ends."""
        arrives, leaves = np.zeros((2, self.arc_count), np.bool_)
        arrives[self.transition_first[live]] = leaves[self.transition_second[live]] = True
        return arrives & leaves

    def cover_transitions(self, cover: Cover) -> IntArray:
        """The transition that follows each arc of the cover; -1 where it is forbidden."""
        return self.find_transitions(cover, cover[self.arc_head[cover]])

    def heads(self, arcs: IntArray) -> IntArray:
        return self.arc_head[arcs]

    def costs_along(self, arcs: IntArray, tails: IntArray, following: IntArray) -> tuple[FloatArray, FloatArray]:
        """Of arcs that leave `tails`, and of the transitions from the first of them into `following`: infinity for
        one that is forbidden."""
        turns = self.find_transitions(arcs[: len(following)], following)
        costs = np.full(len(turns), np.inf)
        costs[turns >= 0] = self.transition_cost[turns[turns >= 0]]
        return self.arc_cost[arcs], costs

    def price(self, cover: Cover) -> Fraction | None:
        """The exact cost xᵀQx of a cover; None if the arcs are no cover or use a forbidden transition."""
        nodes = np.arange(self.node_count)
        if len(cover) != self.node_count or not 0 <= cover.min() <= cover.max() < self.arc_count:
            return None
        if (self.arc_tail[cover] != nodes).any():
            return None
        transitions = self.cover_transitions(cover)
        if (np.sort(self.arc_head[cover]) != nodes).any() or transitions.min() < 0:
            return None
        if self.limits_cycles and not all(map(self.may_close, self.cycles(cover))):
            return None
        return exact_sum(self.arc_cost[cover].tolist() + self.transition_cost[transitions].tolist())

    def cycles(self, cover: Cover) -> list[list[int]]:
        """The cycles of a cover as lists of nodes, each starting at its lowest."""
        successor = self.heads(cover).tolist()
        cycles = []
        for node in range(self.node_count):
            cycle = []
            while successor[node] >= 0:
                cycle.append(node)
                successor[node], node = -1, successor[node]
            if cycle:
                cycles.append(cycle)
        return cycles

    @cached_property
    def _arc_index(self) -> tuple[IntArray, IntArray]:
        keys = self.arc_tail * self.node_count + self.arc_head
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    @cached_property
    def _rank_by_head(self) -> IntArray:
        return np.argsort(np.argsort(self.arc_head, kind="stable"))

    @cached_property
    def _transition_keys(self) -> IntArray:
        return self._transition_key(self.transition_first, self.transition_second)

    def _transition_key(self, first: IntArray, second: IntArray) -> IntArray:
        """A number for each pair of arcs that rises in the order in which transitions are stored."""
        return self._rank_by_head[first] * self.arc_count + second


def consecutive_pairs(node_count: int, arc_tail: IntArray, arc_head: IntArray) -> tuple[IntArray, IntArray]:
    """Every pair of arcs (e, f) with head(e) = tail(f), in the order of a `Problem`'s transitions."""
    by_head, by_tail = np.argsort(arc_head, kind="stable"), np.argsort(arc_tail, kind="stable")
    out_degree = np.bincount(arc_tail, minlength=node_count)
    out_start = np.cumsum(out_degree) - out_degree
    repeats = out_degree[arc_head[by_head]]
    first = np.repeat(by_head, repeats)
    within = np.arange(len(first)) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    return first, by_tail[out_start[arc_head[first]] + within]


def parts(count: int) -> list[slice]:
    """A pass over millions of numbers is several times quicker part by part, and can stop early."""
    return [slice(start, start + PART) for start in range(0, count, PART)]


def exact_sum(values: Iterable[float]) -> Fraction:
    """The sum of floats with no rounding."""
    terms, total = list(values), Fraction(0)
    try:
        while rest := math.fsum(terms):  # it is rounded only once, so each round gains 53 bits
            total += Fraction(rest)
            terms.append(-rest)
    except OverflowError:
        return total + sum(map(Fraction, terms))
    return total


def _find_sorted(keys: IntArray, wanted: IntArray) -> IntArray:
    if len(keys) == 0:
        return np.full(np.shape(wanted), -1, np.int64)
    place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[place] == wanted, place, -1)


def _check_graph(node_count: int, tail: IntArray, head: IntArray) -> None:
    if node_count < 1:
        raise ValueError("a problem needs at least one node")
    if tail.shape != head.shape or tail.ndim != 1:
        raise ValueError("arc_tail and arc_head must be vectors of one length")
    if ((tail < 0) | (tail >= node_count) | (head < 0) | (head >= node_count)).any():
        raise ValueError(f"an arc ends outside the nodes 0..{node_count - 1}")


def _check_transitions(tail: IntArray, head: IntArray, first: IntArray, second: IntArray) -> None:
    if first.shape != second.shape or first.ndim != 1:
        raise ValueError("transition_first and transition_second must be vectors of one length")
    if ((first < 0) | (first >= len(tail)) | (second < 0) | (second >= len(tail))).any():
        raise ValueError(f"a transition names an arc outside 0..{len(tail) - 1}")
    if (head[first] != tail[second]).any():
        raise ValueError("a transition joins two arcs that do not follow each other")
