"""A closed walk through every node, as whole multiples of its transitions (Fekete and Krupke, 2019).

It is the graph of ways with other columns: a transition is a passage, an arc is a leg, and each may be used again.
Arc e arrives by end e. It leaves by end e + (the number of arcs); or, where costs are reversible, by its reverse's.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.problem import IntArray, Problem
from bounds.ways.graph import Graph, Indexes


class Circuit(NamedTuple):
    graph: Problem
    """No cost is negative, and no round trip is free. A loop may have transitions to other arcs."""
    reverse: IntArray | None
    once: int | None
    """An arc that is taken exactly once, in one direction or the other."""

    @property
    def departure(self) -> IntArray:
        """The end by which each arc leaves."""
        return np.arange(self.graph.arc_count) + self.graph.arc_count if self.reverse is None else self.reverse


def graph_of_circuit(circuit: Circuit) -> Graph:
    """Some cheapest walk takes a shortest path from each new node to the next, and so no arc more than once a node.
    The checker numbers the columns in the same way."""
    problem, departure, is_directed = circuit.graph, circuit.departure, circuit.reverse is None
    first, onward, arcs = (
        problem.transition_first,
        departure[problem.transition_second],
        np.arange(problem.arc_count),
    )
    passages, legs = np.flatnonzero(first <= onward), arcs[arcs < departure]
    one, other = (
        np.append(*pair).astype(np.int32) for pair in ((first[passages], legs), (onward[passages], departure[legs]))
    )
    cost = np.append(problem.transition_cost[passages], problem.arc_cost[legs])
    stop_of_end = np.append(problem.arc_head, problem.arc_tail) if is_directed else problem.arc_head
    limits = {} if circuit.once is None else {len(passages) + int(np.searchsorted(legs, circuit.once)): (1, 1)}
    most = 2 * problem.node_count
    return Graph(
        problem.node_count,
        stop_of_end,
        len(passages),
        one,
        other,
        cost,
        Fraction(0),
        np.zeros(0),
        most,
        limits=limits,
    )


def trails(graph: Graph, columns: Indexes, uses: IntArray) -> list[list[tuple[int, int]]]:
    """Closed trails that take passages and legs by turns, and use up each component (Hierholzer; Kotzig, 1968).

    Each starts with a passage, from that one's lower end, and lists its columns with the end that each reaches.
    """
    unused: dict[tuple[int, bool], list[int]] = {}
    left, ends = dict(zip(columns.tolist(), uses.tolist(), strict=True)), graph.one + graph.other
    for column in left:
        for end in {int(graph.one[column]), int(graph.other[column])}:
            unused.setdefault((end, column < graph.passage_count), []).append(column)
    found = []
    for start in (column for column in left if left[column] and column < graph.passage_count):
        stack, trail = [(len(ends), int(graph.one[start]))], []
        while stack:
            came_by, end = stack[-1]
            onward = unused.get((end, came_by >= graph.passage_count), [])
            while onward and not left[onward[-1]]:
                onward.pop()
            if onward:
                left[onward[-1]] -= 1
                stack.append((onward[-1], int(ends[onward[-1]]) - end))
            else:
                trail.append(stack.pop())
        found.append(trail[-2::-1])
    return found
