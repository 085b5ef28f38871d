"""From a NetworkX graph to an instance, and from a result back to a graph."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from numbers import Number
from typing import Any, NamedTuple, Unpack

import networkx as nx
import numpy as np

from bounds.problem import FloatArray, Problem
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.covers.lists import listed_cycles, without_return
from qccp_bnb.formats.limits import MOST_COLOURS, check_count, check_graph_size
from qccp_bnb.formats.maps.crs import in_declared_system, is_projected
from qccp_bnb.formats.notes import Notes, counted, warn_of
from qccp_bnb.formats.places import degree_headings
from qccp_bnb.formats.python_values import coordinate_array, finite_or_forbidden, plain_label, pricing_options
from qccp_bnb.formats.records import Listing
from qccp_bnb.formats.tables.headings import colour_attribute, coordinate_columns
from qccp_bnb.instances.listing import coloured, listed_instance, with_added_costs
from qccp_bnb.instances.networks import network_instance
from qccp_bnb.instances.pricing import with_turn_limit
from qccp_bnb.instances.restrictions import as_solved
from qccp_bnb.instances.walks import as_asked
from qccp_bnb.instances.walks.graphs import Street, street_graph
from qccp_bnb.model.colours import Colouring, paired_order
from qccp_bnb.model.cycles import ChosenCycles, choices_of
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import FORMULAS
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.itinerary import itinerary
from qccp_bnb.model.options import WEIGHTS, NetworkKeywords, ProblemOptions, recordable
from qccp_bnb.model.result import Result


class _Arc(NamedTuple):
    tail: Label
    head: Label
    attributes: Mapping[Any, Any]
    colour: Hashable
    """At first its key in a multigraph."""


def from_networkx(
    graph: Any,
    transition_cost: Callable[[Any, Any, Any], float | None] | str | None = None,
    *,
    arc_cost: Hashable | Callable[[Any, Any, Any], float | None] | None = None,
    colour: Hashable | None = None,
    reload_cost: Callable[[Any, Any], float | None] | None = None,
    position: Hashable | Sequence[Hashable] = "pos",
    name: str | None = None,
    **options: Unpack[NetworkKeywords],
) -> Instance:
    """An instance with the graph's nodes as labels. An undirected edge is an arc in each direction.

    `transition_cost(i, j, k)` gives the cost of i → j → k, and None or infinity to forbid it. "angle" and
    "angle-distance" price turns by `position`: the node attribute that holds (x, y), or a list of the two that
    hold x and y. With no `pos`, attributes such as lat and lon are looked for. It also gives pictures their
    coordinates. `arc_cost` is the name of an edge attribute, or a
    function of (tail, head, attributes) as in NetworkX; None or infinity leaves the arc out.

    `colour` is the edge attribute that tells parallel edges apart, and `reload_cost(s, t)` what it costs to go on
    from colour s by colour t. Where colours are needed and none is named, they are an attribute such as carrier
    that all edges have, or else a multigraph's keys.

    `length_cost`, `turn_cost`, `max_turn` and `coordinates` are as in `read`. An arc's length is its `arc_cost` if
    that is given, and otherwise the distance between its ends. So are `stops`, `revisit`, `u_turn_cost` and
    `turns`; a walk follows each edge's `geometry`, as OSMnx gives it.
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph: expected a NetworkX graph, not {type(graph).__name__}")
    is_named = isinstance(transition_cost, str) and transition_cost in FORMULAS
    for option in options.keys() & {"cost", "join"}:
        raise TypeError(f"from_networkx() has no option {option!r}, which is for points")
    chosen = pricing_options({**options, "cost": transition_cost if is_named else None}, "from_networkx")
    if transition_cost is None and arc_cost is None and reload_cost is None and not chosen.prices_points:
        raise InputError("there are no costs; give transition_cost, or an edge attribute such as arc_cost='weight'")
    if not (is_named or transition_cost is None or callable(transition_cost)):
        raise InputError(
            f"transition_cost: expected a function of three nodes, {' or '.join(map(repr, FORMULAS))}, not "
            f"{quoted(transition_cost)}; an edge attribute goes in arc_cost"
        )
    if not (reload_cost is None or callable(reload_cost)):
        raise InputError(f"reload_cost: expected a function of two colours, not {quoted(reload_cost)}")
    nodes, arcs, notes = list(graph), _arcs(graph), Notes()
    has_colours = colour is not None or reload_cost is not None or len({arc[:2] for arc in arcs}) < len(arcs)
    if has_colours:
        if colour is None and arcs:
            colour = colour_attribute(set.intersection(*(set(arc.attributes) for arc in arcs)))
        if colour is not None:
            arcs = [arc._replace(colour=_attribute(arc, colour)) for arc in arcs]
        elif not graph.is_multigraph():
            raise InputError("reload_cost needs colours; name the edge attribute that holds them with colour=")
    if not callable(transition_cost) and not callable(arc_cost):  # a function may use any attribute
        _note_other_numbers(arcs, (arc_cost, colour), notes)
    arcs, linear = _open_arcs(arcs, arc_cost, notes, keeps_parallels=chosen.is_walk)
    number = {label: node for node, label in enumerate(nodes)}
    tail, head = (np.array([number[arc[end]] for arc in arcs], np.int64) for end in (0, 1))
    if has_colours and not chosen.is_walk:
        order = paired_order(tail, head, Colouring.of(arc.colour for arc in arcs).of_arc).tolist()
        arcs, linear = [arcs[place] for place in order], [linear[place] for place in order]

    name, labels = str(name or graph.name or "graph"), tuple(map(plain_label, nodes))
    points = _points(graph, name, labels, position, chosen, notes)
    is_measured = chosen.given("cost", *WEIGHTS) or (chosen.prices_points and transition_cost is arc_cost is None)
    colouring = Colouring.of(arc.colour for arc in arcs)
    reloads = None if reload_cost is None else _reloads(arcs, reload_cost)
    if chosen.is_walk:
        streets, crs = [], graph.graph.get("crs")
        for arc, cost, its_colour in zip(arcs, linear, colouring.of_arc.tolist(), strict=True):
            weight = None if is_measured and arc_cost is None else cost
            street = Street(number[arc.tail], number[arc.head], weight, arc.attributes.get("geometry"), its_colour)
            streets += street.both_ways() if arc.tail == arc.head and not graph.is_directed() else [street]
        colours = () if colour is None and reloads is None else colouring.names
        instance = street_graph(name, labels, streets, points, crs and str(crs), chosen, notes, colours, reloads)
        instance = (
            instance if str(arc_cost).casefold() in ("length", "distance") else replace(instance, arc_length=None)
        )
    elif is_measured:
        weights = None if arc_cost is None else np.array(linear)
        instance = network_instance(name, labels, tail, head, weights, points, chosen, notes)
    else:
        places = None if points is None else points.coordinates
        instance = listed_instance(Listing(name, labels, tail, head, np.array(linear), coordinates=places), notes)
        if points is not None and points.are_degrees and chosen.coordinates is None:
            chosen = replace(chosen, coordinates="lat-lon")
        instance = with_turn_limit(instance, chosen, notes)
    if has_colours and not chosen.is_walk:
        instance = coloured(instance, tail, head, colouring, reloads)
    if callable(transition_cost):
        instance = replace(instance, problem=_with_turn_costs(instance.problem, nodes, transition_cost))
    instance = as_asked(instance, chosen, notes)
    warn_of(instance.notes, instance.name)
    return instance


