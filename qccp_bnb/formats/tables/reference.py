"""A table of published values: for each instance its value, and whether that is optimal or only the best known."""

import os
import re
from typing import NamedTuple

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source, open_source, text_source
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, top_rows
from qccp_bnb.formats.tables.figures import read_numerals
from qccp_bnb.formats.tables.headings import plain_heading
from qccp_bnb.formats.tables.names import cell_text
from qccp_bnb.formats.tables.rows import Column, read_table

_HEADINGS = {
    "label": ("instance", "instance name", "name", "file"),
    "cost": ("value", "optimum", "optimal value"),
    "standing": ("standing", "status"),
}
"""Of each role, the most telling first."""
_STANDINGS = {
    **dict.fromkeys(("", "optimal", "optimum", "opt", "proved", "proven"), True),
    **dict.fromkeys(("best known", "bestknown", "bks", "feasible", "upper bound"), False),
}
_BLANKS = ("", "-", "--", "–", "—", "?", "n/a", "na", "#n/a", "nan", "null", "none")
_TIDYING = {" ": (r"(?i)(?<=\sbest) +(?=known\b)", "-"), "|": (r"(?m)^[ |:]*-[-|: ]*$", "")}


class Published(NamedTuple):
    instance: str
    value: str | None
    """A numeral, with the decimals that it was written with."""
    is_optimal: bool
    line: int


def read_reference(path: str | os.PathLike[str], options: ReadOptions, notes: Notes) -> list[Published]:
    """Of the options, `sheet`, `decimal` and `encoding` count."""
    with open_source(path, options.encoding, options.sheet) as source:
        if options.sheet and not source.sheet:
            raise InputError("--sheet is for a workbook, and this is text; leave it out")
        source.hold()
        header = _header(source)
        table = read_table(_tidied(source, header.separator), header, ReadOptions(labels="exact"))
        read_as = f"it was read as {table.source.details['columns']}"
        source.notes.ignored([each.heading for each in table.others], read_as)
        values = read_numerals(table, "cost", _BLANKS, options.decimal)
        names, standing = table.columns["label"], table.columns.get("standing")
        are_optimal = [True] * len(values) if standing is None else standing.parsed(_is_optimal).tolist()
        rows = zip(_names(names, values), values, map(bool, are_optimal), table.line.tolist(), strict=True)
        found = [Published(*row) for row in rows]
    notes.extend(f"{path}: {note}" for note in source.notes)
    return found


def _header(source: Source) -> Header:
    for separator in SEPARATORS:
        rows = top_rows(source, separator)
        for place, (line, cells) in enumerate(rows):
            cells = cells[1:] if separator == " " and cells[0] in ("#", "%") else cells
            plain = list(map(plain_heading, cells))
            found = {role: [name for name in names if name in plain] for role, names in _HEADINGS.items()}
            column = {role: plain.index(names[0]) for role, names in found.items() if names}
            if {"label", "cost"} <= column.keys():
                for name in (plain[at] for at in column.values() if plain.count(plain[at]) > 1):
                    raise InputError(f"line {line}: two columns are headed {quoted(name)}; rename one")
                return Header("reference", separator, line, cells, column, rows[:place])
    raise InputError(
        f"no row is a header with the columns instance and value; it starts with {quoted(source.first_line)}"
    )


def _tidied(source: Source, separator: str) -> Source:
    """Between spaces, 'best known' is one cell; and between bars, the rule under a Markdown header is no row."""
    if separator not in _TIDYING:
        return source
    tidy = text_source(
        source.name, re.sub(*_TIDYING[separator], "".join(text for _, text in source.blocks())).encode()
    )
    tidy.notes = source.notes
    return tidy


def _names(column: Column, values: list[str | None]) -> list[str]:
    names = [cell_text(column.texts[code]) for code in column.code]
    for name, value, line in zip(names, values, column.line, strict=True):
        if value is not None and not name:
            raise InputError(f"line {line}, {column.heading}: the cell is empty; fill it in, or remove the row")
    return names


def _is_optimal(cell: str) -> bool:
    words = " ".join(cell_text(cell).casefold().replace("-", " ").replace("_", " ").split())
    if words not in _STANDINGS:
        raise InputError(f"{quoted(cell.strip())} is no standing; write optimal or best known")
    return _STANDINGS[words]
