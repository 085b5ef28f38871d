"""Writing an instance in any format that can hold it: one in which every cover has the cost that it had.

The route of a result is saved for other programs. See docs/results.md.
"""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bounds.problem import Problem
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import aqtsp, instance_json, limits, matrix
from qccp_bnb.formats.closed_legs import LARGEST
from qccp_bnb.formats.maps.kml_routes import kml_text
from qccp_bnb.formats.missions.writing import mission_text
from qccp_bnb.formats.notes import Notes, warn_of
from qccp_bnb.formats.options import FORMAT_NAMES, options_text
from qccp_bnb.formats.results import given_cycles
from qccp_bnb.formats.routes import ROUTE_SUFFIXES, check_suits, is_route_file, route_text
from qccp_bnb.formats.tables.names import stop_names
from qccp_bnb.formats.tables.writing import point_text, transition_text
from qccp_bnb.formats.tsplib import writing as tsplib
from qccp_bnb.instances.places import space_of
from qccp_bnb.instances.pricing import point_instance
from qccp_bnb.instances.restrictions import as_solved
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import FORMULAS
from qccp_bnb.model.geometry.spaces import SPHERE
from qccp_bnb.model.instance import Instance, Label, check_instance
from qccp_bnb.model.itinerary import Route, Visit, itinerary
from qccp_bnb.model.options import CONDITIONS, PRICING, ProblemOptions, flag
from qccp_bnb.model.result import Result
from qccp_bnb.support.output import FilePath, atomic_file, check_suffix, format_suffix, packed_file
from qccp_bnb.support.text import one_line


class _Writer(NamedTuple):
    text: Callable[[Any], Iterator[str]]
    """Of the instance if it keeps the costs, and otherwise of its `PointSet`."""
    suffixes: tuple[str, ...]
    keeps: tuple[str, ...]


_WRITERS = {
    "json": _Writer(instance_json.text, (".json",), ("labels", "coordinates", "costs")),
    "csv": _Writer(transition_text, (".csv",), ("labels", "costs")),
    "csv-points": _Writer(point_text, (), ("labels", "coordinates")),
    "tsplib": _Writer(tsplib.point_text, (".tsp",), ("coordinates",)),
    "aqtsp": _Writer(aqtsp.text, (".aqtsp",), ("costs",)),
    "matrix": _Writer(matrix.text, (".txt",), ("costs",)),
}


def write(instance: Instance, path: FilePath, to: str | None = None) -> None:
    """Save an instance, whole or not at all, gzipped if `path` ends in .gz.

    `to` is json, csv, csv-points, tsplib, aqtsp or matrix. By default the suffix tells, and else it is JSON.
    Raises InputError if the suffix is that of another format, or the format cannot hold the instance.
    """
    check_instance(instance)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {quoted(path)}")
    if to is None:
        suffixes = [suffix for writer in _WRITERS.values() for suffix in writer.suffixes]
        check_suffix(
            path, suffixes, f"the name of an instance ends in {', '.join(suffixes)}; write_model saves a MILP"
        )
    to = to or format_of_suffix(path) or "json"
    if to not in FORMAT_NAMES:
        raise InputError(f"to: expected one of {', '.join(FORMAT_NAMES)}, not {quoted(to)}")
    with located(f"{path}: cannot write"):
        if instance.flight:
            raise InputError("this format cannot hold a mission; write a .plan, .waypoints or .kml file")
        if instance.ways and instance.naming:
            raise InputError(
                f"no format that is written holds {'a walk' if instance.streets else 'ways through a stop'}; "
                "keep the source with its flags, or save the MILP as .lp or .mps"
            )
        if conditions := [flag(name) for name in CONDITIONS if name in instance.options]:
            flags = " and ".join(conditions)
            raise InputError(f"no format holds {flags}; save the plain instance, and solve with {flags}")
        if instance.problem.is_tour:
            kind = "path" if instance.ends else "tour"
            raise InputError(
                f"no format says that a {kind} is sought; save the plain instance, and solve with --{kind}"
            )
        if to != "json" and instance_json.keeps_colours(instance):
            raise InputError("this format cannot hold parallel arcs; use JSON")
        if to == "csv-points" and instance.options.get("cost") == "tsplib":
            raise InputError("a table of points has no EDGE_WEIGHT_TYPE for --cost tsplib; use TSPLIB or JSON")
        is_matrix = to == "json" and instance.ways and instance.ways.has_u_turns and not instance.fixings
        content = _points_of(instance) if holds_points(to) else instance if is_matrix else instance.tabulated()
    write_content(content, path, to)


def write_content(content: Instance | PointSet, path: FilePath, to: str) -> None:
    """`content` is what the format holds."""
    most, size = limits.MOST_STREAMED_BYTES if to == "matrix" else limits.MOST_HELD_BYTES, 0
    with packed_file(path) as file, located(f"{path}: cannot write"):
        for piece in _WRITERS[to].text(content):
            data = piece.encode(errors="backslashreplace")  # spells a lone surrogate as JSON does
            size += len(data)
            if size > most:
                raise InputError(f"the file would be larger than the limit of {most / 1e6:,g} MB for reading it")
            file.write(data)


