"""A problem from listed transitions, and one rule for those that are not listed."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from bounds.problem import FloatArray, IntArray, Problem, consecutive_pairs
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.source import quoted
from qccp_bnb.model.instance import Label


def listed_problem(
    nodes: Sequence[Label],
    tail: IntArray,
    head: IntArray,
    arc_cost: ArrayLike,
    first: IntArray,
    second: IntArray,
    cost: FloatArray,
    unlisted: float,
    notes: Notes,
) -> Problem:
    """Each listed pair of arcs must follow each other, and be listed once. A cost of infinity forbids."""
    node_count = len(nodes)
    check_graph_size(node_count, len(tail))
    limits.check_count(len(first), "transitions", limits.MOST_TRANSITIONS)
    note_loop_transitions(nodes, tail, head, first, second, cost, notes)
    if unlisted == math.inf:
        return Problem.build(node_count, tail, head, arc_cost, first, second, cost)
    limits.check_pairs(node_count, tail, head)
    every = Problem(node_count, tail, head, np.empty(0), *consecutive_pairs(node_count, tail, head), np.empty(0))
    costs = np.full(every.transition_count, unlisted)
    costs[every.find_transitions(first, second)] = cost
    return Problem.build(node_count, tail, head, arc_cost, every.transition_first, every.transition_second, costs)


def note_loop_transitions(
    nodes: Sequence[Label],
    tail: IntArray,
    head: IntArray,
    first: IntArray,
    second: IntArray,
    cost: FloatArray,
    notes: Notes,
) -> None:
    """`Problem.build` drops a transition between a loop and another arc, though it was given a cost."""
    is_loop = tail == head
    if is_loop.any() and (lost := (is_loop[first] != is_loop[second]) & (cost < math.inf)).any():
        e, f = first[lost.argmax()], second[lost.argmax()]
        path = " -> ".join(quoted(nodes[node]) for node in (tail[e], head[e], head[f]))
        notes.add(
            f"{counted(int(lost.sum()), 'transition')} dropped, starting with {path}: "
            "a loop is a whole cycle, so no cover passes between it and another arc"
        )


def every_transition(node_count: int, tail: IntArray, head: IntArray) -> tuple[IntArray, IntArray]:
    """`consecutive_pairs`, if there are not too many."""
    check_graph_size(node_count, len(tail))
    limits.check_pairs(node_count, tail, head)
    return consecutive_pairs(node_count, tail, head)


def check_graph_size(node_count: int, arc_count: int) -> None:
    limits.check_count(node_count, "nodes", limits.MOST_NODES)
    limits.check_count(arc_count, "arcs", limits.MOST_ARCS)


def first_repeat(keys: IntArray) -> tuple[int, int] | None:
    """The first place whose key came before, after the place where it did."""
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    if not len(repeats):
        return None
    place = repeats[order[repeats + 1].argmin()]
    return int(order[place]), int(order[place + 1])
