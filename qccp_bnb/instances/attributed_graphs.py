"""From a graph whose attributes are text to an instance: which of them are its labels, places, colours and
costs."""

import math
import re
from dataclasses import replace

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.limits import check_graph_size
from qccp_bnb.formats.maps.crs import in_declared_system, is_projected
from qccp_bnb.formats.maps.waypoints import as_labels
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.numerals import NUMERAL, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import degree_headings
from qccp_bnb.formats.records import AttributedGraph, Edge
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.figures import FORBIDDING
from qccp_bnb.formats.tables.headings import NAMES, colour_attribute, coordinate_columns
from qccp_bnb.formats.tables.reloads import FREE_CURE, prices_reloads, read_reload_costs
from qccp_bnb.instances.listing import coloured
from qccp_bnb.instances.networks import network_instance
from qccp_bnb.instances.pricing import pricing_of
from qccp_bnb.instances.walks.graphs import Street, street_graph
from qccp_bnb.model.colours import Colouring, paired_order
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import FORMULAS
from qccp_bnb.model.geometry.spaces import FLAT
from qccp_bnb.model.instance import Instance, Label

_LENGTHS = ("length", "distance")
_NAMES = ("name", "label", "title", "id")
_SERIAL = re.compile(r"n?[0-9]+")
"""An id that a program made up."""


def graph_instance(graph: AttributedGraph, source: Source, options: ReadOptions) -> Instance:
    if not graph.nodes:
        raise InputError("the graph has no nodes")
    check_graph_size(len(graph.nodes), len(graph.edges))
    notes, told = source.notes, options.told_headings("cost", "colour", "label", "x", "y", "lat", "lon")
    source.applied |= options.given("columns")
    nodes, aliases = _labels(graph, told.get("label"), notes)
    points = _points(graph, nodes, told, source, options)
    if points is None and options.cost in FORMULAS:  # only a default, or else it is refused as having no meaning
        options = replace(options, cost=None)
    colour = _colour_key(graph.edges, told.get("colour"), source, options)
    key = _cost_key(graph.edges, told.get("cost"), colour, source, options)
    is_free = key is None and (points is None or not options.prices_points)
    if is_free and colour is None:
        cure = "" if points is None else ", or take straight lines with --length-cost 1"
        raise InputError(f"no edge has a cost, weight or length; name one with --columns cost=ATTRIBUTE{cure}")

    is_length = not is_free if key is None else key.casefold() in _LENGTHS
    if options.is_walk:
        streets, colours, reloads = _streets(graph, key, colour, source, options, is_free=is_free)
        instance = street_graph(source.name, nodes, streets, points, graph.crs, options, notes, colours, reloads)
        return replace(instance, aliases=aliases, arc_length=instance.arc_length if is_length else None)
    minds_turns = points is not None and pricing_of(options, FLAT).minds_turns
    arcs = _cheapest_arcs(graph, key, colour, notes, loops=not minds_turns)
    if minds_turns and any("geometry" in edge.attributes for edge in graph.edges):
        notes.ignored(["each edge's geometry"], "turns are between the straight lines from node to node")
    tail, head = np.array([arc[:2] for arc in arcs], np.int64).reshape(-1, 2).T
    if colour is not None:
        listed, order = list(arcs.items()), paired_order(tail, head, Colouring.of(arc[2] for arc in arcs).of_arc)
        arcs = dict(listed[place] for place in order.tolist())
    weights = None if key is None and not is_free else np.array(list(arcs.values()), np.float64)
    instance = network_instance(source.name, nodes, tail, head, weights, points, options, notes)
    if colour is not None and arcs:
        colouring = Colouring.of(arc[2] for arc in arcs)
        colouring = replace(colouring, names=tuple(as_labels(list(map(str, colouring.names)))))
        instance = coloured(instance, tail, head, colouring, read_reload_costs(source, colouring.names, options))
    return replace(instance, aliases=aliases, arc_length=instance.arc_length if is_length else None)


