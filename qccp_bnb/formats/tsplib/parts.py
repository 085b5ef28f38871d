"""A TSPLIB file as its `KEY: value` lines and its sections, which may come in any order.

Its weights are the EDGE_WEIGHT_SECTION, in any of TSPLIB's nine layouts, or those that its points stand for.
"""

import re
from typing import NamedTuple, TypeAlias

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.numerals import parse_numeral
from qccp_bnb.formats.source import Source
from qccp_bnb.model.geometry.metrics import MATRIX_METRICS, METRICS, length_matrix
from qccp_bnb.model.geometry.point_set import PointSet

KEYWORD = re.compile(r"([A-Za-z_]+)(?:\s*[:=]\s*|\s+|$)(.*)")

Lines: TypeAlias = list[tuple[int, str]]

_TOURS = ("TSP", "ATSP", "QTSP", "AQTSP")
GROUPED = ("GTSP", "AGTSP")
_FLEETS = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "OVRP")
_ACCEPTED = {
    "TYPE": (*_TOURS, *GROUPED, *_FLEETS),
    "EDGE_WEIGHT_TYPE": (*METRICS, *MATRIX_METRICS, "EXPLICIT", "SPECIAL"),
    "NODE_COORD_TYPE": ("TWOD_COORDS", "THREED_COORDS", "NO_COORDS"),
}
_KNOWN = ("NAME", "DIMENSION", "EDGE_WEIGHT_FORMAT", "SCALE", "GRID_SIZE", "GTSP_SETS", *_ACCEPTED)
_REMARKS = ("COMMENT", "DISPLAY_DATA_TYPE")
"""These say nothing about the problem."""
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "GTSP_SET_SECTION")
_FLEET_KEYS = ("CAPACITY", "DISTANCE", "VEHICLES", "SERVICE_TIME")
_FLEET_SECTIONS = ("DEMAND_SECTION", "DEPOT_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION")
_IS_A_TOUR = "this is a tour, and not an instance; name the instance first"

_TRIANGLES = {
    "UPPER_ROW": lambda n: np.triu_indices(n, 1),
    "LOWER_ROW": lambda n: np.tril_indices(n, -1),
    "UPPER_DIAG_ROW": np.triu_indices,
    "LOWER_DIAG_ROW": np.tril_indices,
    # One triangle by columns is the other by rows.
    "UPPER_COL": lambda n: np.tril_indices(n, -1),
    "LOWER_COL": lambda n: np.triu_indices(n, 1),
    "UPPER_DIAG_COL": np.tril_indices,
    "LOWER_DIAG_COL": np.triu_indices,
}


class Parts(NamedTuple):
    keys: dict[str, str]
    sections: dict[str, Lines]

    def word(self, key: str) -> str:
        return _first_word(self.keys.get(key, ""))

    def number(self, key: str, default: float) -> float:
        with located(key):
            value = parse_numeral(self.word(key)) if key in self.keys else default
        if value <= 0:
            raise InputError(f"{key} is {value:g}, and should be above 0")
        return value

    @property
    def dimension(self) -> int | None:
        return int(parse_numeral(self.keys["DIMENSION"])) if "DIMENSION" in self.keys else None


def read_parts(source: Source) -> Parts:
    parts, skipped, of_fleet = Parts({}, {}), Lines(), []
    section: Lines | None = None
    lines = ((number, line.strip()) for number, line in source.lines())
    for number, line in lines:
        found = KEYWORD.match(line)
        key, value = (found[1].upper(), found[2]) if found else ("", "")
        with located(f"line {number}"):
            if line.upper() == "EOF":
                break
            if key.endswith("_SECTION"):
                section = _new_section(parts, key)
                if value:
                    (section if key in ("EDGE_WEIGHT_SECTION", "GTSP_SET_SECTION") else skipped).append(
                        (number, value)
                    )
            elif key in _KNOWN:
                _set_key(parts.keys, key, value)
            elif key in _FLEET_KEYS and parts.word("TYPE") in _FLEETS:
                of_fleet.append(key)
            elif key in _REMARKS:
                continue
            elif section is not None and not (found and ":" in line):
                section.append((number, line))
            else:
                skipped.append((number, line))
    else:
        if not source.ends_a_line:
            source.notes.add("the file ends with no EOF and no line end; check that it is not cut short")
    for number, _ in lines:
        raise InputError(f"line {number}: the file goes on after EOF; remove the rest")
    source.notes.passed_over([(number, quoted(line)) for number, line in skipped], "a title or an unknown key")
    of_fleet += [name for name in parts.sections if name in _FLEET_SECTIONS]
    if of_fleet or parts.word("TYPE") in _FLEETS:
        source.notes.ignored(of_fleet or ["its TYPE"], "of a vehicle routing problem only the points are read")
    return parts


