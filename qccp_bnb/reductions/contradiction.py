"""Options that plainly leave no route through a complete set of points, which no bound on all pairs would show."""

from fractions import Fraction

import numpy as np

from bounds.problem import Cover, IntArray
from qccp_bnb.errors import quoted
from qccp_bnb.formats.notes import listed
from qccp_bnb.model.fixings import chains, columns
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.rule import Rule, RuledProblem
from qccp_bnb.search.certificate.writer import Claim
from qccp_bnb.search.checkpoint.states import State
from qccp_bnb.search.monitoring.monitor import Standing
from qccp_bnb.search.solver import Solver

TRIES = 12
"""Pairs of neighbours that are tried for all points at once, before each that is left has all of its own tried."""

MOST_OPEN_EDGES = 300
"""A point with no fixed edge and more open ones than this is not looked at, as that takes their square."""


class Contradiction(Solver):
    """It has nothing to search. Its `nodes` are one that no route can pass, or a cycle that may not close."""

    def __init__(self, instance: Instance, nodes: list[int]) -> None:
        self.instance, self._nodes = instance, nodes

    def next_job(self, allowance: float) -> None:
        return None

    def offer(self, cover: Cover, found_by: str | None) -> None:
        raise AssertionError("there is no cover")

    def standing(self) -> Standing:
        labels = self.instance.named(self._nodes)
        problem, fault = self.instance.problem, "a cycle through {} has no depot"
        if len(self._nodes) == 1:
            fault = "nothing can pass through {}"
        elif problem.is_tour:
            fault = "a route through {} leaves out the rest"
        elif len(self._nodes) < problem.min_cycle:
            fault = f"a cycle through {{}} has fewer than {problem.min_cycle} nodes"
        note = fault.format(listed(list(map(quoted, labels))))
        return Standing("points", None, None, Fraction(0), 0, is_proved=True, note=note, short_nodes=labels)

    def cover(self) -> None:
        return None

    def state(self) -> State:
        return State("points", {})

    def claim(self) -> Claim:
        return {"kind": "contradiction", "nodes": self._nodes}

    def suspend(self) -> None:
        """It holds nothing."""


def contradiction(rule: Rule) -> list[int]:
    """The nodes of a `Contradiction`, or none."""
    if rule.node_count < rule.min_cycle:
        return list(range(rule.node_count))
    if not rule.fixings:
        return []
    beside: dict[int, list[int]] = {}
    for one, other in rule.fixed_edges:
        beside.setdefault(one, []).append(other)
        beside.setdefault(other, []).append(one)
    for point in _doubtful(rule, beside).tolist():
        if _is_impassable(rule, point, beside.get(point, [])):
            return [point]
    cycles = (chain[:-1] for chain in chains(rule.fixed_edges) if chain[0] == chain[-1])
    return next((cycle for cycle in cycles if not RuledProblem.of(rule).may_close(cycle)), [])


def _doubtful(rule: Rule, beside: dict[int, list[int]]) -> IntArray:
    """Of the named points, and two that may be all that is left over, those that a few tries do not pass."""
    count, named = rule.point_count, rule.fixings.named
    points = np.append(np.flatnonzero(named), np.flatnonzero(~named[:count])[:2])
    fixed = columns([(*beside.get(point, ()), -1, -1, -1)[:3] for point in points.tolist()], 3)
    for step in range(1, min(TRIES, count - 1)):
        before, after = np.where(fixed[:2] < 0, [(points - step) % count, (points + step) % count], fixed[:2])
        is_left = (rule.turn_costs(before, points, after) == np.inf) | (fixed[2] >= 0)
        points, fixed = points[is_left], fixed[:, is_left]
    return points


def _is_impassable(rule: Rule, point: int, fixed: list[int]) -> bool:
    if len(fixed) > 2:
        return True
    after = np.array(fixed[1:]) if len(fixed) == 2 else np.delete(np.arange(rule.node_count), point)
    after = after[~rule.fixings.closes(np.full(len(after), point), after)]
    if not fixed and len(after) > MOST_OPEN_EDGES:
        return False
    via = np.full_like(after, point)
    ways = (rule.turn_costs(np.full_like(after, before), via, after) for before in fixed[:1] or after.tolist())
    return not any(np.isfinite(costs).any() for costs in ways)