def _labels(graph: AttributedGraph, told: str | None, notes: Notes) -> tuple[list[Label], dict[str, Label]]:
    """The nodes' labels, and `Instance.aliases`. Names take the place of made-up ids; and either finds a node."""
    ids, keys = list(graph.nodes), _node_keys(graph)
    if told == "id" and told not in keys:
        return as_labels(ids), {}
    candidates = [told] if told else [key for name in _NAMES for key in keys if key.casefold() == name]
    for key in candidates:
        names = [held.get(key, "") for held in graph.nodes.values()]
        if not all(names) or len(set(names)) < len(names):
            continue
        are_distinct = all(name == own or name not in graph.nodes for name, own in zip(names, ids, strict=True))
        if told or (are_distinct and all(map(_SERIAL.fullmatch, ids))):
            ids, names = names, ids
        elif not are_distinct:
            notes.ignored([f"the node attribute {quoted(key)}"], f"--columns label={key} takes it for the labels")
        labels = as_labels(ids)
        return labels, dict(zip(names, labels, strict=True)) if are_distinct else {}
    if told:
        raise InputError(f"--columns: not every node has a {quoted(told)} of its own; they have {quoted(keys)}")
    unfit = [f"the node attribute {quoted(key)}" for key in candidates]
    notes.ignored(unfit, "the ids are the labels, unless each node has a name of its own")
    return as_labels(ids), {}


def _node_keys(graph: AttributedGraph) -> list[str]:
    return list(dict.fromkeys(key for held in graph.nodes.values() for key in held))


def _points(
    graph: AttributedGraph, nodes: list[Label], told: dict[str, str], source: Source, options: ReadOptions
) -> PointSet | None:
    names, are_degrees = _coordinate_keys(graph, told, source.notes, options)
    if not names:
        return None
    rows = []
    for node, held in zip(nodes, graph.nodes.values(), strict=True):
        if any(held.get(name, "nan").lower() == "nan" for name in names):  # igraph's word for no value
            if options.turn_cost:
                raise InputError(
                    f"--turn-cost needs coordinates, and node {quoted(node)} lacks one of {quoted(names)}; "
                    "fill it in, or name others with --columns x=ATTRIBUTE,y=ATTRIBUTE"
                )
            source.notes.ignored([f"the coordinate {quoted(name)}" for name in names], f"{quoted(node)} has none")
            return None
        with located(f"the coordinates of node {quoted(node)}"):
            rows.append([parse_numeral(held[name]) for name in names])
    source.details["coordinates"] = ", ".join(names)
    points = PointSet(source.name, tuple(nodes), np.array(rows), are_degrees)
    if graph.crs and not are_degrees:
        return in_declared_system(points, graph.crs, options.coordinates, source.notes)
    is_level = options.coordinates == "lat-lon" and not points.coordinates[:, 2:].any()
    return replace(points, coordinates=points.coordinates[:, :2]) if is_level else points


def _coordinate_keys(
    graph: AttributedGraph, told: dict[str, str], notes: Notes, options: ReadOptions
) -> tuple[list[str], bool]:
    """And whether they are degrees. Beside latitude and longitude, x and y are a drawing or a declared map."""
    keys = _node_keys(graph)
    if roles := told.keys() - {"cost", "colour", "label"}:
        pair = ("lon", "lat") if "lat" in roles else ("x", "y")
        if roles != set(pair) or not {told[role] for role in pair} <= set(keys):
            raise InputError(f"--columns: name x and y, or lat and lon, among the node attributes {quoted(keys)}")
        return [told[role] for role in pair], "lat" in roles
    degrees = [keys[place] for place in degree_headings(keys) or ()]
    others = [key for key in keys if key not in degrees]
    plane = [others[place] for place in coordinate_columns(others)]
    if plane and (not degrees or options.coordinates == "plane"):
        return plane, False
    if plane and options.coordinates is None:
        if graph.crs and is_projected(graph.crs):
            return plane, False
        notes.ignored(
            [f"the node attribute {quoted(key)}" for key in plane],
            f"the places are {quoted(degrees[1])} and {quoted(degrees[0])}, unless you add --coordinates plane",
        )
    return degrees, True


def _colour_key(edges: list[Edge], told: str | None, source: Source, options: ReadOptions) -> str | None:
    """The edge attribute that holds the colour. A drawing has colours too, so they count only with reload costs."""
    key = told or colour_attribute(key for edge in edges for key in edge.attributes)
    if key is not None and prices_reloads(options):
        source.details["colour"] = key
        return key
    if told:
        raise InputError("--columns names the colours; name the table of what a change costs with --reload-costs")
    if key is not None and len({edge.attributes.get(key) for edge in edges}) > 1:
        source.notes.ignored([f"the edge attribute {quoted(key)}"], FREE_CURE)
    return None


