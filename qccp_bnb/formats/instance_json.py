"""The instance JSON: nodes, arcs and transitions by label. See docs/formats.md."""

import difflib
import json
import math
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np

from bounds.problem import FloatArray, IntArray, Problem, consecutive_pairs
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.numerals import number_text
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.records import Listing, Transitions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.strict_json import is_label, load_object, number, shown
from qccp_bnb.formats.tables.reloads import FREE_CURE, prices_reloads, read_reload_costs
from qccp_bnb.model.colours import Colouring
from qccp_bnb.model.instance import Instance, Label

FORMAT_VERSION = 2
"""Version 1 has no colours. It is written unless arcs are parallel, so that earlier releases read the file."""

_START = re.compile(r"""\{(?![\w ]+\})|//|/\*|\[\s*(?:$|[\[\]{"]|[-0-9.]+\s*(?:,|$|\]$))""")
_KEYS = ("format_version", "name", "nodes", "arcs", "transitions", "default_transition_cost", "coordinates")


def recognises(source: Source, options: ReadOptions) -> bool:
    """The parser says that JSON has no comments. A table's title or first label may start with a bracket too."""
    return _START.match(source.first_line) is not None


def parse(source: Source, options: ReadOptions) -> Listing:
    source.format = "instance JSON"
    document = load_object(source, FORMAT_VERSION)
    _check_keys(document)
    name = source.name if document.get("name") is None else document["name"]
    if not isinstance(name, str):
        raise InputError(f'"name": expected a string, not {shown(name)}')
    with located('"default_transition_cost"'):
        default = _transition_cost(document.get("default_transition_cost", 0))

    graph = _Graph(_labels(document["nodes"]))
    _each(document, "arcs", limits.MOST_ARCS, graph.add_arc)
    _each(document, "transitions", limits.MOST_TRANSITIONS, graph.add_transition)
    listing = graph.listing(name, default)._replace(coordinates=_coordinates(document, len(graph.node)))
    if listing.colouring:
        source.details["colours"] = f"{len(listing.colouring.names):,}"
    if listing.colouring and not document.get("transitions") and default == 0:
        if prices_reloads(options):
            return listing._replace(reloads=read_reload_costs(source, listing.colouring.names, options))
        source.notes.add(f"the arcs have colours, and no transition has a cost; {FREE_CURE}")
    return listing


def text(instance: Instance) -> Iterator[str]:
    for place, member in enumerate(_members(instance)):
        yield ",\n" if place else "{\n"
        yield member
    yield "\n}\n"


def keeps_colours(instance: Instance) -> bool:
    return instance.colouring is not None and instance.problem.has_parallel_arcs


