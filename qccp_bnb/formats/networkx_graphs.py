"""From a NetworkX graph to an instance, and from a result back to a graph."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from numbers import Number
from typing import Any, TypeAlias

import networkx as nx
import numpy as np

from bounds.problem import FloatArray, IntArray, Problem
from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.covers.lists import listed_cycles
from qccp_bnb.formats.covers.numbering import without_return
from qccp_bnb.formats.listing import check_graph_size, every_transition
from qccp_bnb.formats.notes import Notes, counted, warn_of
from qccp_bnb.formats.python_values import coordinate_array, finite_or_forbidden, plain_label
from qccp_bnb.formats.source import quoted
from qccp_bnb.formats.turn_costs import TURN_COSTS, check_directions, note_geometry
from qccp_bnb.instance import Instance, Label
from qccp_bnb.result import Result

_Arc: TypeAlias = tuple[Label, Label, Mapping[Any, Any]]

_TURNS_A_PIECE = 1 << 18


def from_networkx(
    graph: Any,
    transition_cost: Callable[[Any, Any, Any], float | None] | str | None = None,
    *,
    arc_cost: Hashable | Callable[[Any, Any, Any], float | None] | None = None,
    position: Hashable | Sequence[Hashable] = "pos",
    name: str | None = None,
) -> Instance:
    """An instance with the graph's nodes as labels. An undirected edge is an arc in each direction.

    `transition_cost(i, j, k)` gives the cost of i → j → k, and None or infinity to forbid it. "angle" and
    "angle-distance" price turns by `position`: the node attribute that holds (x, y), or a list of the two that
    hold x and y. It also gives pictures their coordinates. `arc_cost` is the name of an edge attribute, or a
    function of (tail, head, attributes) as in NetworkX; None or infinity leaves the arc out.
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph: expected a NetworkX graph, not {type(graph).__name__}")
    if transition_cost is None and arc_cost is None:
        raise InputError("there are no costs; give transition_cost, or an edge attribute such as arc_cost='weight'")
    is_named = isinstance(transition_cost, str) and transition_cost in TURN_COSTS
    if not (is_named or transition_cost is None or callable(transition_cost)):
        raise InputError(
            f"transition_cost: expected a function of three nodes, {' or '.join(map(repr, TURN_COSTS))}, not "
            f"{quoted(transition_cost)}; an edge attribute goes in arc_cost"
        )
    nodes, arcs, notes = list(graph), _arcs(graph), Notes()
    if not callable(transition_cost) and not callable(arc_cost):  # a function may use any attribute
        _note_other_numbers(arcs, arc_cost, notes)
    arcs, linear = _open_arcs(arcs, arc_cost, notes)
    number = {label: node for node, label in enumerate(nodes)}
    tail, head = (np.array([number[arc[end]] for arc in arcs], np.int64) for end in (0, 1))
    first, second = every_transition(len(nodes), tail, head)
    is_possible = (first == second) | ((tail != head)[first] & (tail != head)[second])  # a loop is a whole cycle
    first, second = first[is_possible], second[is_possible]

    attributes = _position_attributes(graph, position)
    points, options = _positions(graph, attributes, notes, required=is_named), {}
    costs = np.zeros(len(first))
    if isinstance(transition_cost, str) and points is not None:
        check_directions(nodes, points, tail, head)
        vectors = points[head] - points[tail]
        note_geometry(points, vectors, transition_cost, list(map(str, attributes)), notes)
        costs = _turn_costs(transition_cost, vectors, first, second)
        options["cost"] = transition_cost
    elif callable(transition_cost):
        for place, (e, f) in enumerate(zip(first, second, strict=True)):
            costs[place] = _priced(transition_cost, arcs[e][0], arcs[e][1], arcs[f][1])
    problem = Problem.build(len(nodes), tail, head, linear, first, second, costs)
    instance = Instance(
        str(name or graph.name or "graph"), tuple(map(plain_label, nodes)), problem, points, options
    )
    warn_of(notes, instance.name)
    return notes.attached(instance)


def to_networkx(result: Result | Sequence[Sequence[Label]], instance: Instance | None = None) -> Any:
    """A result's cover, or a list of cycles, as a `networkx.DiGraph`. `cycle` numbers each node's and arc's cycle.

    With the instance, each arc has its `cost`, and each node its `transition_cost` and, if known, its `pos`.
    """
    cycles = result.cycles if isinstance(result, Result) else result
    if isinstance(result, Result) and cycles is None:
        raise InputError(f"the result has no cover: its status is {result.status}")
    if instance is not None:
        notes = Notes()
        cycles = listed_cycles(cycles, instance.nodes, notes, "result")
        warn_of(notes, "result")
    elif isinstance(cycles, list | tuple) and all(isinstance(cycle, list | tuple) for cycle in cycles):
        cycles = [without_return(list(cycle)) for cycle in cycles]
    else:
        raise InputError(f"result: expected a Result or a list of cycles, not {quoted(result)}")
    graph = nx.DiGraph()
    if isinstance(result, Result):
        graph.graph.update(name=result.instance or "", status=result.status, objective=result.objective)
    for place, cycle in enumerate(cycles):
        graph.add_nodes_from((label, {"cycle": place}) for label in cycle)
        graph.add_edges_from(zip(cycle, [*cycle[1:], *cycle[:1]], strict=True), cycle=place)
    if instance is not None:
        problem, cover = instance.problem, instance.cover(cycles)
        for tail, (arc, turn) in enumerate(zip(cover, problem.cover_transitions(cover), strict=True)):
            label, following = instance.nodes[tail], instance.nodes[problem.arc_head[arc]]
            graph[label][following]["cost"] = float(problem.arc_cost[arc])
            graph.nodes[following]["transition_cost"] = float(problem.transition_cost[turn])
            if instance.coordinates is not None:
                graph.nodes[label]["pos"] = tuple(instance.coordinates[tail].tolist())
    return graph