def _cost_key(
    edges: list[Edge], told: str | None, colour: str | None, source: Source, options: ReadOptions
) -> str | None:
    """The edge attribute that holds the cost. Under a formula for turns it must be named."""
    keys, key = list(dict.fromkeys(key for edge in edges for key in edge.attributes)), told
    if key is None and options.cost not in FORMULAS:
        key = next((key for name in NAMES["cost"] for key in keys if key.casefold() == name), None)
    numeric = dict.fromkeys(
        name for edge in edges for name, text in edge.attributes.items() if NUMERAL.fullmatch(text)
    )
    others = [
        f"the edge attribute {quoted(name)}" for name in numeric if name not in (key, colour, "id", "osmid", "key")
    ]
    source.notes.ignored(others, "--columns cost=ATTRIBUTE names the one that is the cost")
    source.details["cost"] = key or ""
    return key


def _cheapest_arcs(
    graph: AttributedGraph, key: str | None, colour_key: str | None, notes: Notes, *, loops: bool
) -> dict[tuple[int, int, str], float]:
    """The cost of each arc, by its nodes' numbers and its colour. Stored certificates and checkpoints rest on their
    order. Parallel edges of one colour have the same transitions, so a cheapest cover needs only the cheapest."""
    number = {own: node for node, own in enumerate(graph.nodes)}
    by_pair: dict[tuple[int, int], list[Edge]] = {}
    for edge in graph.edges:
        i, j = number[edge.tail], number[edge.head]
        by_pair.setdefault((i, j) if edge.is_directed or i < j else (j, i), []).append(edge)
    arcs: dict[tuple[int, int, str], float] = {}
    dropped: dict[str, list[Edge]] = {}
    for ends in sorted(by_pair, key=lambda ends: ends[0]):
        for edge in by_pair[ends]:
            cost, why = 0.0 if key is None else _cost(edge, key), None
            if cost == math.inf:
                why = "its cost is infinite"
            elif edge.tail == edge.head and not loops:
                why = "a loop has no direction to turn from"
            else:
                colour = "" if colour_key is None else _attribute(edge, colour_key)
                if (*ends, colour) in arcs:
                    why = f"of parallel edges{' of one colour' * bool(colour)} only the cheapest is kept"
                for i, j in (ends,) if edge.is_directed else (ends, ends[::-1]):
                    arcs[i, j, colour] = min(cost, arcs.get((i, j, colour), cost))
            if why:
                dropped.setdefault(why, []).append(edge)
    for why, edges in dropped.items():
        first = f"{quoted(edges[0].tail)} to {quoted(edges[0].head)}"
        notes.add(f"{counted(len(edges), 'edge')} left out, starting with one from {first}: {why}")
    return arcs


def _streets(
    graph: AttributedGraph,
    key: str | None,
    colour: str | None,
    source: Source,
    options: ReadOptions,
    *,
    is_free: bool,
) -> tuple[list[Street], list[Label], FloatArray | None]:
    """Every edge, for a walk; their colours, and what a change between those costs."""
    number, streets = {own: node for node, own in enumerate(graph.nodes)}, []
    colouring = Colouring.of("" if colour is None else _attribute(edge, colour) for edge in graph.edges)
    for edge, its_colour in zip(graph.edges, colouring.of_arc.tolist(), strict=True):
        weight = _cost(edge, key) if key is not None else 0.0 if is_free else None
        street = Street(number[edge.tail], number[edge.head], weight, edge.attributes.get("geometry"), its_colour)
        streets += [street] if edge.is_directed else street.both_ways()
    names = as_labels(list(map(str, colouring.names)))
    return (streets, [], None) if colour is None else (streets, names, read_reload_costs(source, names, options))


def _cost(edge: Edge, key: str) -> float:
    text = _attribute(edge, key)
    with located(_name(edge)):
        return FORBIDDING.get(text.lower()) or parse_numeral(text)


def _attribute(edge: Edge, key: str) -> str:
    if key not in edge.attributes:
        raise InputError(f"{_name(edge)}: it has no {quoted(key)}, only {quoted(list(edge.attributes))}")
    return edge.attributes[key]


def _name(edge: Edge) -> str:
    return f"the edge from {quoted(edge.tail)} to {quoted(edge.head)}"
