"""The colours of arcs, such as their carriers. They tell parallel arcs apart, and a result names them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from bounds.choices import cheapest_choices
from bounds.problem import Cover, FloatArray, IntArray, Problem
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.model.cycles import ChosenCycles, choices_of
from qccp_bnb.model.options import recordable

if TYPE_CHECKING:
    from qccp_bnb.model.instance import Instance, Label


@dataclass(frozen=True, eq=False)
class Colouring:
    """The `Naming` of an instance whose arcs have colours. Parallel arcs differ in theirs."""

    names: tuple[Label, ...]
    """Strings and integers."""
    of_arc: IntArray
    """The place of each arc's colour in `names`. The arcs of a path's helpers come after these, and have none."""

    @classmethod
    def of(cls, colours: Iterable[Hashable]) -> Colouring:
        """From each arc's."""
        number: dict[Label, int] = {}
        of_arc = np.array([number.setdefault(recordable(colour), len(number)) for colour in colours], np.int64)
        return cls(tuple(number), of_arc)

    @classmethod
    def by_rank(cls, tail: IntArray, head: IntArray) -> Colouring:
        """The arcs from one node to another get 0, 1, 2, ... in their order."""
        seen, ranks = Counter[tuple[int, int]](), []
        for ends in zip(tail.tolist(), head.tolist(), strict=True):
            ranks.append(seen[ends])
            seen[ends] += 1
        return cls.of(ranks)

    def named(self, arcs: IntArray | slice) -> list[Label]:
        return [self.names[colour] for colour in self.of_arc[arcs].tolist()]

    def cycles(self, instance: Instance, cover: Cover) -> ChosenCycles:
        routes = instance.routes(cover)
        if instance.listed_from is not None:
            at = routes[0].index(instance.node_of(instance.listed_from))
            routes = [routes[0][at:] + routes[0][:at]]
        colours: list[Any]
        if instance.ends:
            problem, path = instance.problem, np.array(routes[0])
            arcs = cover[path[:-1]] if _follows(problem, cover, path) else problem.reverse_arc[cover[path[1:]]]
            colours = [*self.named(arcs), None]
        else:
            colours = [self.named(cover[route]) for route in routes]
        return ChosenCycles(map(instance.named, routes), {"colours": colours})

    def cover(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> Cover:
        problem, routes = instance.problem, ChosenCycles(map(list, cycles), choices_of(cycles))

        def with_chosen_arcs(cover: Cover) -> Cover:
            arcs = np.concatenate(self.legs(instance, routes, is_closed=instance.ends is None))
            if (problem.arc_head[cover[problem.arc_tail[arcs]]] != problem.arc_head[arcs]).any():
                arcs = problem.reverse_arc[arcs]  # the tour runs through the path from its end
            cover[problem.arc_tail[arcs]] = arcs
            return cover

        return instance.cover_by(routes, with_chosen_arcs)

    def legs(self, instance: Instance, routes: Sequence[Sequence[Label]], *, is_closed: bool) -> list[IntArray]:
        """The arcs along each cycle, or the path: of the colours that they carry, and else the cheapest."""
        problem, numbered = instance.problem, instance.numbered(routes, is_closed=is_closed)
        walks = [[*nodes, *nodes[:is_closed]] for nodes in numbered]
        successor = np.full(problem.node_count, -1)
        for walk in walks:
            successor[walk[:-1]] = walk[1:]
        leaving: list[list[int]] = [[] for _ in successor]
        for arc in np.flatnonzero(successor[problem.arc_tail] == problem.arc_head).tolist():
            leaving[problem.arc_tail[arc]].append(arc)
        given, found = _entries(choices_of(routes).get("colours"), numbered, is_closed), []
        for walk, entries in zip(walks, given, strict=True):
            candidates = [
                self.fitting(np.array(leaving[tail], np.int64), entry, instance.walk_text(tail, head))
                for (tail, head), entry in zip(pairwise(walk), entries, strict=False)
            ]
            found.append(_cheapest(instance, candidates, is_closed))
        return found

    def fitting(self, arcs: IntArray, entry: Any, leg: str) -> IntArray:
        """None fits all. A table gives text, so a colour is also found by how it is written."""
        if not len(arcs):
            raise InputError(f"the instance has no arc {leg}")
        if entry is None:
            return arcs
        own = self.named(arcs)
        fitting = arcs[[colour == recordable(entry) for colour in own]]
        fitting = fitting if len(fitting) else arcs[[str(colour) == str(entry) for colour in own]]
        if not len(fitting):
            raise InputError(f"the arc {leg} has no colour {quoted(entry)}, only {' or '.join(map(quoted, own))}")
        return fitting


def paired_order(tail: IntArray, head: IntArray, colour: IntArray) -> IntArray:
    """Of arcs, in which parallel ones go by colour and all others stay. That pairs each with its way back."""
    order = np.empty(len(tail), np.int64)
    order[np.lexsort((head, tail))] = np.lexsort((colour, head, tail))
    return order


def _follows(problem: Problem, cover: Cover, path: IntArray) -> bool:
    return bool((problem.arc_head[cover[path[:-1]]] == path[1:]).all())


def _entries(colours: Any, routes: list[list[int]], is_closed: bool) -> Sequence[Sequence[Any]]:
    """A result's `colours`, as a list for each route. One route may have a flat list, and a path's end no entry."""
    if colours is None:
        return [[None] * len(route) for route in routes]
    if isinstance(colours, list | tuple):
        is_nested = len(colours) and all(isinstance(each, list | tuple) for each in colours)
        entries = colours if is_nested else [colours]
        spare = [len(route) - len(each) for route, each in zip(routes, entries, strict=False)]
        if len(entries) == len(routes) and set(spare) <= ({0} if is_closed else {0, 1}):
            return entries
    shape = "the cycles" if is_closed else "the path"
    raise InputError(f'"colours": expected an entry for each node, in the shape of {shape}')


def _cheapest(instance: Instance, candidates: list[IntArray], is_closed: bool) -> IntArray:
    """One of each leg's arcs. Where there is no choice, whether their transitions are allowed is left open."""
    problem = instance.problem
    if all(len(arcs) == 1 for arcs in candidates):
        return np.array(candidates, np.int64).ravel()
    steps = [_step(problem, *pair) for pair in pairwise([*candidates, *candidates[:is_closed]])]
    if not is_closed:  # the last arc is paid for on a free way back to the first
        steps.append(problem.arc_cost[candidates[-1], None] + np.zeros(len(candidates[0])))
    if (choices := cheapest_choices(steps)) is not None:
        return np.array([arcs[choice] for arcs, choice in zip(candidates, choices, strict=True)])
    for place in (place for place, step in enumerate(steps) if step.min() == np.inf):
        first, second = candidates[place][0], candidates[(place + 1) % len(candidates)][0]
        turn = instance.walk_text(problem.arc_tail[first], *problem.arc_head[[first, second]])
        raise InputError(f"the transition {turn} is forbidden")
    start = instance.walk_text(problem.arc_tail[candidates[0][0]])
    raise InputError(f"on the route through {start}, each choice of colours needs a change that is forbidden")


def _step(problem: Problem, before: IntArray, after: IntArray) -> FloatArray:
    """What each arc `before` costs, with its transition into each arc `after`."""
    first, second = np.repeat(before, len(after)), np.tile(after, len(before))
    return np.add(*problem.costs_along(first, problem.arc_tail[first], second)).reshape(len(before), -1)
