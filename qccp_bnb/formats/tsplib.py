"""TSPLIB files that hold points in the plane: `KEY: value` lines, before or after a NODE_COORD_SECTION."""

import re
from collections.abc import Iterator

import numpy as np

from qccp_bnb.errors import InputError
from qccp_bnb.formats.listing import first_repeat
from qccp_bnb.formats.numerals import number_text, parse_numeral
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.plausibility import DEGREES_CURE
from qccp_bnb.formats.source import Source, located, quoted
from qccp_bnb.formats.turn_costs import check_point_count, open_ring, point_instance
from qccp_bnb.instance import Instance

_MARK = re.compile(r"(?im)^[^\S\n]*(?:(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION\b|EDGE_WEIGHT_TYPE *:)")
KEYWORD = re.compile(r"([A-Za-z_]+)(?:\s*[:=]\s*|\s+|$)(.*)")
_EUCLIDEAN = ("EUC_2D", "EXACT_2D", "CEIL_2D")
_ACCEPTED = {
    "TYPE": ("TSP", "ATSP", "QTSP", "AQTSP"),
    "EDGE_WEIGHT_TYPE": (*_EUCLIDEAN, "ATT", "MAN_2D", "MAX_2D"),
    "NODE_COORD_TYPE": ("TWOD_COORDS",),
}
"""The values under which the coordinates are those of a plane, and are the whole problem."""
_KNOWN = ("NAME", "DIMENSION", *_ACCEPTED)
_REMARKS = ("COMMENT", "DISPLAY_DATA_TYPE", "EDGE_WEIGHT_FORMAT")
"""These say nothing about the problem."""
_IS_A_TOUR = "this is a tour, and not an instance; name the instance first"


def recognises(source: Source, options: ReadOptions) -> bool:
    return _MARK.search(source.head) is not None


def parse(source: Source, options: ReadOptions) -> Instance:
    source.format = "TSPLIB points"
    source.hold()
    keys, rows = _keys_and_points(source, options.decimal)
    labels, points = [label for _, label, _ in rows], np.array([point for _, _, point in rows])
    count = open_ring(labels, points, source.notes)
    if repeat := first_repeat(np.array(labels[:count], np.int64)):
        number, label, _ = rows[repeat[1]]
        raise InputError(f"line {number}: node {label} is listed twice; give each point its own number")
    if "DIMENSION" in keys and parse_numeral(keys["DIMENSION"]) not in (len(rows), count):
        raise InputError(f"DIMENSION is {keys['DIMENSION']}, and the file has {len(rows)} points; is it cut short?")
    metric = _first_word(keys.get("EDGE_WEIGHT_TYPE", "EUC_2D"))
    if options.cost == "angle-distance" and metric not in _EUCLIDEAN:
        source.notes.ignored([f"EDGE_WEIGHT_TYPE {metric}"], "angle-distance takes Euclidean lengths")
    name = keys.get("NAME") or source.name
    instance = point_instance(name, labels[:count], points[:count], options.cost, source.notes)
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


def _keys_and_points(
    source: Source, decimal: str | None
) -> tuple[dict[str, str], list[tuple[int, int, tuple[float, float]]]]:
    """The known keys; and the line, the number and the place of each point."""
    keys: dict[str, str] = {}
    rows, skipped, has_section = [], [], False
    lines = ((number, line.strip()) for number, line in source.lines())
    for number, line in lines:
        found = KEYWORD.match(line)
        key = found[1].upper() if found else ""
        with located(f"line {number}"):
            if line.upper() == "EOF":
                break
            if key == "NODE_COORD_SECTION" and not has_section:
                has_section = True
                if found and found[2]:
                    skipped.append((number, quoted(found[2])))
            elif key == "TOUR_SECTION" and not has_section:
                raise InputError(_IS_A_TOUR)
            elif key.endswith("_SECTION"):
                raise InputError(f"only points are read from TSPLIB files, and this has a {quoted(key)}; remove it")
            elif found and key in _KNOWN:
                _set_key(keys, key, found[2])
            elif key in _REMARKS:
                continue
            elif has_section and not (found and ":" in line):
                rows.append((number, *_point(line, decimal)))
                check_point_count(len(rows), at_least=True)
            else:
                skipped.append((number, quoted(line)))
    else:
        if not source.ends_a_line:
            source.notes.add("the file ends with no EOF and no line end; check that it is not cut short")
    if not has_section:
        raise InputError("this TSPLIB file has no NODE_COORD_SECTION; is it cut short?")
    for number, _ in lines:
        raise InputError(f"line {number}: the file goes on after EOF; remove the rest")
    source.notes.passed_over(skipped, "a title or an unknown key")
    return keys, rows


def _set_key(keys: dict[str, str], key: str, value: str) -> None:
    if (key, _first_word(value)) == ("TYPE", "TOUR"):
        raise InputError(_IS_A_TOUR)
    if key in _ACCEPTED and _first_word(value) not in _ACCEPTED[key]:
        cure = f"; these are latitude and longitude, so {DEGREES_CURE}" if value.upper().startswith("GEO") else ""
        raise InputError(
            f"{key} is {quoted(value)}, and only points in a plane are read: {', '.join(_ACCEPTED[key])}{cure}"
        )
    if key == "DIMENSION":
        check_point_count(int(parse_numeral(value)))
    if key != "NAME" and _first_word(keys.get(key, value)) != _first_word(value):
        raise InputError(f"{key} is {quoted(value)} here, and {quoted(keys[key])} above; keep one")
    keys[key] = value


def _first_word(value: str) -> str:
    return "".join(value.upper().split()[:1])


def _point(line: str, decimal: str | None) -> tuple[int, tuple[float, float]]:
    words = line.split(maxsplit=3)
    if len(words) != 3 or not re.fullmatch("[0-9]{1,18}", words[0]):
        raise InputError(f"expected a node's number, x and y, not {quoted(line)}")
    if decimal == "comma":
        if "." in line:
            raise InputError(f"{quoted(line)} has a point, and --decimal says comma")
        words = [word.replace(",", ".") for word in words]
    elif "," in line:
        raise InputError(f"{quoted(line)} has a comma; if it is a decimal comma, add --decimal comma")
    return int(words[0]), (parse_numeral(words[1]), parse_numeral(words[2]))