def to_networkx(result: Result | Sequence[Sequence[Label]], instance: Instance | None = None) -> Any:
    """A result's cover or path, or a list of cycles, as a `networkx.DiGraph`. Nodes and arcs have a `cycle`.

    Arcs have any `colour`. With the instance, each has its `cost`, and each node its `transition_cost` and, if
    known, its `pos` and its `way`.
    """
    is_closed = not isinstance(result, Result) or result.path is None
    cycles: Any = result if not isinstance(result, Result) else result.cycles if is_closed else [result.path]
    if isinstance(result, Result) and cycles is None:
        raise InputError(f"the result has no cover: its status is {result.status}")
    choices = vars(result) if isinstance(result, Result) else choices_of(result)
    if instance is not None and (instance.flight or choices.get("ways") or choices.get("walk")):
        instance = as_solved(instance, result)
    if instance is not None and is_closed:
        notes = Notes()
        cycles = ChosenCycles(listed_cycles(cycles, instance.labels, notes, "result"), choices)
        warn_of(notes, "result")
        instance.cover(cycles)
    elif isinstance(cycles, list | tuple) and all(isinstance(cycle, list | tuple) for cycle in cycles):
        cycles = ChosenCycles([without_return(list(cycle)) for cycle in cycles], choices)
    else:
        raise InputError(f"result: expected a Result or a list of cycles, not {quoted(result)}")
    graph = nx.DiGraph()
    if isinstance(result, Result):
        graph.graph.update(name=result.instance or "", status=result.status, objective=result.objective)
    for place, cycle in enumerate(cycles):
        graph.add_nodes_from((label, {"cycle": place}) for label in cycle)
        graph.add_edges_from(pairwise([*cycle, *cycle[:is_closed]]), cycle=place)
    if isinstance(result, Result) and result.colours:
        colours = chain.from_iterable(result.colours) if is_closed else result.colours
        for label, colour in zip(chain.from_iterable(cycles), colours, strict=False):
            for attributes in graph[label].values():
                attributes["colour"] = colour
    for visits in itinerary(instance, cycles, is_closed=is_closed) if instance is not None else ():
        for before, visit in pairwise(visits):
            graph.add_edge(before.label, visit.label, cost=visit.arc_cost)  # a walk may end beyond its stops
            if visit.colour is not None:
                graph[before.label][visit.label]["colour"] = visit.colour
        for visit in visits:
            own = graph.nodes[visit.label]  # a cycle's start comes twice, and pays once
            own["transition_cost"] = own.get("transition_cost", 0.0) + visit.transition_cost
            own.update(
                (key, value) for key, value in (("pos", visit.place), ("way", visit.way)) if value is not None
            )
    return graph