class _Graph:
    """The entries read so far, each checked against those before it."""

    def __init__(self, labels: Iterable[Label]) -> None:
        self.node = {label: node for node, label in enumerate(labels)}
        self._arc: dict[tuple[int, int, Label], int] = {}
        """By its ends and its colour, which may be None."""
        self._parallel: dict[tuple[int, int], list[int]] = {}
        """Of arcs that have colours, those from one node to another."""
        self._arc_cost: list[float] = []
        self._transition_cost: dict[int, float] = {}
        """By first arc · number of arcs + second arc."""
        self._entries = array("q")
        """The number of the entry that gave each of those."""

    def add_arc(self, entry: Any) -> None:
        if type(entry) is not list or len(entry) not in (2, 3, 4):
            raise InputError("expected [tail, head], [tail, head, cost] or [tail, head, cost, colour]")
        ends, colour = (self._find(entry[0]), self._find(entry[1])), _colour(entry[3]) if len(entry) == 4 else None
        if self._arc and (colour is not None) != bool(self._parallel):
            raise InputError("give every arc a colour, as in [tail, head, cost, colour], or none")
        if (key := (*ends, colour)) in self._arc:
            raise InputError(
                f"this arc is also entry {self._arc[key] + 1}; keep one, or give them different colours"
            )
        self._arc_cost.append(number(entry[2]) if len(entry) > 2 else 0.0)
        if colour is not None:
            self._parallel.setdefault(ends, []).append(len(self._arc))
        self._arc[key] = len(self._arc)

    def add_transition(self, entry: Any) -> None:
        """With no colours, it holds for all arcs between these nodes."""
        if type(entry) is not list or len(entry) not in (4, 6 if self._parallel else 4):
            raise InputError(
                "expected [from, via, to, cost], with null as the cost if it is forbidden"
                + ", and perhaps the colours of both arcs after it" * bool(self._parallel)
            )
        arcs = self._arcs(entry[0], entry[1], entry[4:5]), self._arcs(entry[1], entry[2], entry[5:])
        place, cost = self._entries[-1] + 1 if self._entries else 1, _transition_cost(entry[3])
        for first, second in product(*arcs):
            if (key := first * len(self._arc) + second) in self._transition_cost:
                earlier = self._entries[list(self._transition_cost).index(key)]
                raise InputError(f"this transition is also entry {earlier}; keep one")
            self._transition_cost[key] = cost
            self._entries.append(place)
            if self._parallel:
                limits.check_count(len(self._entries), "transitions", limits.MOST_TRANSITIONS)

    def listing(self, name: str, default: float) -> Listing:
        tail, head = np.array([key[:2] for key in self._arc], np.int64).reshape(-1, 2).T
        keys = np.fromiter(self._transition_cost, np.int64)
        cost = np.fromiter(self._transition_cost.values(), np.float64)
        first, second = np.divmod(keys, max(len(tail), 1))
        turns = Transitions(first, second, cost, default)
        colouring = Colouring.of(key[2] for key in self._arc) if self._parallel else None
        return Listing(name, list(self.node), tail, head, np.array(self._arc_cost), turns, colouring=colouring)

    def _arcs(self, tail: Any, head: Any, colour: list[Any]) -> list[int]:
        i, j = self._find(tail), self._find(head)
        if (arc := self._arc.get((i, j, _colour(*colour) if colour else None))) is not None:
            return [arc]
        if colour or (i, j) not in self._parallel:
            missing = shown([tail, head]) + "".join(f" of colour {shown(each)}" for each in colour)
            raise InputError(f'there is no arc {missing}; add it to "arcs", or remove this transition')
        return self._parallel[i, j]

    def _find(self, label: Any) -> int:
        if is_label(label) and label in self.node:
            return self.node[label]
        _check_label(label)
        alike = [known for known in self.node if str(known).casefold().strip() == str(label).casefold().strip()]
        cure = f"did you mean {shown(alike[0])}?" if alike else 'add it to "nodes"'
        if not alike and list(self.node) == list(range(len(self.node))):
            cure = f"the nodes are 0 to {len(self.node) - 1}"
        raise InputError(f"there is no node {shown(label)}; {cure}")


def _check_keys(document: dict[str, Any]) -> None:
    if "status" in document and "arcs" not in document:
        raise InputError("this is a result, and not an instance; name the instance's file")
    for key in document:
        if key not in _KEYS:
            near = difflib.get_close_matches({"edges": "arcs", "vertices": "nodes"}.get(key, key.lower()), _KEYS, 1)
            cure = f"did you mean {shown(near[0])}?" if near else f"the keys are {', '.join(_KEYS)}"
            raise InputError(f"unknown key {shown(key)}; {cure}")
    for key in ("nodes", "arcs"):
        if document.get(key) is None:
            raise InputError(f'"{key}" is missing; an instance needs "nodes" and "arcs"')


def _each(document: dict[str, Any], key: str, most: int, take: Callable[[Any], None]) -> None:
    """Hand each entry of a list to `take`, and name the entry that it refuses."""
    entries = [] if document.get(key) is None else document[key]
    if not isinstance(entries, list):
        raise InputError(f'"{key}": expected a list, not {shown(entries)}')
    limits.check_count(len(entries), key, most)
    for place, entry in enumerate(entries, 1):
        try:
            take(entry)
        except InputError as error:
            raise InputError(f'"{key}" entry {place}, {shown(entry)}: {error}') from None


def _labels(nodes: Any) -> Iterable[Label]:
    if type(nodes) is int and nodes > 0:
        limits.check_count(nodes, "nodes", limits.MOST_NODES)
        return range(nodes)
    if type(nodes) is not list or not nodes:
        raise InputError(
            f'"nodes": expected a list of labels or a count, with at least one node, not {shown(nodes)}'
        )
    places: dict[Label, int] = {}

    def add(label: Any) -> None:
        _check_label(label)
        if label in places:
            raise InputError(f"this label is also entry {places[label]}; give each node its own")
        places[label] = len(places) + 1

    _each({"nodes": nodes}, "nodes", limits.MOST_NODES, add)
    return places


def _check_label(label: Any) -> None:
    if not is_label(label):
        raise InputError(f"a label is a string or an integer, and {shown(label)} is neither")


def _colour(value: Any) -> Any:
    if not is_label(value):
        raise InputError(f"a colour is a string or an integer, and {shown(value)} is neither")
    return value


