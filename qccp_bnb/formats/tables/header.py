"""Finding a table's header, and with it the separator and what each column is."""

import contextlib
import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from qccp_bnb.errors import InputError
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source, quoted

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
"""In the order of preference. Commas come late, as they may be decimal ones."""

_MOST_TITLE_ROWS = 100

_NAMES = {
    "from": ("from", "source", "origin", "tail", "start", "previous", "prev", "i"),
    "via": ("via", "through", "middle", "current"),
    "to": ("to", "target", "destination", "head", "end", "next", "k", "j"),
    "cost": (
        "cost",
        "costs",
        "transition cost",
        "turn cost",
        "reload cost",
        "weight",
        "price",
        "length",
        "distance",
    ),
    "arc_cost": ("arc cost",),
    "colour": ("colour", "color", "carrier", "mode", "line"),
    "label": ("label", "name", "node", "point", "place", "city", "id"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
}
"""The headings of each role, the most telling first."""

_KINDS = {
    "transitions": (("from", "via", "to"), ("cost", "arc_cost")),
    "arcs": (("from", "to"), ("colour", "cost")),
    "points": (("x", "y"), ("label",)),
}
"""The roles that make a table one of each kind, and the others that it may have."""

_NOISE = re.compile(r"^[#%]|\(.*\)|\[.*\]|:$")
_QUALIFIED = re.compile(r"(from|via|to|x|y) (?:node|id|colou?r|carrier|coord|coordinate)")
_FIGURE = re.compile(r"[-+−]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")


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


def looks_like_a_table(source: Source, options: ReadOptions) -> bool:
    """Even one whose columns are not understood, since `find_header` has the better message for that."""
    if options.columns is not None or named_header(source) or _bare_points(source, options):
        return True
    return _grid(source, [separator for separator in SEPARATORS if separator != " "]) is not None


def find_header(source: Source, options: ReadOptions) -> Header:
    if options.columns is not None:
        return _header_as_told(source, options.columns)
    if header := named_header(source) or _bare_points(source, options):
        return header
    _, rows = _grid(source, SEPARATORS) or ("", [(1, [source.first_line])])
    raise InputError(
        f"line {rows[0][0]}: {quoted(rows[0][1])} is no header such as from,via,to,cost or from,to,colour or x,y; "
        "add one, or say what the columns are with --columns"
    )


def named_header(source: Source, told: dict[str, str] | None = None) -> Header | None:
    """The row that names the most roles. `told` gives some roles a heading of the user's."""
    candidates = list(_candidates(source, told or {}))
    if not candidates:
        return None
    header = max(candidates, key=lambda found: (found.separator != " ", len(found.column), -found.line))
    plain = [_plain(heading) for heading in header.headings]
    for role, place in header.column.items():
        rivals = [other for other, name in enumerate(plain) if name in _NAMES[role]]
        rivals = [other for other in rivals if other not in header.column.values() and role not in (told or {})]
        is_clear = role == "label" or plain[place] == _NAMES[role][0]
        if plain.count(plain[place]) > 1 or (rivals and not is_clear):
            both = [header.headings[each] for each in (place, *rivals[:1])]
            raise InputError(
                f"line {header.line}: two columns could be {role}, {' and '.join(map(quoted, both))}; "
                f"choose with --columns {role}=HEADING, or list the columns in order"
            )
    return header


def _candidates(source: Source, told: dict[str, str]) -> Iterator[Header]:
    for separator in SEPARATORS:
        rows = top_rows(source, separator)
        for place, (line, cells) in enumerate(rows):
            if separator == " " and cells[0] in ("#", "%"):  # as numpy.savetxt writes a header
                cells = cells[1:]
            column = _roles(cells, told)
            kind = _kind(column)
            is_prose = separator == " " and len(column) < len(cells)
            if kind and told.keys() <= column.keys() and not is_prose:
                used = {role: column[role] for roles in _KINDS[kind] for role in roles if role in column}
                yield Header(kind, separator, line, cells, used, rows[:place])


def _roles(headings: list[str], told: dict[str, str]) -> dict[str, int]:
    place_of = {_plain(heading): place for place, heading in enumerate(headings)}
    exact = {heading.casefold(): place for place, heading in enumerate(headings)}
    column = {}
    for role, heading in told.items():
        if (place := exact.get(heading.casefold(), place_of.get(_plain(heading)))) is not None:
            column[role] = place
    for role, names in _NAMES.items():
        if role == "via" and {"i", "j", "k"} <= place_of.keys():
            names = (*names, "j")
        free = [place_of[name] for name in names if name in place_of and place_of[name] not in column.values()]
        if free and role not in told:
            column[role] = free[0]
    return column


def _plain(heading: str) -> str:
    """'Cost (EUR)' is 'cost', and 'From_Node' is 'from'."""
    words = _NOISE.sub(" ", unicodedata.normalize("NFKC", heading[:200]).casefold())
    plain = " ".join(re.sub("[-_]", " ", words).split())
    return found[1] if (found := _QUALIFIED.fullmatch(plain)) else plain


def _kind(roles: Iterable[str]) -> str | None:
    return next((kind for kind, (needed, _) in _KINDS.items() if set(needed) <= set(roles)), None)


def _header_as_told(source: Source, columns: str) -> Header:
    entries = [[part.strip() for part in entry.split("=", 1)] for entry in columns.split(",")]
    roles = [{"color": "colour", "carrier": "colour"}.get(entry[0].lower(), entry[0].lower()) for entry in entries]
    named = [role for role in roles if role != "skip"]
    if len({len(entry) for entry in entries}) > 1 or len(set(named)) < len(named) or set(named) - set(_NAMES):
        raise InputError(
            f"--columns {quoted(columns)}: expected ROLE,ROLE,... or ROLE=HEADING,..., with each role once; "
            f"the roles are {', '.join(_NAMES)} and skip"
        )
    if len(entries[0]) == 1:
        header = _header_by_order(source, roles)
    elif found := named_header(source, {role: entry[1] for role, entry in zip(roles, entries, strict=True)}):
        header = found
    else:
        raise InputError(
            f"--columns {quoted(columns)}: no row has these headings, and with them from and to, or x and y"
        )
    if spare := set(named) - {role for group in _KINDS[header.kind] for role in group}:
        raise InputError(f"--columns {quoted(columns)}: a table of {header.kind} has no use for {min(spare)}")
    return header


def _header_by_order(source: Source, roles: list[str]) -> Header:
    """A first row with words where the numbers belong is a header, and is passed over."""
    column = {role: place for place, role in enumerate(roles) if role != "skip"}
    if not (kind := _kind(column)):
        raise InputError("--columns: a table needs from and to, or x and y")
    if not (grid := _grid(source, SEPARATORS, len(roles))):
        raise InputError(f"--columns names {len(roles)} columns, and the rows do not have that many; name each")
    separator, [(line, cells), *_] = grid
    above = [row for row in top_rows(source, separator) if row[0] < line]
    figures = [cells[column[role]] for role in ("cost", "x", "y") if role in column]
    has_words = any(figures) and not any(re.search(r"(?i)[0-9∞]|^(forbidden|inf|null)", cell) for cell in figures)
    is_named = _kind(_roles(cells, {})) is not None
    if has_words and not is_named:
        source.guesses.append(f"line {line}, {quoted(cells)}, was passed over as a header")
    if has_words or is_named:
        return Header(kind, separator, line, cells, column, above)
    if titles := [row for row in above if not is_comment(row[1])]:
        source.guesses.append(f"line {titles[-1][0]}, {quoted(titles[-1][1])}, was passed over as a title")
    if not figures:
        source.guesses.append(f"line {line}, {quoted(cells)}, was read as data; if it is a header, remove it")
    return Header(kind, separator, line - 1, [""] * len(roles), column, above)


def _bare_points(source: Source, options: ReadOptions) -> Header | None:
    """With a cost for points, rows of two numbers need no header, even after a word or the row's number."""
    for roles in (["x", "y"], ["label", "x", "y"]) if options.cost else ():
        _, rows = _grid(source, SEPARATORS, len(roles)) or ("", [])
        if rows and all(map(_FIGURE.fullmatch, rows[0][1][len(roles) - 2 : len(roles)])):
            firsts = [cells[0] for _, cells in rows]
            is_numbered = firsts in ([str(row + start) for row in range(len(rows))] for start in (0, 1))
            if len(roles) == 2 or is_numbered or not any(map(_FIGURE.fullmatch, firsts)):
                return _header_by_order(source, roles)
    return None


def _grid(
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
