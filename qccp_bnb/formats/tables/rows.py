"""The rows under a header, held by column: each different cell once, and an index for each row."""

import csv
import io
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, count
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, cell_reader, is_comment

_BATCH_CELLS = 2000
_EARLY_ROWS = 272
"""Of a column with no role only so many are kept, except beside points, where it may hold the labels."""
_LAST_ROW = "\udcff"
"""Follows the file's own rows. No text holds it, and a quote that is never closed swallows it."""
_CURES = {
    "transitions": "the table was read as {}; --columns cost=HEADING names another cost",
    "arcs": "the table was read as {}; --columns cost=HEADING or colour=HEADING names another",
    "points": "the points were read as {}; --columns ROLE=HEADING names another, such as z for a height",
    "segments": "the segments were read as {}; --columns ROLE=HEADING names another",
    "distances": "only the square was read",
    "reloads": "only the changes of colour and their costs were read",
}


class Column(NamedTuple):
    heading: str
    texts: list[str]
    """The different cells, in the order in which they first appear."""
    code: IntArray
    """For each row, the place of its cell in `texts`."""
    line: IntArray
    """Of each row."""

    def place(self, text: int) -> str:
        """Where a cell first appears."""
        return f"line {self.line[np.argmax(self.code == text)]}, {self.heading}"

    def parsed(self, parse: Callable[[str], Any], texts: list[str] | None = None) -> np.ndarray:
        """For each row, of its cell or of what `texts` has in its place. An InputError gains the cell's place."""
        values = []
        try:
            for text in texts or self.texts:
                values.append(parse(text))
        except InputError as error:
            raise InputError(f"{self.place(len(values))}: {error}") from None
        return np.array(values, np.float64)[self.code]


class Table(NamedTuple):
    source: Source
    header: Header
    columns: dict[str, Column]
    """By role."""
    others: list[Column]
    """Of those that have no role, the first rows. A reader takes out any that it finds a use for."""
    leading: Column | None
    """The one of them that is left of every role, where row numbers and identifiers are."""
    line: IntArray
    every: list[Column]
    """All columns, in the order of the headings."""


def read_table(source: Source, header: Header, options: ReadOptions) -> Table:
    limits.check_count(len(header.headings), "columns", limits.MOST_COLUMNS)
    _pass_over_titles(source, header)
    places = range(len(header.headings))
    used = set(header.column.values())
    blank = set(places) - used
    numbering: list[dict[str, int]] = [defaultdict(count().__next__) for _ in places]
    codes, lines = [array("q") for _ in places], array("q")
    for batch in _batches(source, header, lines, options.lists_columns):
        _check_row_count(header.kind, len(lines))
        limits.check_count(len(lines) * len(places), "cells", limits.MOST_CELLS)
        is_early, was_blank = header.kind in ("points", "segments") or len(lines) - len(batch) <= _EARLY_ROWS, blank
        blank = {place for place in blank if not "".join(map(itemgetter(place), batch)).strip()}
        for place in places if is_early else used | (was_blank - blank):
            codes[place].extend(map(numbering[place].__getitem__, map(itemgetter(place), batch)))
    if not lines:
        raise InputError(f"line {header.line}: there are no rows under this header")

    line = np.frombuffer(lines, np.int64)
    columns = [
        Column(_heading(header, place), list(numbering[place]), np.frombuffer(codes[place], np.int64), line)
        for place in places
    ]
    others = [columns[place] for place in places if place not in used and place not in blank]
    if options.labels is None:
        _check_marked_rows(columns[0])
    source.details["separator"] = SEPARATORS[header.separator]
    source.details["columns"] = ", ".join(f"{role}: {columns[at].heading}" for role, at in header.column.items())
    by_role = {role: columns[place] for role, place in header.column.items()}
    leading = next((other for other in others[:1] if any(other is each for each in columns[: min(used)])), None)
    return Table(source, header, by_role, others, leading, line, columns)


def note_others(table: Table, *, is_told: bool = False) -> None:
    """Name the columns that were not used. No note is needed where the reader `is_told` to skip them."""
    headings = [column.heading for column in table.others]
    if headings:
        table.source.details["ignored"] = ", ".join(headings)
    if not is_told:
        table.source.notes.ignored(headings, _CURES[table.header.kind].format(table.source.details.get("columns")))