def _arcs(graph: Any) -> list[_Arc]:
    if not len(graph):
        raise InputError("the graph has no nodes")
    check_graph_size(len(graph), sum(map(len, graph.adj.values())))
    arcs, defaults = [], _defaults(graph, "edge")
    for tail, neighbours in graph.adj.items():
        for head, held in neighbours.items():
            for key, attributes in held.items() if graph.is_multigraph() else [(None, held)]:
                arcs.append(_Arc(tail, head, {**defaults, **attributes} if defaults else attributes, key))
    return arcs


def _reloads(arcs: list[_Arc], reload_cost: Callable[[Any, Any], float | None]) -> FloatArray:
    """In the order of a `Colouring`. The function is given the colours as the graph has them."""
    colours = list({recordable(arc.colour): arc.colour for arc in arcs}.values())
    check_count(len(colours), "colours", MOST_COLOURS)
    costs = [_priced(reload_cost, "reload_cost", before, after) for before in colours for after in colours]
    return np.reshape(costs, (len(colours), len(colours)))


def _open_arcs(
    arcs: list[_Arc], arc_cost: Any, notes: Notes, *, keeps_parallels: bool
) -> tuple[list[_Arc], list[float]]:
    """The arcs that are not forbidden, and their costs. Of parallel ones of one colour, only the cheapest."""
    costs = [0.0 if arc_cost is None else _arc_cost(arc_cost, arc) for arc in arcs]
    closed = [arc[:2] for arc, cost in zip(arcs, costs, strict=True) if cost == math.inf]
    if closed and not callable(arc_cost):  # a function leaves them out on purpose
        notes.add(
            f"{counted(len(closed), 'arc')} left out, starting with {quoted(closed[0])}, "
            "for a cost that is infinite or None"
        )
    kept: dict[Hashable, int] = {}
    for place, (arc, cost) in enumerate(zip(arcs, costs, strict=True)):
        if cost < math.inf:
            key = place if keeps_parallels else (arc.tail, arc.head, recordable(arc.colour))
            kept[key] = min(kept.get(key, place), place, key=costs.__getitem__)
    if dearer := len(arcs) - len(closed) - len(kept):
        notes.add(f"{counted(dearer, 'arc')} left out: of parallel edges of one colour only the cheapest is kept")
    return [arcs[place] for place in kept.values()], [costs[place] for place in kept.values()]


def _note_other_numbers(arcs: list[_Arc], used: tuple[Any, ...], notes: Notes) -> None:
    names = {name: None for arc in arcs for name, value in arc.attributes.items() if isinstance(value, Number)}
    others = [f"the edge attribute {quoted(name)}" for name in names if name not in used]
    notes.ignored(others, "arc_cost names the one that is the cost, or is a function of them all")


