"""GraphML, as NetworkX, OSMnx, igraph, Gephi and yEd write it: nodes and edges, with their attributes as text."""

import sys
from contextlib import suppress
from xml.etree.ElementTree import Element

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.limits import check_graph_size
from qccp_bnb.formats.markup import XmlTree, file_records, has_root
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.records import AttributedGraph, Attributes, Edge
from qccp_bnb.formats.source import Source

_IS_DIRECTED = {"true": True, "1": True, "directed": True, "false": False, "0": False, "undirected": False}
_SEVERAL_GRAPHS = "the file has several graphs, or nested ones; keep one"


def recognises(source: Source, options: ReadOptions) -> bool:
    return has_root(source.head, "graphml")


def parse(source: Source, options: ReadOptions) -> AttributedGraph:
    source.format = "GraphML"
    tree, drawing = XmlTree(("node", "edge")), _Drawing()
    nodes: dict[str, Attributes] = {}
    edges: list[Edge] = []
    edge_ids: set[tuple[str, str, str]] = set()
    for parent, element in file_records(tree, source.pieces(), "GraphML"):
        if parent.tag != "graph":
            continue
        if element.find("graph") is not None:
            raise InputError(_SEVERAL_GRAPHS)
        held = drawing.attributes(element) | _data(element)
        if element.tag == "edge":
            edges.append(_edge(element, parent, held, edge_ids))
        elif nodes.setdefault(_required(element, "id"), held) is not held:
            raise InputError(f"two nodes have the id {quoted(element.get('id'))}; give each its own")
        check_graph_size(len(nodes), len(edges))

    graph, *others = tree.root.findall("graph") or [Element("graph")]
    if others:
        raise InputError(_SEVERAL_GRAPHS)
    if graph.find("hyperedge") is not None:
        raise InputError("the graph has a hyperedge, which is no arc; replace it with edges")
    for edge in edges:
        nodes.setdefault(edge.tail, {})
        nodes.setdefault(edge.head, {})
    keys, own = tree.root.findall("key"), _data(tree.root) | _data(graph)
    _name_attributes(keys, "node", list(nodes.values()))
    _name_attributes(keys, "edge", [edge.attributes for edge in edges])
    _name_attributes(keys, "graph", [own])
    return AttributedGraph(nodes, edges, own.get("crs"))


def _edge(element: Element, graph: Element, held: Attributes, edge_ids: set[tuple[str, str, str]]) -> Edge:
    tail, head = _required(element, "source"), _required(element, "target")
    word = element.get("directed", graph.get("edgedefault", "undirected"))
    if element.get("type") in ("directed", "undirected"):  # Gephi's word in a mixed graph
        word = element.attrib["type"]
    if (is_directed := _IS_DIRECTED.get(word.strip().lower())) is None:
        raise InputError(f"an edge from {quoted(tail)} is {quoted(word)}, which is neither directed nor undirected")
    if own := element.get("id"):
        if (tail, head, own) in edge_ids:
            raise InputError(f"two edges from {quoted(tail)} have the same ends and the same id; give each its own")
        edge_ids.add((tail, head, own))
    return Edge(tail, head, is_directed, held)


def _required(element: Element, name: str) -> str:
    if name not in element.attrib:
        raise InputError(f"not valid GraphML: one <{element.tag}> has no {name}")
    return sys.intern(element.attrib[name])


def _data(element: Element) -> Attributes:
    """By the id of its key, after a mark that no attribute's name can have."""
    found = (data for data in element.findall("data") if not len(data) and (data.text or "").strip())
    return {sys.intern("\0" + data.get("key", "")): (data.text or "").strip() for data in found}


def _name_attributes(keys: list[Element], domain: str, holders: list[Attributes]) -> None:
    """Replace each key's id with its name, and fill in its default. Keys may be declared last."""
    names, defaults = {}, {}
    for key in sorted(keys, key=lambda key: key.get("for") == domain):  # of two with one id, this domain's wins
        names["\0" + key.get("id", "")] = name = key.get("attr.name") or key.get("id", "")
        if key.get("for", "all") in (domain, "all") and (default := key.findtext("default", "").strip()):
            defaults[name] = default
    for held in holders:
        named = defaults | {names.get(key, key.lstrip("\0")): text for key, text in held.items()}
        held.clear()
        held.update(named)


class _Drawing:
    """What yEd keeps in the shape of a node or an edge: its label, and the corner and the size of its box."""

    def __init__(self) -> None:
        self._first_size: dict[str, float] = {}

    def attributes(self, element: Element) -> Attributes:
        """Each box is placed as if it had the size of the first, so that their middles keep their distances."""
        found: Attributes = {}
        for part in (part for data in element.findall("data") if len(data) for part in data.iter()):
            tag, text = part.tag.rpartition(":")[2], " ".join((part.text or "").split())
            if tag in ("NodeLabel", "EdgeLabel", "Label.Text") and text:
                found.setdefault("label", text)
            elif tag == "Geometry":
                with suppress(KeyError, ValueError):
                    for axis, side in (("x", "width"), ("y", "height")):
                        size = float(part.get(side, 0))
                        offset = (size - self._first_size.setdefault(side, size)) / 2
                        found.setdefault(axis, repr(float(part.attrib[axis]) + offset))
        return found
