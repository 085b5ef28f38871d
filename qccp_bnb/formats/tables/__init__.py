"""Tables, as spreadsheets save them: of transitions, of arcs, of points or of segments. The header says which."""

import re
from collections.abc import Callable

from qccp_bnb.formats.numerals import NUMERAL
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.records import Listing
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.header import find_header, has_count_of_points, looks_like_a_table, named_header
from qccp_bnb.formats.tables.headings import end_columns
from qccp_bnb.formats.tables.listings import arc_listing, transition_listing
from qccp_bnb.formats.tables.points import point_set
from qccp_bnb.formats.tables.rows import Table, note_others, read_table
from qccp_bnb.formats.tables.segments import segment_set
from qccp_bnb.model.geometry.point_set import PointSet

_WORD_OUTSIDE_COMMENTS = re.compile(r"(?im)^[^#%\n]*[a-dghj-mo-z]")
"""Any letter that is not in 1e5 or Inf."""
_KINDS: dict[str, Callable[[Table, ReadOptions], Listing | PointSet]] = {
    "transitions": transition_listing,
    "arcs": arc_listing,
    "points": point_set,
    "segments": segment_set,
}


def recognises(source: Source, options: ReadOptions) -> bool:
    """Under a lone number, which starts other formats, only a header or a count of points makes a table."""
    if NUMERAL.fullmatch(source.first_line):
        has_header = _WORD_OUTSIDE_COMMENTS.search(source.head) is not None and named_header(source) is not None
        return has_header or has_count_of_points(source, options)
    return looks_like_a_table(source, options)


def parse(source: Source, options: ReadOptions) -> Listing | PointSet:
    source.hold()
    header = find_header(source, options)
    if options.segments and "wkt" in header.column and "group" not in header.column:
        header = header._replace(kind="segments")
    elif header.kind == "points" and options.columns is None and (ends := end_columns(header.headings)):
        if options.segments:
            label = {role: place for role, place in header.column.items() if role == "label"}
            header = header._replace(kind="segments", column=ends | label)
        else:
            source.notes.add("each row has two places, and was read as a point; --segments reads it as a segment")
    source.format = f"CSV {header.kind}"
    table = read_table(source, header, options)
    content = _KINDS[header.kind](table, options)
    note_others(table, is_told=options.lists_columns)
    source.applied |= options.given("columns", "decimal", "labels")
    return content