def _defaults(graph: Any, kind: str) -> Mapping[Any, Any]:
    """Where `networkx.read_graphml` leaves the defaults of a file's keys."""
    found = graph.graph.get(f"{kind}_default")
    return found if isinstance(found, Mapping) else {}


def _points(
    graph: Any, name: str, labels: tuple[Label, ...], position: Any, options: ProblemOptions, notes: Notes
) -> PointSet | None:
    is_needed, crs = options.prices_points or options.coordinates is not None, graph.graph.get("crs")
    attributes = _position_attributes(graph, position)
    keys = [key for key in dict.fromkeys(key for held in graph.nodes.values() for key in held) if type(key) is str]
    on_earth = [keys[place] for place in degree_headings(keys) or ()]
    if (is_needed or options.is_walk) and attributes == ["pos"] and "pos" not in keys:
        attributes = list(on_earth or [keys[place] for place in coordinate_columns(keys)] or attributes)
    if (places := _positions(graph, attributes, notes, required=is_needed)) is None:
        return None
    headings = tuple(map(str, attributes))
    if degrees := degree_headings(headings):
        return PointSet(name, labels, places[:, list(degrees)], True, None, headings)
    if is_needed and on_earth and options.coordinates is None and not (crs and is_projected(str(crs))):
        notes.ignored(
            [f"the node attribute {quoted(key)}" for key in on_earth],
            f"if {' and '.join(map(quoted, attributes))} is only a layout, pass position={on_earth}",
        )
    points = PointSet(name, labels, places, False, None, headings)
    notes = notes if is_needed else Notes()
    return in_declared_system(points, str(crs), options.coordinates, notes) if crs else points


def _position_attributes(graph: Any, position: Any) -> list[Hashable]:
    """One that holds all coordinates, or one for each. A tuple may itself be the name of an attribute."""
    if isinstance(position, Hashable) and (
        not isinstance(position, tuple) or any(position in held for held in graph.nodes.values())
    ):
        return [position]
    is_listed = isinstance(position, list | tuple) and len(position) in (2, 3)
    if not is_listed or not all(isinstance(name, Hashable) for name in position):
        raise InputError(
            f"position: expected a node attribute, or a list of two for x and y, not {quoted(position)}"
        )
    return list(position)


def _positions(graph: Any, names: list[Hashable], notes: Notes, *, required: bool) -> FloatArray | None:
    """Where only a picture would use them, positions that are missing or no points are no error."""
    defaults = _defaults(graph, "node")
    values = [[held.get(name, defaults.get(name)) for name in names] for held in graph.nodes.values()]
    try:
        return coordinate_array(graph, values if len(names) > 1 else (value for (value,) in values))
    except InputError as error:
        what = f"the node attribute {' with '.join(map(quoted, names))}"
        if required:
            raise InputError(f"{what}: {error}") from None
        if any(value is not None for row in values for value in row):
            notes.ignored([what], f"pictures cannot use {error}")
        return None


def _with_turn_costs(problem: Problem, nodes: list[Label], transition_cost: Any) -> Problem:
    """The function's costs, added to those that the problem has."""
    first, second = problem.transition_first, problem.transition_second
    ends = problem.arc_tail[first], problem.transition_node, problem.arc_head[second]
    own = (
        _priced(transition_cost, "transition_cost", nodes[i], nodes[j], nodes[k])
        for i, j, k in zip(*ends, strict=True)
    )
    return with_added_costs(problem, np.fromiter(own, np.float64, problem.transition_count))


def _priced(function: Callable[..., float | None], name: str, *arguments: Hashable) -> float:
    value = function(*arguments)
    try:
        return finite_or_forbidden(value)
    except InputError as error:
        raise InputError(f"{name}{quoted(arguments)}: {error}") from None


def _arc_cost(arc_cost: Any, arc: _Arc) -> float:
    value = arc_cost(*arc[:3]) if callable(arc_cost) else _attribute(arc, arc_cost)
    try:
        return finite_or_forbidden(value)
    except InputError as error:
        raise InputError(f"the cost of the edge {quoted(arc[:2])}: {error}") from None


def _attribute(arc: _Arc, name: Any) -> Any:
    if not isinstance(name, Hashable) or name not in arc.attributes:
        raise InputError(
            f"the edge {quoted(arc[:2])} has no attribute {quoted(name)}, only {quoted(list(arc.attributes))}"
        )
    return arc.attributes[name]
