"""The top of a table as cells, under each separator that it might have."""

import contextlib
import csv
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

from qccp_bnb.formats.source import Source

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
"""In the order of preference. Commas come late, as they may be decimal ones."""

_MOST_TITLE_ROWS = 100


class Header(NamedTuple):
    kind: str
    separator: str
    line: int
    """Its last line, or the last before the rows if there is no header."""
    headings: list[str]
    """Of every column. Empty strings if there is no header."""
    column: dict[str, int]
    """By role."""
    above: Sequence[tuple[int, list[str]]] = ()
    """The rows before it, with their line numbers."""


def cell_reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def top_rows(source: Source, separator: str) -> list[tuple[int, list[str]]]:
    """The first rows that are not empty, with their line numbers."""
    reader = cell_reader((line + "\n" for line in source.head.split("\n")), separator)
    rows: list[tuple[int, list[str]]] = []
    with contextlib.suppress(csv.Error):
        stripped = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
        rows.extend(islice((row for row in stripped if any(row[1])), _MOST_TITLE_ROWS))
    return rows


def grid(
    source: Source, separators: Iterable[str], width: int | None = None
) -> tuple[str, list[tuple[int, list[str]]]] | None:
    """The separator under which most of the top rows have one width, of two or more cells, and those rows."""
    for separator in separators:
        rows = [row for row in top_rows(source, separator) if not is_comment(row[1])]
        widths = [max(place for place, cell in enumerate(cells, 1) if cell) for _, cells in rows]
        usual = width or max(set(widths), key=widths.count, default=0)
        fitting = [row for row, filled in zip(rows, widths, strict=True) if filled <= usual <= len(row[1])]
        fitting = [row for row in fitting if sum(map(bool, row[1])) > 1]
        if usual > 1 and 2 * len(fitting) > len(rows) - (len(rows) < 5) and fitting:
            return separator, fitting
    return None


def is_comment(cells: list[str]) -> bool:
    """'#7' may be a label, so in a row of several cells the mark needs a space after it."""
    first = cells[0].strip()
    return first.startswith(("#", "%")) and (not first[1:2].strip() or not "".join(cells[1:]).strip())