def write_as_listed(
    points: Instance | PointSet, path: FilePath, suffix: str, coordinates: str | None, height: float | None
) -> list[str]:
    """Points or lines in their own order, as a mission or as KML. Returns what that leaves out."""
    with located(f"{path}: cannot write"):
        if not isinstance(points, PointSet) or space_of(points.corners, coordinates, Notes()) != SPHERE:
            raise InputError("this format needs points in latitude and longitude; see --coordinates lat-lon")
        visits = []
        for label, line in zip(points.labels, points.lines or points.coordinates[:, None], strict=True):
            place, *onward = map(tuple, line.tolist())
            visits.append(Visit(label, place, None, None, 0.0, 0.0, 0.0, onward=onward))
        visits += visits[: points.closing is not None]
        if suffix == ".kml":
            text = kml_text(points.name, points.original, [visits], stop_names(points.labels, one_line), height)
        else:
            text = mission_text(points.flight, [visits], suffix, height)
    with packed_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))
    lost = ["the groups: every point is listed"] * bool(points.groups)
    lost += ["the segments: they are joined into one route"] * bool(points.lines and not points.flight)
    if suffix == ".kml":
        return ["the mission's commands and heights"] * bool(points.flight) + lost
    return ["the labels"] * (points.flight is None) + lost


def format_of_suffix(path: FilePath) -> str | None:
    return next((name for name, writer in _WRITERS.items() if format_suffix(path) in writer.suffixes), None)


def holds_points(to: str) -> bool:
    return "costs" not in _WRITERS[to].keeps


def left_out(content: Instance | PointSet, to: str) -> list[str]:
    """What the instance or the points have, and a file of this format has not."""
    keeps, lost, labels = _WRITERS[to].keeps, [], content.labels
    numbers = tsplib.numbers(labels) if to == "tsplib" else range(1, len(labels) + 1)
    if "labels" not in keeps and tuple(labels) != tuple(numbers):
        lost.append("the labels: nodes are numbered from 1, in their order")
    if isinstance(content, PointSet):
        loses_metric = to != "tsplib" and content.metric not in (None, "EUC_2D")
        return lost + [f"EDGE_WEIGHT_TYPE {content.metric}"] * loses_metric
    if holds_points(to):
        return [*lost, f"the costs: read it with {options_text(_pricing_of_points(content) or {})}"]
    if content.coordinates is not None and ("coordinates" not in keeps or content.coordinates.shape[1] > 2):
        lost.append("the coordinates")
    elif content.space == SPHERE:
        lost.append("that the coordinates are longitude and latitude: read it with --coordinates lat-lon")
    if content.colouring and not instance_json.keeps_colours(content):
        lost.append("the colours: what their changes cost is in the transitions")
    if content.twins:
        lost.append("all but the first of the points that are in one place")
    if to == "csv" and np.isin(content.tabulated().problem.transition_cost, LARGEST).any():
        lost.append("that the largest integer is a cost, and closes no leg: read it with --closed none")
    if to == "aqtsp" and np.any(content.tabulated().problem.arc_cost):
        lost.append("arc costs of their own: each is added to the transitions that start with its arc")
    return lost


def _points_of(instance: Instance) -> PointSet:
    if _pricing_of_points(instance) is None or instance.coordinates is None:
        raise InputError("this format holds points alone, and no --cost gives this instance's costs; use JSON")
    points = instance.points or PointSet(instance.name, instance.nodes, instance.coordinates)
    return replace(points, name=instance.name, are_degrees=instance.space == SPHERE)


def _pricing_of_points(instance: Instance) -> dict[str, Any] | None:
    """The options under which the instance's points give exactly its problem, if there are any."""
    n, points = len(instance.nodes), instance.points
    candidates = [{name: instance.options[name] for name in PRICING if name in instance.options}]
    if instance.rule:
        return candidates[0] if instance.rule.has_u_turns and not instance.fixings else None
    if points is None:
        if instance.coordinates is None or instance.ways or instance.problem.transition_count != n * (n - 1) ** 2:
            return None
        points = PointSet("", instance.nodes, instance.coordinates)
        candidates = [{"cost": name} for name in FORMULAS]
    for options in candidates:
        priced = point_instance(points, ProblemOptions(**options), Notes()).tabulated()
        if _are_alike(instance.problem, priced.problem):
            return options
    return None


def _are_alike(one: Problem, other: Problem) -> bool:
    """But for the order of their arcs."""
    if len({(each.node_count, each.arc_count, each.transition_count) for each in (one, other)}) > 1:
        return False
    arcs = other.find_arcs(one.arc_tail, one.arc_head)
    turns = other.find_transitions(arcs[one.transition_first], arcs[one.transition_second])
    if (arcs < 0).any() or (turns < 0).any():
        return False
    has_arc_costs = np.array_equal(other.arc_cost[arcs], one.arc_cost)
    return has_arc_costs and np.array_equal(other.transition_cost[turns], one.transition_cost)


def write_route(
    instance: Instance,
    result: Result | Sequence[Sequence[Label]] | Sequence[Label],
    path: FilePath,
    *,
    height: float | None = None,
) -> None:
    """Save the route of a result, or a list of cycles, whole or not at all.

    The suffix of `path` is .tour, .csv, .geojson, .gpx, .kml, .plan or .waypoints. All but the first two need
    latitude and longitude. A mission keeps its own heights; any other route needs a `height` to become one, in
    metres above home.
    """
    check_instance(instance)
    if not is_route_file(path):
        raise InputError(f"{path}: the name of a route ends in {', '.join(ROUTE_SUFFIXES)}")
    instance = as_solved(instance, result)
    check_suits(instance, path, height)
    notes = Notes()
    if (cycles := given_cycles(result, instance, notes, "result")) is None:
        raise InputError(f"{path}: cannot write: the result has no route")
    warn_of(notes, "result")
    is_closed = result.path is None if isinstance(result, Result) else instance.ends is None
    with located(f"{path}: cannot write"):
        route = Route(instance, itinerary(instance, cycles, is_closed=is_closed), is_closed)
        cost = route.parts[-1][-1].running_cost
        if isinstance(result, Result) and result.objective is not None and not math.isclose(cost, result.objective):
            raise InputError(f"in this instance the route costs {cost}, and the result says {result.objective}")
        text = route_text(route, path, height)
    with atomic_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))
