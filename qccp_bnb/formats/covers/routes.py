"""A route as `solve --output` writes it for other programs: as a table, GeoJSON or GPX."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from qccp_bnb.errors import InputError
from qccp_bnb.formats.covers.numbering import Cycles, without_return
from qccp_bnb.formats.maps import geojson, gpx
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.strict_json import load
from qccp_bnb.formats.tables.names import cell_text
from qccp_bnb.instance import Label
from qccp_bnb.text import printable

_HEADER = re.compile(r"(?:cycle,)?order,label,")


def read_route(source: Source, nodes: Sequence[Label]) -> Cycles | None:
    """None if the file is none of these. Only the labels and their order count, and not the figures."""
    try:
        if _HEADER.match(source.first_line):
            rows = csv.DictReader(io.StringIO(source.text()))
            stops = [(row.get("cycle"), float(row["order"]), cell_text(row["label"])) for row in rows]
        elif geojson.recognises(source, ReadOptions()):
            points = (
                each["properties"] for each in load(source)["features"] if each["geometry"]["type"] == "Point"
            )
            stops = [(each.get("cycle"), float(each["order"]), each["name"]) for each in points]
        elif gpx.recognises(source, ReadOptions()):
            routes = enumerate(gpx.load(source).routes)
            stops = [
                (cycle, order, point.name) for cycle, each in routes for order, point in enumerate(each.points)
            ]
        else:
            return None
        cycles = _in_order(stops, nodes)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, csv.Error):
        cycles = []
    if not cycles:
        raise InputError("this is no route as `solve --output` writes it, with an order and a name for each stop")
    return cycles


def _in_order(stops: Iterable[tuple[Any, float, str]], nodes: Sequence[Label]) -> Cycles:
    by_text = {printable(label).strip(): label for label in nodes}
    if len(by_text) < len(nodes):
        raise InputError("two labels of the instance are written alike, so give the result JSON")
    cycles: dict[Any, list[tuple[float, str]]] = {}
    for cycle, order, name in stops:
        cycles.setdefault(cycle, []).append((order, printable(name.strip())))
    return [without_return([by_text.get(name, name) for _, name in sorted(each)]) for each in cycles.values()]
