"""Arcs and transitions that a cover must use, or must not.

Every fixing comes down to forbidding transitions, which a table then lacks and a rule prices at infinity. So all
that searches, bounds or checks sees an ordinary problem, with the arcs and the nodes that it had.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from bounds.problem import BoolArray, IntArray, Problem, parts

Walk: TypeAlias = tuple[int, ...]
"""The two nodes of an arc, or the three of a transition."""

_FREE, _IMPOSSIBLE = -1, -2
_MOST_HELPERS = 2


@dataclass(frozen=True)
class Fixings:
    """Make them with `of`. Two are equal if they name the same things, in whatever order."""

    stop_count: int
    """A path's helpers are the nodes after so many."""
    fixed: tuple[Walk, ...]
    forbidden: tuple[Walk, ...]
    either_way: bool
    """Whether each also stands for its reverse. A reversible problem then stays reversible."""

    @classmethod
    def of(cls, stop_count: int, fixed: Iterable[Walk], forbidden: Iterable[Walk], either_way: bool) -> "Fixings":
        def listed(walks: Iterable[Walk]) -> tuple[Walk, ...]:
            return tuple(sorted({min(walk, walk[::-1]) if either_way else walk for walk in walks}))

        return cls(stop_count, listed(fixed), listed(forbidden), either_way)

    def __bool__(self) -> bool:
        return bool(self.fixed or self.forbidden)

    @cached_property
    def fixed_arcs(self) -> list[tuple[int, int]]:
        """With those of the fixed transitions. `either_way`, each is an edge, from its lower end."""
        arcs = {arc for walk in self.fixed for arc in pairwise(walk)}
        return sorted({min(arc, arc[::-1]) for arc in arcs} if self.either_way else arcs)

    @property
    def forbidden_arcs(self) -> list[Walk]:
        return [walk for walk in self.forbidden if len(walk) == 2]

    @cached_property
    def named(self) -> BoolArray:
        """By node."""
        named = np.zeros(self._size, np.bool_)
        named[[node for walk in (*self.fixed, *self.forbidden) for node in walk]] = True
        return named

    @cached_property
    def neighbours(self) -> IntArray:
        """Two rows, by node: what it must come after and before, `either_way` in any order. Negative for none."""
        slots: dict[tuple[int, int], list[int]] = {}
        for tail, head in self.fixed_arcs:
            for side, node, other in ((0, head, tail), (1, tail, head)):
                slots.setdefault((0 if self.either_way else side, node), []).append(other)
        for before, via, *after in self.fixed if self.either_way else ():
            if after == [before] and before != via:  # a U-turn takes its edge twice
                slots[0, via].append(before)
                slots[0, before].append(via)
        neighbours = np.full((2, self._size), _FREE)
        for (side, node), others in slots.items():
            if self.either_way and len(set(others)) == 1:
                others = others[:2]
            if len(others) > 1 + self.either_way:
                neighbours[:, node] = _IMPOSSIBLE
            elif neighbours[side, node] != _IMPOSSIBLE:
                neighbours[side : side + len(others), node] = others
        return neighbours

    def closes(self, tail: IntArray, head: IntArray) -> BoolArray:
        """Which of these arcs are forbidden, or find no room beside the fixed ones."""
        if not self:
            return np.zeros(len(tail), np.bool_)
        anything = np.full(len(tail), _FREE)
        has_room = self._admits(anything, tail, head) & self._admits(tail, head, anything)
        return ~has_room | self.is_forbidden(tail, head)

    def bars(self, before: IntArray, via: IntArray, after: IntArray) -> BoolArray:
        """Which of these transitions are ruled out. None at a helper is, as the checker numbers those itself."""
        is_barred = (self.named[before] | self.named[via] | self.named[after]) & (via < self.stop_count)
        before, via, after = before[is_barred], via[is_barred], after[is_barred]
        is_closed = self.closes(before, via) | self.closes(via, after)
        is_barred[is_barred] = is_closed | ~self._admits(before, via, after) | self.is_forbidden(before, via, after)
        return is_barred

    def applied(self, problem: Problem) -> Problem:
        """The table without the transitions that are barred."""
        if not self:
            return problem
        tail, head, is_kept = problem.arc_tail, problem.arc_head, np.empty(problem.transition_count, np.bool_)
        for part in parts(problem.transition_count):
            first, second = problem.transition_first[part], problem.transition_second[part]
            is_kept[part] = ~self.bars(tail[first], head[first], head[second])
        return problem.restrict(is_kept)

    def broken_by(self, successor: Sequence[int]) -> Iterator[Walk]:
        """The fixed walks that this cover lacks, and then the forbidden ones that it has."""

        def is_used(walk: Walk) -> bool:
            ways = (walk, walk[::-1]) if self.either_way else (walk,)
            return any(all(successor[tail] == head for tail, head in pairwise(way)) for way in ways)

        yield from (walk for walk in self.fixed if not is_used(walk))
        yield from filter(is_used, self.forbidden)

    @property
    def _size(self) -> int:
        return self.stop_count + _MOST_HELPERS

    def _admits(self, before: IntArray, via: IntArray, after: IntArray) -> BoolArray:
        """Whether these suit the fixed neighbours of `via`. One that is free suits any."""

        def fits(given: IntArray, wanted: IntArray) -> BoolArray:
            return (given == wanted) | (given == _FREE) | (wanted == _FREE)  # type: ignore[no-any-return]

        one, other = self.neighbours[:, via]
        return fits(before, one) & fits(after, other) | self.either_way & fits(after, one) & fits(before, other)

    def is_forbidden(self, *nodes: IntArray) -> BoolArray:
        return np.isin(np.ravel_multi_index(nodes, [self._size] * len(nodes)), self._forbidden_keys[len(nodes)])

    @cached_property
    def _forbidden_keys(self) -> dict[int, IntArray]:
        """By the length of a walk."""
        walks = [*self.forbidden, *(walk[::-1] for walk in self.forbidden if self.either_way)]
        return {
            length: np.ravel_multi_index(
                tuple(columns([walk for walk in walks if len(walk) == length], length)), [self._size] * length
            )
            for length in (2, 3)
        }


def columns(walks: Collection[Walk], length: int = 2) -> IntArray:
    """A row for each place in these walks."""
    return np.array(list(walks), np.int64).reshape(-1, length).T


def chains(edges: Iterable[Walk]) -> list[list[int]]:
    """The paths that these edges make, and then the cycles, which end with their first node again.

    No node may have more than two.
    """
    beside: dict[int, list[int]] = {}
    for one, other in edges:
        beside.setdefault(one, []).append(other)
        beside.setdefault(other, []).append(one)
    found = []
    for start in sorted(beside, key=lambda node: len(beside[node])):
        chain = [start]
        while beside[chain[-1]]:
            chain.append(beside[chain[-1]].pop())
            beside[chain[-1]].remove(chain[-2])
        found += [chain] * (len(chain) > 1)
    return found


NO_FIXINGS = Fixings(0, (), (), either_way=False)
