"""The matrix that a routing service returns: OSRM, openrouteservice, Mapbox, Valhalla, GraphHopper or Google."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, located
from qccp_bnb.formats import limits
from qccp_bnb.formats.closed_legs import cost_or_mark
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import Closed, ReadOptions
from qccp_bnb.formats.records import Distances
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.strict_json import load, number, shown
from qccp_bnb.formats.tables.names import cell_text
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.instance import Label

_MARK = re.compile(
    r'"(?:durations|distances|times|sources|destinations|sources_to_targets|(?:origin|destination)_addresses)"'
    r'\s*:\s*[\[{]|"service"\s*:\s*"matrix"|"(?:origin|destination)Index"\s*:'
)
_OURS = re.compile(r'"(?:nodes|arcs)"\s*:')
_MEASURES = ("durations", "distances")
"""In the order of preference."""


class _Stop(NamedTuple):
    name: str | None
    place: tuple[float, float] | None
    """(longitude, latitude)."""


class _Answer(NamedTuple):
    matrices: dict[str, Any]
    """For each of the `_MEASURES`, rows of numbers and None; or None."""
    sources: list[_Stop]
    destinations: list[_Stop]
    unit: Any
    """Of the distances."""


def recognises(source: Source, options: ReadOptions) -> bool:
    is_json = source.first_line.startswith(("{", "["))
    return is_json and bool(_MARK.search(source.head)) and not _OURS.search(source.head)


def parse(source: Source, options: ReadOptions) -> Distances:
    source.format = "routing matrix JSON"
    document = load(source)
    try:
        answer = _of_elements(document) if isinstance(document, list) else _of_rows(document)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("this is no matrix as a routing service returns it; save the answer unchanged") from None
    measure = _chosen(answer, source, options)
    with located(f'"{measure}"'):
        matrix = _square(answer.matrices[measure], options.closed)
    stops = _stops(answer, len(matrix))
    nodes, places = _labels(stops, source.notes), [stop.place for stop in stops]
    points = PointSet(source.name, tuple(nodes), np.array(places), True) if all(places) else None
    # A route's length on the Earth is in metres, which the great circles give where the costs do not.
    is_length = measure == "distances" and (answer.unit == "m" or points is None)
    return Distances(source.name, nodes, matrix, points, is_length)


def _of_rows(document: dict[str, Any]) -> _Answer:
    tables = document.get("sources_to_targets", document)
    if isinstance(tables, list):  # Valhalla's verbose form
        keys = "time", "distance"
        found = [[[cell.get(key) for cell in row] for row in tables] for key in keys]
    elif "rows" in tables:  # Google's Distance Matrix
        rows, keys = [row["elements"] for row in tables["rows"]], ("duration", "distance")
        found = [[[cell.get(key, {}).get("value") for cell in row] for row in rows] for key in keys]
    else:
        found = [tables.get("durations", tables.get("times")), tables.get("distances")]
    sources = document.get("sources") or document.get("origin_addresses") or []
    ends = document.get("destinations") or document.get("targets") or document.get("destination_addresses") or []
    unit = document.get("units") or document.get("metadata", {}).get("query", {}).get("units") or "m"
    return _Answer(dict(zip(_MEASURES, found, strict=True)), _listed_stops(sources), _listed_stops(ends), unit)


def _of_elements(elements: list[dict[str, Any]]) -> _Answer:
    """Google's Routes API lists the cells in any order, and leaves out what is zero."""
    cells = {(each.get("originIndex", 0), each.get("destinationIndex", 0)): each for each in elements}
    size = math.isqrt(len(elements))
    if cells.keys() != set(np.ndindex(size, size)) or len(cells) < len(elements):
        raise InputError("some pair of stops is missing or repeated; ask for the matrix from all stops to all")
    found: dict[str, Any] = {}
    for measure, key in zip(_MEASURES, ("duration", "distanceMeters"), strict=True):
        if any(key in each for each in elements):
            found[measure] = [[_element(cells[i, j], key) for j in range(size)] for i in range(size)]
    return _Answer(found, [], [], "m")


def _element(cell: dict[str, Any], key: str) -> float | None:
    is_routed = cell.get("condition") == "ROUTE_EXISTS" or ("condition" not in cell and key in cell)
    return float(str(cell.get(key, 0)).removesuffix("s")) if is_routed else None


def _listed_stops(entries: list[Any]) -> list[_Stop]:
    if len(entries) == 1 and isinstance(entries[0], list):  # as older versions of Valhalla nest them
        entries = entries[0]
    stops = []
    for entry in entries:
        keys = entry if isinstance(entry, dict) else {"name": entry}
        place = keys.get("location") or ([keys["lon"], keys["lat"]] if "lat" in keys else None)
        name = cell_text(keys["name"]) if isinstance(keys.get("name"), str) else None
        stops.append(_Stop(name, (number(place[0]), number(place[1])) if place else None))
    return stops


def _chosen(answer: _Answer, source: Source, options: ReadOptions) -> str:
    present = [measure for measure in _MEASURES if answer.matrices.get(measure)]
    if not present:
        raise InputError('it has neither "durations" nor "distances"; ask the service for one of them')
    told = options.told_headings("cost").get("cost")
    measure = present[0] if told is None else told.lower().removesuffix("s") + "s"
    if measure not in present:
        raise InputError(f"--columns cost={told}: this file has {' and '.join(present)}; name one of them")
    if told is None:
        source.notes.ignored(
            [f'"{other}"' for other in present[1:]],
            "the costs are the durations, in seconds, and --columns cost=distances takes the other",
        )
    source.details["columns"] = f"cost: {measure}"
    source.applied |= options.given("columns")
    return measure


def _square(rows: Any, closed: Closed | None) -> FloatArray:
    """null is a leg for which the service found no route. Python may have saved it as NaN or Infinity."""
    if not isinstance(rows, list) or any(not isinstance(row, list) or len(row) != len(rows) for row in rows):
        raise InputError("expected as many rows as columns; ask for the matrix from all stops to all")
    limits.check_complete(len(rows))
    matrix = np.full((len(rows), len(rows)), np.inf)
    for i, j in np.ndindex(matrix.shape):
        if rows[i][j] not in (None, math.inf) and rows[i][j] == rows[i][j]:
            with located(f"row {i + 1}, column {j + 1}"):
                matrix[i, j] = cost_or_mark(rows[i][j], number, closed)
    return matrix


def _stops(answer: _Answer, size: int) -> list[_Stop]:
    stops = answer.sources or answer.destinations or [_Stop(None, None)] * size
    if len(stops) != size or len(answer.destinations) not in (0, size):
        raise InputError(f"the matrix has {size} rows, and another number of sources or destinations")
    for at, (source, destination) in enumerate(zip(stops, answer.destinations, strict=False), 1):
        its, theirs = (stop.place or stop.name for stop in (source, destination))
        if its != theirs:
            raise InputError(
                f"source {at} is {shown(its)}, and destination {at} is {shown(theirs)}; "
                "ask for the matrix from all stops to all, in one order"
            )
    return stops


def _labels(stops: list[_Stop], notes: Notes) -> list[Label]:
    """A service names a stop after its street, which others may share."""
    names: list[Label] = [stop.name for stop in stops if stop.name]
    if len(set(names)) == len(stops):
        return names
    if names:
        notes.add("the names of the stops repeat or are missing, so they were numbered from 1, in their order")
    return list(range(1, len(stops) + 1))
