"""A problem with the user's names for things."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from bounds.problem import Cover, FloatArray, Problem
from qccp_bnb.errors import InputError

Label: TypeAlias = Hashable


@dataclass(frozen=True, eq=False)
class Instance:
    """A `Problem` whose node v is called `nodes[v]`."""

    name: str
    nodes: tuple[Label, ...] = field(repr=False)
    problem: Problem = field(repr=False)
    coordinates: FloatArray | None = field(default=None, repr=False)
    """One (x, y) a node, for pictures."""
    options: dict[str, Any] = field(default_factory=dict)
    """The options that made this problem out of its source, such as {"cost": "angle"}. Results record them."""
    notes: tuple[str, ...] = ()
    """What was dropped or guessed in reading it, in words. Results record them as `input_notes`."""

    def cycles(self, cover: Cover) -> list[list[Label]]:
        """A cover as cycles of labels."""
        return [[self.nodes[node] for node in cycle] for cycle in self.problem.cycles(cover)]

    def cover(self, cycles: Iterable[Sequence[Label]]) -> Cover:
        """The cover that these cycles of labels make. Raises InputError, saying why, if they make none."""
        number = {label: node for node, label in enumerate(self.nodes)}
        successor = np.full(len(self.nodes), -1)
        for cycle in cycles:
            for label in cycle:
                if not self._is_node(label, number):
                    raise InputError(f"the instance has no node {label!r}")
            for label, following in zip(cycle, [*cycle[1:], *cycle[:1]], strict=True):
                if successor[number[label]] >= 0:
                    raise InputError(f"node {label!r} is visited twice")
                successor[number[label]] = number[following]
        if successor.min() < 0:
            raise InputError(f"node {self.nodes[successor.argmin()]!r} is in no cycle")

        cover = self.problem.find_arcs(np.arange(len(successor)), successor)
        if cover.min() < 0:
            tail = cover.argmin()
            raise InputError(f"the instance has no arc {self._path(tail, successor[tail])}")
        transitions = self.problem.cover_transitions(cover)
        if transitions.min() < 0:
            tail = transitions.argmin()
            via = successor[tail]
            raise InputError(f"the transition {self._path(tail, via, successor[via])} is forbidden")
        if self.problem.is_tour and (count := len(self.problem.cycles(cover))) > 1:
            raise InputError(f"a tour is one cycle, and these are {count}")
        return cover

    def _is_node(self, label: Any, number: dict[Label, int]) -> bool:
        """Python takes True for 1, and a cover must not."""
        try:
            return isinstance(label, bool) == isinstance(self.nodes[number[label]], bool)
        except (KeyError, TypeError):
            return False

    def _path(self, *nodes: int | np.integer) -> str:
        return " -> ".join(repr(self.nodes[node]) for node in nodes)
