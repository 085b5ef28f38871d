"""What was read, as the document that `info --json` prints."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import FloatArray, Problem
from qccp_bnb.errors import located
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes
from qccp_bnb.instances.places import space_of
from qccp_bnb.instances.pricing import FEW_POINTS
from qccp_bnb.instances.reading import Reading
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import turn_costs_by_point
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import PRICING, WAYS, WEIGHTS
from qccp_bnb.model.rule import Rule
from qccp_bnb.model.walks.streets import Streets
from qccp_bnb.model.ways.model import WayModel

FORMAT_VERSION = 1
LABELS_SHOWN = 10
_COUNTS = ("transitions", "forbidden_transitions", "u_turns")


def describe(reading: Reading, **fixings: Any) -> dict[str, Any]:
    """The transitions that `fix` and `forbid` rule out count as forbidden."""
    points, priced = reading.content, reading.is_priced
    if any(fixings.values()):
        return _with_fixings(reading, restricted(reading.with_some_costs().instance, **fixings), priced=priced)
    is_complete = reading.options.joining[0] == "all" and not reading.options.given(*WAYS)
    if (
        isinstance(points, PointSet)
        and is_complete
        and not points.has_ways
        and (not priced or len(points.labels) > FEW_POINTS)
    ):
        return _of_complete_graph(reading, points)
    return _of_stored(reading, reading.with_some_costs().instance, priced=priced)


def _with_fixings(reading: Reading, instance: Instance, *, priced: bool) -> dict[str, Any]:
    """The transitions of a rule are then not counted."""
    if instance.rule is None:
        return _of_stored(reading, instance, priced=priced)
    options = {name: value for name, value in instance.options.items() if priced or name not in WEIGHTS}
    known = _counted(reading, instance.nodes, options, instance.notes) | dict.fromkeys(_COUNTS)
    return known | {"integer_costs": instance.rule.is_whole if priced else None}


def _of_stored(reading: Reading, instance: Instance, *, priced: bool) -> dict[str, Any]:
    if (instance.flight or instance.streets) and instance.ways:  # its ways imply a tour, which nobody asked for
        instance = replace(
            instance, options={name: each for name, each in instance.options.items() if name != "tour"}
        )
    if instance.streets and instance.junctions:
        return _of_walk(
            reading, replace(instance.junctions, options=instance.options, notes=instance.notes), instance.streets
        )
    if instance.ways:
        return _of_ways(reading, instance, instance.ways)
    return _of_table(reading, instance, instance.tabulated().problem, priced=priced)


def _of_walk(reading: Reading, junctions: Instance, streets: Streets) -> dict[str, Any]:
    """The graph that it runs on. Only a stop is stranded, as no other node need be passed."""
    graph = streets.graph
    stranded = np.intersect1d(_stranded(graph), streets.stops)[:LABELS_SHOWN]
    return _of_table(reading, junctions, graph, priced=True) | {
        "forbidden_transitions": limits.pair_count(graph.node_count, graph.arc_tail, graph.arc_head)
        - graph.transition_count,
        "stops": len(streets.stops),
        "ways": len(streets.ways),
        "stranded_nodes": [junctions.nodes[node] for node in stranded],
    }


def _of_table(reading: Reading, instance: Instance, problem: Problem, *, priced: bool) -> dict[str, Any]:
    tail, head = problem.arc_tail, problem.arc_head
    is_loop = tail == head
    loops = int(is_loop.sum())
    possible = limits.pair_count(problem.node_count, tail[~is_loop], head[~is_loop]) + loops
    is_whole = not (problem.arc_cost % 1).any() and not (problem.transition_cost % 1).any()
    options = {name: value for name, value in instance.options.items() if priced or name not in WEIGHTS}
    is_u_turn = problem.are_opposite(problem.transition_first, problem.transition_second)
    return _counted(reading, instance.nodes, options, instance.notes) | {
        "arcs": problem.arc_count,
        "transitions": problem.transition_count,
        "forbidden_transitions": possible - problem.transition_count,
        "loops": loops,
        "u_turns": int(np.count_nonzero(is_u_turn)),
        "arc_costs": _span(problem.arc_cost) if priced else None,
        "transition_costs": _span(problem.transition_cost) if priced else None,
        "integer_costs": is_whole if priced else None,
        "coordinates": instance.coordinates is not None,
        "stranded_nodes": [instance.nodes[node] for node in _stranded(problem)[:LABELS_SHOWN]],
    }


def _of_ways(reading: Reading, instance: Instance, model: WayModel) -> dict[str, Any]:
    """An arc is a leg, and a transition is two legs that meet in a way. Under fixings those are not counted."""
    ways = model.ways
    is_leg = ways.cost < np.inf
    into = np.array([is_leg[own].sum(axis=0, dtype=np.int32) for own in ways.of_stop])  # by stop, and way
    out_of = np.array([is_leg[:, own].sum(axis=1, dtype=np.int32) for own in ways.of_stop])
    arriving, leaving, back = into.sum(axis=0), out_of.sum(axis=0), (into * out_of).sum(axis=0)
    passing = np.bincount(ways.stop, arriving * leaving - back * (not model.has_u_turns))
    pairs, allowed = int(arriving @ leaving), int(passing.sum())
    counts = allowed, pairs - allowed, int(back.sum()) * model.has_u_turns
    has_choices = len(ways.stop) > ways.stop_count if instance.flight else instance.naming
    extremes = [ways.cost.min(), ways.cost.max(where=is_leg, initial=-np.inf)] if is_leg.any() else []
    return (
        _counted(reading, instance.labels, instance.options, instance.notes)
        | (dict.fromkeys(_COUNTS) if model.fixings else dict(zip(_COUNTS, counts, strict=True)))
        | ({"stops": ways.stop_count, "ways": len(ways.stop)} if has_choices else {})
        | {
            "arcs": int(leaving.sum()),
            "loops": int(is_leg.diagonal().sum()),
            "arc_costs": _span(np.array(extremes)),
            "transition_costs": _span(ways.own_cost),
            "integer_costs": ways.is_whole and not (ways.own_cost % 1).any(),
            "coordinates": instance.coordinates is not None,
            "stranded_nodes": [instance.nodes[stop] for stop in np.flatnonzero(passing == 0)[:LABELS_SHOWN]],
        }
    )


def _of_complete_graph(reading: Reading, points: PointSet) -> dict[str, Any]:
    """The same keys, by counting. Nothing is built, so there may be any number of points."""
    n, notes, options = len(points.labels), Notes(reading.notes), reading.options
    with located(reading.place):
        degrees = {"coordinates": "lat-lon"} if space_of(points, options.coordinates, notes) == SPHERE else {}
    if n > limits.MOST_RULED_POINTS:
        most = limits.MOST_RULED_POINTS
        notes.add(f"these points were counted and not priced: to solve more than {most:,}, add --join")
    elif options.prices_points and n > FEW_POINTS:
        instance = reading.instance
        rule = instance.rule
        return _of_rule(reading, instance, rule) if rule else _of_stored(reading, instance, priced=True)
    return _counted(reading, points.labels, options.given(*PRICING) | degrees | reading.applied, notes)


def _of_rule(reading: Reading, instance: Instance, rule: Rule) -> dict[str, Any]:
    """Past the size of a table, the spans of the costs are None, and so are the counts under a turn limit."""
    known = _counted(reading, instance.nodes, instance.options, instance.notes)
    if rule.point_count <= limits.MOST_POINTS:
        return known | _point_by_point(rule, instance.nodes)
    unknown = _COUNTS if rule.pricing.sharpest < np.pi else ()
    return known | dict.fromkeys(unknown) | {"integer_costs": rule.is_whole}


def _point_by_point(rule: Rule, labels: Sequence[Label]) -> dict[str, Any]:
    """What the table would show, which is never held whole."""
    n = rule.point_count
    legs = rule.leg_costs(*np.nonzero(~np.eye(n, dtype=bool)))
    counts, extremes, u_turns, is_whole = [], [], 0, not (legs % 1).any()
    for square in turn_costs_by_point(rule.pricing, rule.places):
        allowed = square[square < np.inf]
        counts.append(len(allowed))
        extremes += _span(allowed) or []
        u_turns += int(np.isfinite(square.diagonal()).sum())
        is_whole = is_whole and not (allowed % 1).any()
    return {
        "transitions": sum(counts),
        "forbidden_transitions": n * (n - 1) ** 2 - sum(counts),
        "u_turns": u_turns,
        "arc_costs": _span(legs),
        "transition_costs": _span(np.array(extremes)),
        "integer_costs": is_whole,
        "stranded_nodes": [label for label, count in zip(labels, counts, strict=True) if not count][:LABELS_SHOWN],
    }


def _counted(
    reading: Reading, labels: Sequence[Label], options: dict[str, Any], notes: Sequence[str]
) -> dict[str, Any]:
    """Every key, as for a complete graph with no costs."""
    n = len(labels)
    return {
        "format_version": FORMAT_VERSION,
        "instance": reading.content.name,
        "format": reading.format,
        "encoding": reading.encoding,
        "gzipped": reading.gzipped,
        "details": {name: text for name, text in reading.details.items() if text},
        "options": options,
        "nodes": n,
        "arcs": n * (n - 1),
        "transitions": n * (n - 1) ** 2,
        "forbidden_transitions": 0,
        "loops": 0,
        "u_turns": n * (n - 1),
        **dict.fromkeys(("arc_costs", "transition_costs", "integer_costs")),
        "coordinates": True,
        "first_labels": list(labels[:LABELS_SHOWN]),
        "stranded_nodes": list(labels) if n == 1 else [],
        "input_notes": list(notes),
        "guesses": list(notes),
    }


def _span(costs: FloatArray) -> list[float] | None:
    return [float(costs.min()), float(costs.max())] if len(costs) else None


def _stranded(problem: Problem) -> list[int]:
    """Nodes that no allowed transition passes through. A misspelt label usually shows up as one."""
    return np.flatnonzero(np.diff(problem.node_start) == 0).tolist()
