"""Which sets of nodes may not close on themselves: those that are too small, and those with no depot.

A tour is the strictest such rule. No part of a set that may not close may close either.
"""

from typing import NamedTuple

import numpy as np

from bounds.problem import BoolArray, IntArray, Problem

FORBIDDEN_BY_TRANSITIONS = 3
"""A cycle of fewer nodes is a loop or two U-turns, which a table need only leave out."""


class CycleLimits(NamedTuple):
    fewest: int
    size: IntArray
    """By node: how many it stands for. That is 1, except in a heuristic's window."""
    is_depot: BoolArray
    """By node. Where no depot is asked for, each is one."""

    @classmethod
    def of(cls, count: int, fewest: int = 1, depots: tuple[int, ...] = ()) -> "CycleLimits":
        is_depot = np.full(count, not depots)
        is_depot[list(depots)] = True
        return cls(fewest, np.ones(count, np.int64), is_depot)

    def may_close(self, group: IntArray) -> BoolArray:
        """By group, from each node's."""
        return (np.bincount(group, self.size) >= self.fewest) & (np.bincount(group, self.is_depot) > 0)

    def one_by_one(self) -> list["CycleLimits"]:
        """The limit on the size and the one on depots, as far as they are worth cuts, each without the other."""
        by_size = (
            [self._replace(is_depot=np.ones_like(self.is_depot))] if self.fewest > FORBIDDEN_BY_TRANSITIONS else []
        )
        return by_size + ([] if self.is_depot.all() else [self._replace(fewest=1)])


def cycle_limits(problem: Problem) -> CycleLimits | None:
    """None if there are none that are worth cuts or branching."""
    if not (problem.is_tour or problem.depots or problem.min_cycle > FORBIDDEN_BY_TRANSITIONS):
        return None
    return CycleLimits.of(problem.node_count, problem.fewest_in_a_cycle, problem.depots)
