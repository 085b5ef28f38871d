"""The instance as the checker sees it: transitions between links, with exact costs."""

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
    """All that is read of an instance. No two arcs have the same ends, and only allowed transitions are listed."""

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


class Graph(NamedTuple):
    node_count: int
    node: Indexes
    """This and the next three are by transition."""
    first: Indexes
    second: Indexes
    neighbours: Indexes
    """How many other transitions of a cover share a link with it: 0 for a loop, 1 for a U-turn, and else 2."""
    arc: Indexes
    """This and the next two are by link."""
    tail: Indexes
    head: Indexes


class Model(NamedTuple):
    """A cover costs `offset`, plus 2**`exponent` times the `cost` of its transitions. No `cost` is negative."""

    graph: Graph
    arc_count: int
    cost: Integers
    exponent: int
    offset: Fraction
    ceiling: Fraction | float
    """No cover costs more."""


def build_model(problem: Arrays) -> Model:
    graph, tail, head = _graph(problem), problem.arc_tail, problem.arc_head
    exponent = common_exponent(problem.arc_cost, problem.transition_cost)
    cheapest_out = np.full(graph.node_count, np.inf)
    np.minimum.at(cheapest_out, tail, problem.arc_cost)
    toll = integers(np.where(cheapest_out < np.inf, cheapest_out, 0.0), exponent)
    of_arc = integers(problem.arc_cost, exponent) - toll[tail] + toll[head]
    cost = integers(problem.transition_cost, exponent) + of_arc[problem.transition_first]

    least, most = (
        least_by_node(graph.node_count, graph.node, cost),
        -least_by_node(graph.node_count, graph.node, -cost),
    )
    if math.inf in least:  # a node has no transition, so there is no cover, and anything is true of them all
        return Model(graph, len(tail), cost * 0, exponent, Fraction(0), -math.inf)
    unit = Fraction(2) ** exponent
    return Model(graph, len(tail), cost - least[graph.node], exponent, least.sum() * unit, most.sum() * unit)


def _graph(problem: Arrays) -> Graph:
    count, tail, head = problem.node_count, problem.arc_tail, problem.arc_head
    first, second = problem.transition_first, problem.transition_second
    has_reverse = (tail != head) & np.isin(head * count + tail, tail * count + head)
    second_link = len(tail) + np.cumsum(has_reverse) - 1
    arc = np.append(np.arange(len(tail)), np.flatnonzero(has_reverse))
    is_loop = first == second
    is_u_turn = ~is_loop & (tail[first] == head[second])
    links = [np.where(is_u_turn, second_link[arcs], arcs) for arcs in (first, second)]
    neighbours = np.where(is_loop, 0, np.where(is_u_turn, 1, 2))
    return Graph(count, head[first], links[0], links[1], neighbours, arc, tail[arc], head[arc])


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
    return [*map(Fraction, problem.arc_cost[used].tolist() + problem.transition_cost[turns].tolist())]


def noise(problem: Arrays, step: Fraction) -> Fraction:
    """How far a cover's cost can be from a multiple of the step. It has n arcs and n transitions."""
    total = Fraction(0)
    for costs in (np.unique(problem.arc_cost), np.unique(problem.transition_cost)):
        exponent = common_exponent(costs)
        in_steps = Fraction(2) ** exponent / step
        above = integers(costs, exponent) * in_steps.numerator % in_steps.denominator
        furthest = np.minimum(above, in_steps.denominator - above).max(initial=0)
        total += problem.node_count * step * Fraction(furthest, in_steps.denominator)
    return total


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
