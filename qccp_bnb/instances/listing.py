"""An instance from listed transitions, and one rule for those that are not listed."""

import math
from dataclasses import replace

import numpy as np

from bounds.problem import FloatArray, IntArray, Problem, consecutive_pairs
from qccp_bnb.errors import quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.records import Listing, Transitions
from qccp_bnb.model.colours import Colouring
from qccp_bnb.model.instance import Instance


def listed_instance(listing: Listing, notes: Notes) -> Instance:
    count, tail, head = len(listing.nodes), listing.tail, listing.head
    first, second, cost = listed_transitions(listing, notes)
    if (is_closed := np.isinf(listing.arc_cost)).any():
        cost = np.where(is_closed[first] | is_closed[second], np.inf, cost)
    problem = Problem.build(count, tail, head, np.where(is_closed, 0.0, listing.arc_cost), first, second, cost)
    instance = Instance(listing.name, tuple(listing.nodes), problem, listing.coordinates, dict(listing.options))
    return coloured(instance, tail, head, listing.colouring, listing.reloads) if listing.colouring else instance


def coloured(
    instance: Instance, tail: IntArray, head: IntArray, colouring: Colouring, reloads: FloatArray | None
) -> Instance:
    """With the colours of these arcs, and `reloads[s, t]` added for going on from colour s by colour t.

    The instance has them in that order, but may lack all those from one node to another.
    """
    problem = instance.problem
    colouring = replace(colouring, of_arc=colouring.of_arc[problem.find_arcs(tail, head) >= 0])
    if reloads is not None:
        before, after = colouring.of_arc[problem.transition_first], colouring.of_arc[problem.transition_second]
        problem = with_added_costs(problem, reloads[before, after])
    return replace(instance, problem=problem, naming=colouring)


def with_added_costs(problem: Problem, added: FloatArray) -> Problem:
    """One for each transition. Infinity forbids it."""
    costs = problem.transition_cost + added
    return replace(problem, transition_cost=costs).restrict(costs < np.inf)


def listed_transitions(listing: Listing, notes: Notes) -> tuple[IntArray, IntArray, FloatArray]:
    graph, turns = (len(listing.nodes), listing.tail, listing.head), listing.turns
    if isinstance(turns, Transitions):
        limits.check_graph_size(len(listing.nodes), len(listing.tail))
        limits.check_count(len(turns.cost), "transitions", limits.MOST_TRANSITIONS)
        _note_loop_transitions(listing, turns, notes)
        if turns.unlisted == math.inf:
            return turns.first, turns.second, turns.cost
    first, second = every_transition(*graph)
    cost = np.full(len(first), turns.unlisted if turns else 0.0)
    if turns:
        every = Problem(*graph, np.empty(0), first, second, np.empty(0))
        cost[every.find_transitions(turns.first, turns.second)] = turns.cost
    return first, second, cost


def _note_loop_transitions(listing: Listing, turns: Transitions, notes: Notes) -> None:
    """`Problem.build` drops a transition between a loop and another arc, though it was given a cost."""
    tail, head = listing.tail, listing.head
    is_loop = tail == head
    if is_loop.any() and (lost := (is_loop[turns.first] != is_loop[turns.second]) & (turns.cost < math.inf)).any():
        e, f = turns.first[lost.argmax()], turns.second[lost.argmax()]
        path = " -> ".join(quoted(listing.nodes[node]) for node in (tail[e], head[e], head[f]))
        notes.add(
            f"{counted(int(lost.sum()), 'transition')} dropped, starting with {path}: "
            "a loop is a whole cycle, so no cover passes between it and another arc"
        )


def every_transition(node_count: int, tail: IntArray, head: IntArray) -> tuple[IntArray, IntArray]:
    """`consecutive_pairs`, if there are not too many."""
    limits.check_graph_size(node_count, len(tail))
    limits.check_pairs(node_count, tail, head)
    return consecutive_pairs(node_count, tail, head)