def _arcs(graph: Any) -> list[_Arc]:
    if not len(graph):
        raise InputError("the graph has no nodes")
    check_graph_size(len(graph), sum(map(len, graph.adj.values())))
    arcs = []
    for tail, neighbours in graph.adj.items():
        for head, attributes in neighbours.items():
            if graph.is_multigraph():
                if len(attributes) > 1:
                    raise InputError(f"there are parallel edges from {quoted(tail)} to {quoted(head)}; keep one")
                (attributes,) = attributes.values()
            arcs.append((tail, head, attributes))
    return arcs


def _open_arcs(arcs: list[_Arc], arc_cost: Any, notes: Notes) -> tuple[list[_Arc], list[float]]:
    """The arcs that are not forbidden, and their costs."""
    costs = [0.0 if arc_cost is None else _arc_cost(arc_cost, *arc) for arc in arcs]
    closed = [arc[:2] for arc, cost in zip(arcs, costs, strict=True) if cost == math.inf]
    if closed and not callable(arc_cost):  # a function leaves them out on purpose
        notes.add(
            f"{counted(len(closed), 'arc')} left out, starting with {quoted(closed[0])}, "
            "for a cost that is infinite or None"
        )
    kept = [place for place, cost in enumerate(costs) if cost < math.inf]
    return [arcs[place] for place in kept], [costs[place] for place in kept]


def _note_other_numbers(arcs: list[_Arc], arc_cost: Any, notes: Notes) -> None:
    names = {name: None for _, _, held in arcs for name, value in held.items() if isinstance(value, Number)}
    others = [f"the edge attribute {quoted(name)}" for name in names if name != arc_cost]
    notes.ignored(others, "arc_cost names the one that is the cost, or is a function of them all")


def _position_attributes(graph: Any, position: Any) -> list[Hashable]:
    """One that holds both coordinates, or one for each. A tuple may itself be the name of an attribute."""
    if isinstance(position, Hashable) and (
        not isinstance(position, tuple) or any(position in held for held in graph.nodes.values())
    ):
        return [position]
    if (
        not isinstance(position, list | tuple)
        or len(position) != 2
        or not all(isinstance(name, Hashable) for name in position)
    ):
        raise InputError(
            f"position: expected a node attribute, or a list of two for x and y, not {quoted(position)}"
        )
    return list(position)


def _positions(graph: Any, names: list[Hashable], notes: Notes, *, required: bool) -> FloatArray | None:
    """Where only a picture would use them, positions that are missing or not in a plane are no error."""
    values = [[held.get(name) for name in names] for held in graph.nodes.values()]
    try:
        return coordinate_array(graph, values if len(names) == 2 else (value for (value,) in values))
    except InputError as error:
        what = f"the node attribute {' with '.join(map(quoted, names))}"
        if required:
            raise InputError(f"{what}: {error}") from None
        if any(value is not None for row in values for value in row):
            notes.ignored([what], f"pictures cannot use {error}")
        return None


def _turn_costs(cost: str, vectors: FloatArray, first: IntArray, second: IntArray) -> FloatArray:
    costs = np.empty(len(first))
    for start in range(0, len(first), _TURNS_A_PIECE):
        piece = slice(start, start + _TURNS_A_PIECE)
        costs[piece] = TURN_COSTS[cost](vectors[first[piece]], vectors[second[piece]])
    if costs.max(initial=0) > limits.LARGEST_COST:
        raise InputError(f"a cost is above the limit of {limits.LARGEST_COST:g}; scale the positions down")
    return costs


def _priced(transition_cost: Callable[[Any, Any, Any], float | None], *nodes: Label) -> float:
    value = transition_cost(*nodes)
    try:
        return finite_or_forbidden(value)
    except InputError as error:
        raise InputError(f"transition_cost{quoted(nodes)}: {error}") from None


def _arc_cost(arc_cost: Any, tail: Label, head: Label, attributes: Mapping[Any, Any]) -> float:
    if not callable(arc_cost) and (not isinstance(arc_cost, Hashable) or arc_cost not in attributes):
        raise InputError(
            f"the edge {quoted((tail, head))} has no attribute {quoted(arc_cost)}, only {quoted(list(attributes))}"
        )
    value = arc_cost(tail, head, attributes) if callable(arc_cost) else attributes[arc_cost]
    try:
        return finite_or_forbidden(value)
    except InputError as error:
        raise InputError(f"the cost of the edge {quoted((tail, head))}: {error}") from None