def _transition_cost(value: Any) -> float:
    if value == math.inf:
        raise InputError("a cost must be finite; write null to forbid a transition")
    return math.inf if value is None else number(value)


def _coordinates(document: dict[str, Any], node_count: int) -> FloatArray | None:
    if document.get("coordinates") is None:
        return None
    points = []

    def add(entry: Any) -> None:
        if type(entry) is not list or len(entry) != 2:
            raise InputError("expected [x, y]")
        points.append([number(value) for value in entry])

    _each(document, "coordinates", limits.MOST_NODES, add)
    if len(points) != node_count:
        raise InputError(f'"coordinates": expected one [x, y] for each of {node_count} nodes, found {len(points)}')
    return np.array(points)


def _members(instance: Instance) -> Iterator[str]:
    """The members of the JSON object, with one arc, transition or point a line."""
    problem = instance.problem
    limits.check_count(problem.node_count, "nodes", limits.MOST_NODES)
    limits.check_count(problem.arc_count, "arcs", limits.MOST_ARCS)
    labels = [_label_text(label) for label in instance.nodes]
    if len(set(labels)) != len(labels) or len(labels) != problem.node_count:
        raise InputError(f"the instance needs {problem.node_count} different labels, one a node")
    if instance.ways and not instance.is_tabulated:  # a matrix of distances, whose transitions are all free
        legs, none = instance.ways.ways.cost, np.zeros(0, np.int64)
        default, first, second, cost = "0", none, none, np.zeros(0)
        tail, head = np.nonzero(legs < np.inf)
        problem = Problem(len(legs), tail, head, legs[tail, head], first, second, cost)
    else:
        default, first, second, cost = _shortest_listing(problem)
    tails, heads = ([labels[node] for node in ends.tolist()] for ends in (problem.arc_tail, problem.arc_head))

    colours = [""] * problem.arc_count
    if is_coloured := keeps_colours(instance):
        assert instance.colouring
        colours = [f", {_label_text(colour)}" for colour in instance.colouring.named(slice(None))]

    yield f'  "format_version": {FORMAT_VERSION if is_coloured else 1}'
    yield f'  "name": {json.dumps(instance.name, ensure_ascii=False)}'
    is_count = labels == [str(node) for node in range(len(labels))]
    yield f'  "nodes": {len(labels) if is_count else "[" + ", ".join(labels) + "]"}'
    if instance.coordinates is not None and np.shape(instance.coordinates) != (len(labels), 3):
        if np.shape(instance.coordinates) != (len(labels), 2):
            raise InputError("the coordinates must be one (x, y) a node")
        points = np.asarray(instance.coordinates).tolist()
        yield _rows("coordinates", (f"{number_text(x)}, {number_text(y)}" for x, y in points))
    costs = (f", {number_text(linear)}" if linear or is_coloured else "" for linear in problem.arc_cost.tolist())
    yield _rows("arcs", map("{}, {}{}{}".format, tails, heads, costs, colours))
    yield f'  "default_transition_cost": {default}'
    texts = ("null" if value == math.inf else number_text(value) for value in cost.tolist())
    listed = zip(first.tolist(), second.tolist(), texts, strict=True)
    rows = (f"{tails[e]}, {heads[e]}, {heads[f]}, {text}{colours[e]}{colours[f]}" for e, f, text in listed)
    yield _rows("transitions", rows)


def _shortest_listing(problem: Problem) -> tuple[str, IntArray, IntArray, FloatArray]:
    """The default, 0 or null, that leaves fewer transitions to list, and those transitions."""
    graph = problem.node_count, problem.arc_tail, problem.arc_head
    pairs = limits.pair_count(*graph)
    forbidden, free = pairs - problem.transition_count, np.count_nonzero(problem.transition_cost == 0)
    if forbidden > free or pairs > limits.MOST_TRANSITIONS:
        return "null", problem.transition_first, problem.transition_second, problem.transition_cost
    first, second = consecutive_pairs(*graph)
    cost = np.append(problem.transition_cost, np.inf)[problem.find_transitions(first, second)]
    return "0", first[cost != 0], second[cost != 0], cost[cost != 0]


def _rows(key: str, rows: Iterable[str]) -> str:
    body = "],\n    [".join(rows)
    return f'  "{key}": [\n    [{body}]\n  ]' if body else f'  "{key}": []'


def _label_text(label: Label) -> str:
    if isinstance(label, bool) or not isinstance(label, str | int | np.integer):
        raise InputError(f"JSON labels are strings or integers, and {quoted(label)} is neither; relabel the nodes")
    return json.dumps(label, ensure_ascii=False) if isinstance(label, str) else str(int(label))