def with_points(line: str, decimal: str | None) -> str:
    """A line of numbers, with decimal points."""
    if decimal == "comma" and "." in line:
        raise InputError(f"{quoted(line)} has a point, and --decimal says comma")
    if decimal != "comma" and "," in line:
        raise InputError(f"{quoted(line)} has a comma; if it is a decimal comma, add --decimal comma")
    return line.replace(",", ".")


def _new_section(parts: Parts, key: str) -> Lines:
    if key == "TOUR_SECTION" and not parts.sections:
        raise InputError(_IS_A_TOUR)
    if key in parts.sections:
        raise InputError(f"this is the second {key}; keep one")
    if key not in (*_SECTIONS, *_FLEET_SECTIONS):
        raise InputError(
            f"only points and weights are read from TSPLIB files, and this has a {quoted(key)}; remove it"
        )
    return parts.sections.setdefault(key, [])


def _set_key(keys: dict[str, str], key: str, value: str) -> None:
    if (key, _first_word(value)) == ("TYPE", "TOUR"):
        raise InputError(_IS_A_TOUR)
    if key in _ACCEPTED and _first_word(value) not in _ACCEPTED[key]:
        raise InputError(f"{key} is {quoted(value)}, and only these are read: {', '.join(_ACCEPTED[key])}")
    if key == "DIMENSION":
        if not (count := parse_numeral(value)).is_integer():
            raise InputError(f"DIMENSION is {quoted(value)}, and should be a whole number")
        limits.check_count(int(count), "points", limits.MOST_NODES)
    if key != "NAME" and _first_word(keys.get(key, value)) != _first_word(value):
        raise InputError(f"{key} is {quoted(value)} here, and {quoted(keys[key])} above; keep one")
    keys[key] = value


def _first_word(value: str) -> str:
    return "".join(value.upper().split()[:1])


def computed_weights(parts: Parts, points: PointSet) -> FloatArray:
    metric, scale = str(points.metric), parts.number("SCALE", 1)
    with located(f"the lengths of {metric}{' with a SCALE' * (scale != 1)} are held as a matrix"):
        limits.check_complete(len(points.labels))
    return length_matrix(points.coordinates, metric.replace("EXACT", "EUC"), scale, parts.number("GRID_SIZE", 1e6))


def weight_matrix(parts: Parts, decimal: str | None) -> FloatArray:
    """Its diagonal means nothing."""
    n, layout = parts.dimension, parts.word("EDGE_WEIGHT_FORMAT")
    if parts.word("EDGE_WEIGHT_TYPE") not in ("", "EXPLICIT"):
        raise InputError(
            f"EDGE_WEIGHT_TYPE is {parts.word('EDGE_WEIGHT_TYPE')}, and weights are listed; say EXPLICIT"
        )
    if "EDGE_WEIGHT_SECTION" not in parts.sections:
        raise InputError("this TSPLIB file has no EDGE_WEIGHT_SECTION; is it cut short?")
    if n is None or n < 1:
        raise InputError("weights need a DIMENSION, from 1; add it")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise InputError(f"EDGE_WEIGHT_FORMAT is {quoted(layout)}; expected FULL_MATRIX, {', '.join(_TRIANGLES)}")
    limits.check_complete(n)
    row, column = _TRIANGLES[layout](n) if layout in _TRIANGLES else np.divmod(np.arange(n * n), n)
    values: list[float] = []
    for number, line in parts.sections["EDGE_WEIGHT_SECTION"]:
        with located(f"line {number}"):
            values += map(parse_numeral, with_points(line, decimal).split(maxsplit=len(row) + 1)[: len(row) + 1])
            if len(values) > len(row):
                raise InputError(f"the weights go on after the {len(row):,} of a {layout} on {n} nodes")
    if len(values) < len(row):
        raise InputError(
            f"a {layout} on {n} nodes has {len(row):,} weights, and this has {len(values):,}; is it cut short?"
        )
    weights = np.zeros((n, n))
    weights[column, row] = values
    weights[row, column] = values
    return weights
