"""A route as `solve --output` writes it for other programs: as a table, GeoJSON or GPX."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from typing import Any

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.covers.lists import Cycles, with_ways, without_return
from qccp_bnb.formats.maps import geojson, gpx
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.strict_json import load
from qccp_bnb.formats.tables.headings import colour_attribute
from qccp_bnb.formats.tables.names import cell_text, guarded, loose, stop_names
from qccp_bnb.model.cycles import ChosenCycles
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.support.text import one_line, printable

_HEADER = re.compile(r'(?:"?cycle"?[,;\t])?"?order"?([,;\t])"?label"?\1')
"""A spreadsheet may have saved it again, with its own separator and quotes."""
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+$)")


def read_route(source: Source, instance: Instance) -> Cycles | None:
    """None if the file is none of these. Only the labels, their order, and their ways or colours count."""
    spelling: Callable[[object], str] = one_line
    written: Callable[[str], str] = str
    try:
        if header := _HEADER.match(source.first_line):
            rows = csv.DictReader(io.StringIO("".join(source.pieces())), delimiter=header[1])
            colour = colour_attribute(rows.fieldnames or ()) or "colour"
            stops = [
                (
                    row.get("cycle"),
                    float(_pointed(row["order"])),
                    row["label"],
                    _pointed(row.get("way")),
                    row.get(colour),
                )
                for row in rows
                if row["order"] or row["label"]
            ]
            written = guarded
        elif geojson.recognises(source, ReadOptions()):
            features = load(source)["features"]
            points = (each["properties"] for each in features if each["geometry"]["type"] == "Point")
            stops = [
                (each.get("cycle"), float(each["order"]), each["name"], each.get("way"), each.get("colour"))
                for each in points
            ]
            spelling = str
        elif gpx.recognises(source, ReadOptions()):
            passed = enumerate(gpx.load(source)["routes"])
            stops = [
                (each.group, order, each.name, each.kind, None)
                for order, each in passed
                if each.name or not instance.naming
            ]
        else:
            return None
        by_name = {written(name): label for label, name in stop_names(instance.labels, spelling).items()}
        cycles = _in_order([stop[:3] for stop in stops], by_name)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, csv.Error):
        cycles = []
    if not cycles:
        raise InputError("this is no route as `solve --output` writes it, with an order and a name for each stop")
    if instance.colouring:
        colours = {written(name): each for each, name in stop_names(instance.colouring.names, spelling).items()}
        return _with_colours(cycles, [(*stop[:2], stop[4]) for stop in stops], colours)
    ways = [stop[3] for stop in sorted(stops, key=lambda stop: stop[1])]
    return with_ways(cycles, ways[: len(cycles[0])], instance)


def _pointed(cell: str | None) -> str:
    """A number with a decimal comma gets a point."""
    return _DECIMAL_COMMA.sub(".", cell or "")


def _in_order(stops: Iterable[tuple[Any, float, str]], by_name: dict[str, Label]) -> Cycles:
    """A name that is not just as we write it, as after a spreadsheet, may still fit one label."""
    alike: dict[str, list[Label]] = {}
    for label in by_name.values():
        alike.setdefault(_loosely(str(label)), []).append(label)
    cycles: dict[Any, list[tuple[float, Label]]] = {}
    for cycle, order, name in stops:
        label, *others = [by_name[name]] if name in by_name else alike.get(_loosely(name), [name.strip()])
        if others:
            raise InputError(
                f"{quoted(name)} could be {quoted(label)} or {quoted(others[0])}; give the result JSON"
            )
        cycles.setdefault(cycle, []).append((order, label))
    return [
        without_return([label for _, label in sorted(each, key=lambda stop: stop[0])]) for each in cycles.values()
    ]


def _with_colours(cycles: Cycles, stops: list[tuple[Any, float, Any]], by_name: dict[str, Label]) -> Cycles:
    """A stop has the colour of the leg that arrives, and a result that of the leg that leaves."""
    arriving: dict[Any, list[Any]] = {cycle: [] for cycle, _, _ in stops}
    for cycle, _, name in sorted(stops, key=lambda stop: stop[1]):
        arriving[cycle].append(_colour(name, by_name) if isinstance(name, str) else name)
    leaving = ([*each[1:], each[0]][: len(cycle)] for each, cycle in zip(arriving.values(), cycles, strict=True))
    return ChosenCycles(cycles, {"colours": list(leaving)})


def _colour(name: str, by_name: dict[str, Label]) -> Label:
    """One that was typed in may be spelt a little otherwise. None for an empty cell."""
    if name in by_name:
        return by_name[name]
    alike = [colour for colour in by_name.values() if loose(str(colour)) == loose(cell_text(name))]
    return alike[0] if len(alike) == 1 else cell_text(name) or None


def _loosely(name: str) -> str:
    return cell_text(printable(name))
