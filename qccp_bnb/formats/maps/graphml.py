"""GraphML, as NetworkX and OSMnx write it: edges with a cost or a length, and nodes with x and y."""

import math
import re
import warnings
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats.limits import checked_number
from qccp_bnb.formats.listing import check_graph_size
from qccp_bnb.formats.maps.markup import has_root, xml_text
from qccp_bnb.formats.maps.waypoints import as_labels
from qccp_bnb.formats.networks import network_instance
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.numerals import NUMERAL, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.plausibility import degree_headings
from qccp_bnb.formats.pricing import pricing_of
from qccp_bnb.formats.source import Source, located, quoted
from qccp_bnb.formats.tables.figures import FORBIDDING
from qccp_bnb.formats.tables.headings import NAMES, coordinate_columns
from qccp_bnb.geometry.point_set import PointSet
from qccp_bnb.geometry.pricing import FORMULAS
from qccp_bnb.geometry.spaces import FLAT
from qccp_bnb.instance import Instance, Label

_DEGREES = re.compile(r"(?i)epsg:4326|\+proj=(?:longlat|latlong)|^WGS ?84$")
_LENGTHS = ("length", "distance")


def recognises(source: Source, options: ReadOptions) -> bool:
    return has_root(source, "graphml")


def parse(source: Source, options: ReadOptions) -> Instance:
    source.format = "GraphML"
    graph, notes = _load(source), source.notes
    nodes = as_labels(list(graph))
    points = _points(graph, source, nodes)
    defaults = graph.graph.get("edge_default", {})
    edges = [(tail, head, defaults | held) for tail, head, held in graph.edges(data=True)]
    if points is None and options.cost in FORMULAS:  # only a default, or else it is refused as having no meaning
        options = replace(options, cost=None)
    key = _cost_key(edges, source, options)
    if key is None and (points is None or not options.prices_points):
        cure = "" if points is None else ", or take straight lines with --length-cost 1"
        raise InputError(f"no edge has a cost, weight or length; name one with --columns cost=ATTRIBUTE{cure}")

    minds_turns = points is not None and pricing_of(options, FLAT).minds_turns
    arcs = _cheapest_arcs(graph, edges, key, notes, loops=not minds_turns)
    if minds_turns and any("geometry" in held for _, _, held in edges):
        notes.ignored(["each edge's geometry"], "turns are between the straight lines from node to node")
    tail, head = np.array(list(arcs), np.int64).reshape(-1, 2).T
    weights = None if key is None else np.array(list(arcs.values()), np.float64)
    instance = network_instance(source.name, nodes, tail, head, weights, points, options, notes)
    return instance if key is None or key.casefold() in _LENGTHS else replace(instance, arc_length=None)


def is_in_degrees(graph: Any) -> bool:
    """OSMnx names its coordinate system."""
    return _DEGREES.search(str(graph.graph.get("crs", ""))) is not None


def _load(source: Source) -> Any:
    import networkx as nx

    text = xml_text(source)
    try:
        with warnings.catch_warnings(action="ignore"):  # that a key with no type is taken for a string
            graph = nx.parse_graphml(text, edge_key_type=str, force_multigraph=True)
    except Exception as error:  # besides its own, NetworkX lets through what a wrong value makes Python raise
        raise InputError(f"not valid GraphML: {error!s:.200}") from error
    if not len(graph):
        raise InputError("the graph has no nodes")
    check_graph_size(len(graph), graph.number_of_edges())
    # NetworkX would pass over these two without a word.
    tags = Counter(re.findall(r"(?s)<!--.*?-->|<!\[CDATA\[.*?]]>|<(?:\w+:)?(graph|edge)[\s>]", text))
    if tags["graph"] > 1:
        raise InputError("the file has several graphs, or nested ones; keep one")
    if tags["edge"] > graph.number_of_edges():
        raise InputError("two edges have the same ends and the same id; give each its own")
    return graph


def _points(graph: Any, source: Source, nodes: list[Label]) -> PointSet | None:
    held = [graph.graph.get("node_default", {}) | each for each in graph.nodes.values()]
    keys = [str(key) for key in dict.fromkeys(key for each in held for key in each)]
    names = [keys[place] for place in coordinate_columns(keys)]
    if not names:
        return None
    if lacking := [node for node, each in zip(nodes, held, strict=True) if not each.keys() >= set(names)]:
        source.notes.ignored([f"the coordinate {quoted(name)}" for name in names], f"{quoted(lacking[0])} has none")
        return None
    rows = []
    for node, each in zip(nodes, held, strict=True):
        with located(f"the coordinates of node {quoted(node)}"):
            rows.append([_number(each[name]) for name in names])
    source.details["coordinates"] = ", ".join(names)
    are_degrees = is_in_degrees(graph) or degree_headings(names) is not None
    return PointSet(source.name, tuple(nodes), np.array(rows)[:, : 2 if are_degrees else 3], are_degrees)


def _cost_key(edges: list[tuple[str, str, Any]], source: Source, options: ReadOptions) -> str | None:
    """The edge attribute that holds the cost. Under a formula for turns it must be named."""
    keys = list(dict.fromkeys(key for _, _, held in edges for key in held))
    if key := options.told_heading("cost"):
        source.applied |= options.given("columns")
    elif options.cost not in FORMULAS:
        key = next((key for name in NAMES["cost"] for key in keys if str(key).casefold() == name), None)
    numeric = dict.fromkeys(
        name for _, _, held in edges for name, text in held.items() if NUMERAL.fullmatch(str(text))
    )
    others = [f"the edge attribute {quoted(name)}" for name in numeric if name not in (key, "id", "osmid", "key")]
    source.notes.ignored(others, "--columns cost=ATTRIBUTE names the one that is the cost")
    source.details["cost"] = key or ""
    return key


def _cheapest_arcs(
    graph: Any, edges: list[tuple[str, str, Any]], key: str | None, notes: Notes, *, loops: bool
) -> dict[tuple[int, int], float]:
    """The cost of each arc, by its nodes' numbers."""
    number = {label: node for node, label in enumerate(graph)}
    arcs: dict[tuple[int, int], float] = {}
    dropped: dict[str, list[tuple[str, str]]] = {}
    for tail, head, held in edges:
        with located(f"the edge from {quoted(tail)} to {quoted(head)}"):
            if key is not None and key not in held:
                raise InputError(f"it has no {quoted(key)}, only {quoted(list(held))}")
            cost = 0.0 if key is None else FORBIDDING.get(str(held[key]).lower()) or _number(held[key])
        ends, why = (number[tail], number[head]), None
        if cost == math.inf:
            why = "its cost is infinite"
        elif tail == head and not loops:
            why = "a loop has no direction to turn from"
        else:
            why = "of parallel edges only the cheapest is kept" if ends in arcs else None
            for each in (ends,) if graph.is_directed() else (ends, ends[::-1]):
                arcs[each] = min(cost, arcs.get(each, cost))
        if why:
            dropped.setdefault(why, []).append((tail, head))
    for why, ((tail, head), *more) in dropped.items():
        first = f"{quoted(tail)} to {quoted(head)}"
        notes.add(f"{counted(1 + len(more), 'edge')} left out, starting with one from {first}: {why}")
    return arcs


def _number(value: Any) -> float:
    """OSMnx writes every attribute as a string."""
    return checked_number(value) if type(value) in (int, float) else parse_numeral(str(value).strip())
