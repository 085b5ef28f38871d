"""The table of a walk's stops: a column of labels, or points."""

from collections.abc import Callable

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.maps import geojson, gpx, kml
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, is_comment, top_rows
from qccp_bnb.formats.tables.header import named_header
from qccp_bnb.formats.tables.headings import NAMES, plain_heading
from qccp_bnb.formats.tables.names import cell_text
from qccp_bnb.formats.tables.points import point_set
from qccp_bnb.formats.tables.rows import read_table
from qccp_bnb.model.geometry.point_set import PointSet

_NODE_HEADINGS = ("node", "nodes", "node id", "nodeid", "osmid", "osm id", "junction", "junction id")
"""These count even beside coordinates."""
_HEADINGS = (*_NODE_HEADINGS, "stop", "stops", "labels", *NAMES["label"])


def parse_stops(source: Source, options: ReadOptions, is_node: Callable[[str], bool]) -> PointSet | dict[str, str]:
    """Points; or labels, each under its place in the file."""
    source.hold()
    for reader in (geojson, gpx, kml):
        if reader.recognises(source, options):
            points = reader.parse(source, options)
            if not isinstance(points, PointSet):
                raise InputError("expected points")
            return points
    header = named_header(source, wants_points=True)
    if header and header.kind == "points" and not set(map(plain_heading, header.headings)) & set(_NODE_HEADINGS):
        return point_set(read_table(source, header, options), options)
    header = _label_header(source, is_node)
    data = [row for row in header.above if any(is_node(cell_text(cell)) for cell in row[1])]  # which is refused
    source.notes.passed_over([(line, quoted(cells)) for line, cells in header.above], "a title")
    table = read_table(source, header._replace(above=data), ReadOptions(labels="exact"))
    if len(header.headings) == 1 and (start := source.details.get("comments")):
        source.notes.add(f"{start} on, lines that start with # or % were passed over as comments")
    columns = [table.every[place] for place in header.column.values()]
    column = next((each for each in columns if all(map(is_node, map(cell_text, each.texts)))), columns[0])
    if len(columns) > 1:
        source.notes.add(f"the stops were taken from {column.heading}")
    lines = column.line.tolist()
    return {
        f"line {line}": cell_text(column.texts[code])
        for line, code in zip(lines, column.code.tolist(), strict=True)
    }


def _label_header(source: Source, is_node: Callable[[str], bool]) -> Header:
    """Its columns are those that may hold the labels, the likeliest first. A lone column needs no heading."""
    found = []
    for separator in (each for each in SEPARATORS if each != " "):
        rows = [row for row in top_rows(source, separator) if not is_comment(row[1])]
        for at, (line, cells) in enumerate(rows):
            plain = [plain_heading(cell) for cell in cells]
            names = [name for name in dict.fromkeys(_HEADINGS) if name in plain]
            is_lone = len(cells) == 1
            if at == 0 and is_lone and is_node(cell_text(cells[0])):
                found.append(Header("points", separator, line - 1, [""], {"label": 0}))
            elif names:
                names = [name for name in names if name in _NODE_HEADINGS] or names
                column = {name: plain.index(name) for name in names}
                found.append(Header("points", separator, line, cells, column, rows[:at]))
    if not found:
        raise InputError(
            f"{quoted(source.first_line)} is neither a node of the graph nor a header such as node, x,y or lat,lon"
        )
    return min(found, key=lambda header: (header.line, -len(header.headings)))
