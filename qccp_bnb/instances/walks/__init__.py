"""Walks: a graph, its stops and the options that shape a problem, as an instance with ways. See docs/walks.md."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import BoolArray, IntArray, Problem
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.instances.fixings import EITHER_WAY_NOTE, named_fixings
from qccp_bnb.instances.pricing import repriced
from qccp_bnb.instances.turns import with_turns
from qccp_bnb.instances.walks.stops import with_stops
from qccp_bnb.instances.ways import check_way_count, without_ways
from qccp_bnb.model.fixings import NO_FIXINGS, Fixings
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import FIXINGS, PRICING, SHAPE, WALKS, ProblemOptions, flag, recordable
from qccp_bnb.model.paths import Helper
from qccp_bnb.model.walks.legs import Legs
from qccp_bnb.model.walks.model import WalkModel
from qccp_bnb.model.walks.naming import WalkNames
from qccp_bnb.model.walks.shapes import is_reversible, is_u_turn
from qccp_bnb.model.walks.streets import Streets
from qccp_bnb.model.ways.model import WayProblem

_ENDS = ("first", "last")
_SHAPE = ("tour", "no_u_turns", "path", *_ENDS, *FIXINGS)
_WHERE_READ = "give it where the instance is read"


def as_asked(instance: Instance, options: ReadOptions, notes: Notes) -> Instance:
    """What a reader or a constructor made, with the turns that are added, and as a closed walk if one is asked.

    It has the notes.
    """
    instance = with_turns(instance, options, notes)
    if not options.is_walk:
        return notes.attached(instance)
    if instance.ways and instance.naming:
        raise InputError(f"{flag(*options.given(*WALKS))} needs a graph, and these stops have ways; leave it out")
    return _walk(notes.attached(with_stops(without_ways(instance), options, notes)), {})


def restricted_walk(instance: Instance, asked: dict[str, Any]) -> Instance:
    """`restricted`, for an instance that is a walk or is to become one."""
    for name in asked.keys() & set(SHAPE) - set(_SHAPE):
        raise InputError(f"{flag(name)} has no meaning for a walk; leave it out")
    if instance.reread and not (instance.points or instance.options.keys() & SHAPE):
        shape = {name: asked[name] for name in _SHAPE if name in asked}
        if whole := instance.reread({name: asked[name] for name in asked.keys() - shape}):
            instance, asked = whole, shape
    before = instance.junctions
    junctions = before or _as_graph(instance, flag(min(asked.keys() & WALKS)))
    pricing = {
        name: asked[name] for name in PRICING if name in asked and asked[name] != junctions.options.get(name)
    }
    if pricing and junctions.points is None:
        raise InputError(f"{flag(min(pricing))} cannot change the costs of a walk on a graph; {_WHERE_READ}")
    junctions = repriced(replace(junctions, name=instance.name, notes=instance.notes), pricing)
    options, notes = ReadOptions(**asked), Notes(junctions.notes)
    junctions = with_turns(junctions, options, notes)
    if asked.keys() & WALKS:
        junctions = with_stops(junctions, options, notes)
    had = _shape_of(instance) if before else {}
    shape = _merged(junctions, had, {name: asked[name] for name in _SHAPE if name in asked})
    if before and shape == had and junctions.options == before.options:
        return instance
    return _walk(notes.attached(junctions), shape)


def _as_graph(instance: Instance, asking: str) -> Instance:
    """What was read for covers has lost the bends of its streets, its dearer parallel edges and the transitions at
    its loops, and an arc that is closed looks like one that has no transitions."""
    instance = instance if instance.naming else without_ways(instance)
    is_whole = not (instance.ways or instance.options.keys() & SHAPE)
    is_whole = is_whole and not any("only the cheapest is kept" in note for note in instance.notes)
    if is_whole and instance.points is None:
        graph = instance.tabulated().problem
        has_turns = np.isin(np.arange(graph.arc_count), [graph.transition_first, graph.transition_second])
        is_whole = instance.pricing is None and bool((has_turns & (graph.arc_tail != graph.arc_head)).all())
    if not is_whole:
        raise InputError(f"{asking} needs the graph as its source has it; {_WHERE_READ}")
    return instance


def _shape_of(walk: Instance) -> dict[str, Any]:
    """A closed walk is a tour only until a path is asked for, or its start is named."""
    shape = {name: walk.options[name] for name in _SHAPE if name in walk.options and name != "tour"}
    return shape if walk.listed_from is None else shape | {"tour": True, "first": recordable(walk.listed_from)}


def _merged(junctions: Instance, had: Mapping[str, Any], asked: dict[str, Any]) -> dict[str, Any]:
    """As `_shape_of` will give it."""
    for end in asked.keys() & _ENDS:
        with located(flag(end)):
            asked[end] = recordable(junctions.find(asked[end]))
    walks = {name: [*had.get(name, ()), *asked.get(name, ())] for name in FIXINGS}
    shape = ProblemOptions(**{**had, **asked, **walks})
    ends = shape.given(*_ENDS)
    if not shape.is_path or (len(ends) == 2 and shape.first == shape.last):
        route = {"tour": True, "first": next(iter(ends.values()))} if ends else {}
    else:
        route = {"path": True} | ends
    return route | shape.given("no_u_turns") | _fixings(junctions, walks)[1]


def _fixings(junctions: Instance, options: Mapping[str, Any]) -> tuple[Fixings, dict[str, Any]]:
    if not any(options.get(name) for name in FIXINGS):
        return NO_FIXINGS, {}
    return named_fixings(junctions, options, is_reversible(junctions.tabulated().problem, junctions.arc_lines))


def _walk(junctions: Instance, shape: Mapping[str, Any]) -> Instance:
    """`junctions` has the stops among its options."""
    notes, is_open, fixings = Notes(junctions.notes), "path" in shape, _fixings(junctions, shape)[0]
    listed = junctions.options.get("stops") or junctions.nodes
    stops = list(dict.fromkeys(junctions.node_of(junctions.find(label)) for label in listed))
    ends = {end: junctions.node_of(junctions.find(shape[end])) for end in _ENDS if end in shape}
    if len(ends) > len(set(ends.values())):
        raise InputError("--first and --last are in one place, and so one stop; leave one out")
    for end, node in ends.items():
        for label, names in junctions.stop_names.items():
            if str(shape[end]) in names.split(", ") and junctions.node_of(label) != node:
                notes.add(f"{flag(end)} {shape[end]} is that junction; the stop of that name is at {quoted(label)}")
        if node not in stops:
            stops.append(node)
            notes.add(f"{quoted(junctions.nodes[node])} is not among the stops, and was added for {flag(end)}")
    if fixings.either_way:
        notes.add(EITHER_WAY_NOTE)

    cure = "where turns count, a walk has one for each arc into a stop; take fewer stops, or fewer arcs with --join"
    if junctions.rule and junctions.rule.pricing.minds_turns:  # before its table is built
        check_way_count(len(stops) * (len(junctions.nodes) - 1), cure)
    junctions = junctions.tabulated()
    graph, kept = _open_graph(junctions, fixings, has_u_turns="no_u_turns" not in shape)
    _check_signs(junctions, graph)
    first, last = (stops.index(ends[end]) if is_open and end in ends else None for end in _ENDS)
    streets = Streets(graph, np.array(stops), fixings, is_open, first, last)
    check_way_count(len(streets.ways), cure)
    legs = Legs(streets)
    model = WalkModel.of(streets, legs.ways)

    fixed = [_path(junctions, *nodes) for nodes in fixings.fixed]
    places = [*stops, *(nodes[1] for nodes in fixings.fixed)]
    recorded = shape if is_open else {"tour": True} | {name: shape[name] for name in shape if name != "first"}
    return Instance(
        junctions.name,
        (*(junctions.nodes[node] for node in stops), *fixed, *[Helper.AFTER_THE_END] * is_open),
        WayProblem.of(model),
        None if junctions.coordinates is None else junctions.coordinates[places],
        {**junctions.options, **recorded},
        tuple(notes),
        pricing=junctions.pricing,
        twins={stop: junctions.twins[node] for stop, node in enumerate(stops) if node in junctions.twins},
        ends=model.ends,
        listed_from=None if is_open or not ends else junctions.find(shape["first"]),
        aliases=junctions.aliases,
        fixings=fixings,
        ways=model,
        naming=WalkNames(legs, junctions, kept),
        streets=streets,
        junctions=junctions,
    )


def _open_graph(junctions: Instance, fixings: Fixings, *, has_u_turns: bool) -> tuple[Problem, IntArray]:
    """Without what is forbidden; and the arcs that are left."""
    graph = junctions.problem
    tail, head, first, second = graph.arc_tail, graph.arc_head, graph.transition_first, graph.transition_second
    is_open: BoolArray = ~fixings.is_forbidden(tail, head) if fixings else np.ones(len(tail), np.bool_)
    is_allowed = is_open[first] & is_open[second]
    if fixings:
        is_allowed &= ~fixings.is_forbidden(tail[first], head[first], head[second])
    if not has_u_turns:
        is_allowed &= ~is_u_turn(graph, junctions.arc_lines)
    kept, number = np.flatnonzero(is_open), np.cumsum(is_open) - 1
    turns = number[first[is_allowed]], number[second[is_allowed]], graph.transition_cost[is_allowed]
    return Problem(graph.node_count, tail[kept], head[kept], graph.arc_cost[kept], *turns), kept


def _check_signs(junctions: Instance, graph: Problem) -> None:
    tail, head, first, second = graph.arc_tail, graph.arc_head, graph.transition_first, graph.transition_second
    for what, costs, nodes in (
        ("arc", graph.arc_cost, (tail, head)),
        ("transition", graph.transition_cost, (tail[first], head[first], head[second])),
    ):
        for at in np.flatnonzero(costs < 0):
            raise InputError(
                f"the {what} {_path(junctions, *(each[at] for each in nodes))} costs {costs[at]:g}, and a walk "
                "could gain by it again and again; no cost may be negative"
            )


def _path(junctions: Instance, *nodes: int) -> str:
    return " -> ".join(quoted(junctions.nodes[node]) for node in nodes)
