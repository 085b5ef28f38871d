"""What is too large to load. Each limit is far above what can be solved, and is checked before allocating."""

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.errors import InputError
from qccp_bnb.model.rule import MOST_TABULATED_POINTS
from qccp_bnb.model.ways.model import MOST_WAYS

MOST_NODES = 1_000_000
MOST_ARCS = 5_000_000
MOST_TRANSITIONS = 20_000_000
"""About 2 GB while the problem is built. A complete graph on 272 nodes just fits."""
MOST_POINTS = MOST_TABULATED_POINTS
"""Of a complete graph whose transitions are stored."""
MOST_RULED_POINTS = 20_000
"""Of one whose costs are a rule. A pass over all pairs then takes seconds."""
MOST_COLOURS = 2000
"""The table of reload costs is held whole."""
MOST_FACILITIES = 1000
MOST_MISSION_ITEMS = 65_535
"""As many as MAVLink can number."""
MOST_FENCE_CORNERS = 2000
LARGEST_COST = 1e100
"""Leaves room for sums and products of costs to stay finite."""

MOST_NESTING = 32
MOST_XML_NESTING = 64
MOST_XML_ELEMENTS = 5_000_000
MOST_KEPT_XML = 1_000_000
"""Elements and attributes at one time: those outside all points, nodes, edges and rows, and those within one."""
MOST_XML_NAMES = 10_000
LONGEST_XML_STRETCH = 8_000_000
"""Of a tag with the text and comments after it."""
MOST_WORKBOOK_ELEMENTS = 12_000_000
MOST_WORKBOOK_RECORDS = 2_000_000
"""Rows, or shared strings, in one part."""
MOST_ZIP_PARTS = 10_000
MOST_GEOJSON_LISTS = 5 * MOST_NODES
"""Lists and objects. A point takes four."""
MOST_JSON_LISTS = MOST_NODES + MOST_ARCS + MOST_TRANSITIONS
MOST_HELD_BYTES = 256_000_000
"""Unpacked, for a file that is parsed whole, which takes about fifteen times its size."""
MOST_STREAMED_BYTES = 8_000_000_000
"""Unpacked, for a file that is read line by line."""
MOST_MATRIX_ROWS = 22_000
"""Nodes, and arcs, of a matrix file. At 16 characters a number, Q then nearly fills the size above."""
MOST_HELD_LINES = 21_000_000
"""Of a table or an .aqtsp file, which has a line for each transition."""
MOST_COLUMNS = 16_384
"""As many as a spreadsheet has."""
MOST_CELLS = 128_000_000
"""Rows times columns. Short rows count in full."""
MOST_LINES = 3_000_000
LONGEST_LINE = 16_000_000
NO_ENTITIES = "declares a document type or entities, which could expand without limit; remove the <!DOCTYPE ...>"


def check_count(count: int, things: str, most: int) -> None:
    if count > most:
        size = f"{count:,}" if count < 10**18 else "over 10^18"
        raise InputError(f"{size} {things} are more than the limit of {most:,}; use a smaller instance")


def pair_count(node_count: int, arc_tail: IntArray, arc_head: IntArray) -> int:
    """How many pairs of arcs follow each other, without listing them."""
    return int(np.bincount(arc_head, minlength=node_count) @ np.bincount(arc_tail, minlength=node_count))


def check_pairs(node_count: int, arc_tail: IntArray, arc_head: IntArray) -> None:
    """Refuse a graph with too many transitions for all of them to be allowed."""
    check_count(pair_count(node_count, arc_tail, arc_head), "transitions", MOST_TRANSITIONS)


def checked_number(value: float) -> float:
    """A cost or a coordinate as a float, if that loses nothing and is within the limit."""
    if value != value:
        raise InputError("NaN is not a number; give a finite one")
    if abs(value) > LARGEST_COST:
        raise InputError(f"the number is infinite or above the limit of {LARGEST_COST:g} in size; scale it down")
    if float(value) != value:
        raise InputError(
            f"the integer {value} has too many digits for a 64-bit float to hold; "
            f"keep integers within 2^53, or write {float(value)!r} to accept the rounding"
        )
    return float(value)


def check_graph_size(node_count: int, arc_count: int) -> None:
    check_count(node_count, "nodes", MOST_NODES)
    check_count(arc_count, "arcs", MOST_ARCS)


def check_complete(node_count: int) -> None:
    """Refuse a matrix of distances that is too large even with no table of transitions."""
    check_count(node_count, "nodes of a matrix", MOST_WAYS)
