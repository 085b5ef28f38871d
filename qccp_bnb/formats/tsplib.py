"""TSPLIB files that hold points in the plane: `KEY: value` lines, then a NODE_COORD_SECTION."""

import re
from collections.abc import Iterator

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats.numerals import number_text, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source, located, quoted
from qccp_bnb.formats.turn_costs import check_point_count, point_instance
from qccp_bnb.instance import Instance

_MARK = re.compile(r"(?im)^[^\S\n]*(?:(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION\b|EDGE_WEIGHT_TYPE *:)")
_KEYWORD = re.compile(r"([A-Za-z_]+)(?:\s*[:=]\s*|\s+|$)(.*)")
_ACCEPTED = {
    "TYPE": ("TSP", "ATSP", "QTSP", "AQTSP"),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "CEIL_2D", "ATT", "MAN_2D", "MAX_2D"),
    "NODE_COORD_TYPE": ("TWOD_COORDS",),
}
"""The values under which the coordinates are those of a plane, and are the whole problem."""


def recognises(source: Source, options: ReadOptions) -> bool:
    return _MARK.search(source.head) is not None


def parse(source: Source, options: ReadOptions) -> Instance:
    source.format = "TSPLIB points"
    source.hold()
    lines = ((number, line.strip()) for number, line in source.lines())
    header = _header(lines)
    points: dict[int, tuple[float, float]] = {}
    for number, line in lines:
        with located(f"line {number}"):
            if line.upper() == "EOF":
                break
            label, point = _point(line, options.decimal)
            if label in points:
                raise InputError(f"node {label} is listed twice; give each point its own number")
            points[label] = point
            check_point_count(len(points), at_least=True)
    else:
        if not source.ends_a_line:
            source.guesses.append("the file ends with no EOF and no line end; check that it is not cut short")
    for number, _ in lines:
        raise InputError(f"line {number}: the file goes on after EOF; remove the rest")
    if "DIMENSION" in header and parse_numeral(header["DIMENSION"]) != len(points):
        raise InputError(
            f"DIMENSION is {header['DIMENSION']}, and the file has {len(points)} points; is it cut short?"
        )
    name = header.get("NAME") or source.name
    instance = point_instance(name, list(points), np.array(list(points.values())), options.cost)
    instance.options.update(options.given("decimal"))
    return instance


def text(instance: Instance) -> Iterator[str]:
    """The points alone. Nodes keep their labels if those are numbers, and are otherwise numbered from 1."""
    assert instance.coordinates is not None
    yield f"NAME: {' '.join(instance.name.split())}\nTYPE: TSP\nDIMENSION: {len(instance.nodes)}\n"
    yield "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    numbered = keeps_labels(instance)
    for node, (x, y) in enumerate(instance.coordinates.tolist()):
        yield f"{instance.nodes[node] if numbered else node + 1} {number_text(x)} {number_text(y)}\n"
    yield "EOF\n"


def keeps_labels(instance: Instance) -> bool:
    return all(type(label) is int and 0 <= label < 10**18 for label in instance.nodes)


def _header(lines: Iterator[tuple[int, str]]) -> dict[str, str]:
    """The keywords up to NODE_COORD_SECTION. Any other line, such as a title, says nothing about the points."""
    header: dict[str, str] = {}
    for number, line in lines:
        if not (found := _KEYWORD.match(line)):
            continue
        key, value = found[1].upper(), found[2]
        if key == "NODE_COORD_SECTION":
            return header
        with located(f"line {number}"):
            if key.endswith("_SECTION"):
                raise InputError(f"only points are read from TSPLIB files, and this has a {quoted(key)}")
            if key in _ACCEPTED and "".join(value.upper().split()[:1]) not in _ACCEPTED[key]:
                raise InputError(
                    f"{key} is {quoted(value)}, and only points in a plane are read: {', '.join(_ACCEPTED[key])}"
                )
            if key == "DIMENSION":
                check_point_count(int(parse_numeral(value)))
        if key in ("NAME", "DIMENSION"):
            header[key] = value
    raise InputError("this TSPLIB file has no NODE_COORD_SECTION; is it cut short?")


def _point(line: str, decimal: str | None) -> tuple[int, tuple[float, float]]:
    words = line.split(maxsplit=3)
    if words[0].upper().rstrip(":").endswith("_SECTION"):
        raise InputError(f"only points are read from TSPLIB files, and this has a {quoted(words[0])}; remove it")
    if len(words) != 3 or not re.fullmatch("[0-9]{1,18}", words[0]):
        raise InputError(f"expected a node's number, x and y, not {quoted(line)}")
    if decimal == "comma":
        if "." in line:
            raise InputError(f"{quoted(line)} has a point, and --decimal says comma")
        words = [word.replace(",", ".") for word in words]
    elif "," in line:
        raise InputError(f"{quoted(line)} has a comma; if it is a decimal comma, add --decimal comma")
    return int(words[0]), (parse_numeral(words[1]), parse_numeral(words[2]))