def _batches(source: Source, header: Header, lines: "array[int]", is_listed: bool) -> Iterator[list[list[str]]]:
    """Rows that are as wide as the header. Their line numbers are added to `lines`.

    Cells past the last heading are an error, unless each column `is_listed`, if only to be skipped.
    """
    text = chain.from_iterable(io.StringIO(block) for _, block in source.blocks())
    for _ in zip(range(header.line), text, strict=False):
        pass
    reader = cell_reader(chain(text, [_LAST_ROW]), header.separator)
    filled = [place for place, heading in enumerate(header.headings, 1) if heading]
    width, key = len(header.headings), min(header.column.values())
    used_width = width if is_listed else max(*filled, 0, max(header.column.values()) + 1)
    batch: list[list[str]] = []
    ended = header.line
    try:
        for cells in reader:
            line, ended = ended + 1, header.line + reader.line_num
            is_usual = len(cells) == used_width == width and ended == line and cells[key].strip()
            if not is_usual or cells[0].startswith(("#", "%", _LAST_ROW)):
                if cells and cells[-1].rstrip().endswith(_LAST_ROW):
                    if ended > line:
                        raise InputError(f"line {line}: a quote opens here and is never closed")
                    break
                if not _is_data(source, header, cells, used_width, line, ended):
                    continue
                cells = [*cells, *[""] * width][:width]
            batch.append(cells)
            lines.append(line)
            if len(batch) * width >= _BATCH_CELLS:
                yield batch
                batch = []
    except csv.Error as error:
        raise InputError(f"line {ended + 1}: not CSV ({error}); is a quote never closed?") from None
    yield batch


def _is_data(source: Source, header: Header, cells: list[str], width: int, line: int, ended: int) -> bool:
    if not "".join(cells).strip(" \t\n\xa0\x1a"):
        return False
    if is_comment(cells):
        source.details.setdefault("comments", f"from line {line}")
        return False
    if "".join(cells[width:]).strip():
        cure = "put a cell that holds the separator in quotes"
        if header.separator == ",":
            cure += ", or use semicolons between numbers with decimal commas"
        raise InputError(f"line {line}: {quoted(cells)} has more than the {width} columns of the table; {cure}")
    if header.separator == " " and len(cells) < width:
        raise InputError(f"line {line}: {quoted(cells)} has fewer than the {width} columns of the table")
    if ended > line and not any("one cell" in note for note in source.notes):
        source.notes.add(f"lines {line} to {ended} were read as one row, as quotes make one cell of them")
    return True


def _pass_over_titles(source: Source, header: Header) -> None:
    """Sorting a sheet can carry its header down among the rows, and those above it are then no titles."""
    titles = [(line, cells) for line, cells in header.above if not is_comment(cells)]
    figures = [place for role, place in header.column.items() if role in ("cost", "x", "y", "x1", "y1")]
    for line, cells in titles if header.kind != "reloads" else ():
        is_full = all(place < len(cells) and cells[place] for place in header.column.values())
        if is_full and all(cells[at].lstrip("+-.,")[:1].isdigit() for at in figures):
            raise InputError(
                f"line {line}: {quoted(cells)} looks like data, and is above the table; "
                "move it under the header, or start it with '# '"
            )
    lines = [(line, quoted(cells)) for line, cells in titles if (line, cells[0][:4]) != (1, "sep=")]
    source.notes.passed_over(lines, "a title")


def _check_marked_rows(column: Column) -> None:
    marked = [text.startswith(("#", "%")) for text in column.texts]
    if any(marked) and not all(marked):
        text = marked.index(True)
        raise InputError(
            f"{column.place(text)}: {quoted(column.texts[text])} could be a label or start a comment; "
            "add --labels exact for a label, or put a space after the mark for a comment"
        )


def _check_row_count(kind: str, rows: int) -> None:
    if kind in ("points", "segments"):
        limits.check_count(rows, kind, limits.MOST_NODES)
    elif kind == "arcs":
        limits.check_count(rows, "arcs", limits.MOST_ARCS)


def _heading(header: Header, place: int) -> str:
    return f"column {quoted(header.headings[place]) if header.headings[place] else place + 1}"
