"""Finding a table's header, and with it the separator and what each column is.

Some tables' columns are known only by their order, and then the first line may or may not be data.
"""

import re
from collections.abc import Iterator

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source, has_content
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, grid, top_rows
from qccp_bnb.formats.tables.headings import ENDS, KINDS, NAMES, kind_of, plain_heading, roles_of

_SYNONYMS = {"color": "colour", "carrier": "colour", "lon": "x", "lat": "y"}
_SYNONYMS |= {"lon1": "x1", "lat1": "y1", "lon2": "x2", "lat2": "y2"}

_LAYOUTS = (["x", "y"], ["label", "x", "y"])
_FIGURE = re.compile(r"[-+−]?[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
_COUNT = re.compile(r"[0-9]{1,9}")
_SMALL = re.compile(r"-?[0-4]?[0-9]")
"""Among coordinates like these, (0, 1) is as likely a point as any."""

_Row = tuple[int, list[str]]


def looks_like_a_table(source: Source, options: ReadOptions) -> bool:
    """Even one whose columns are not understood, since `find_header` has the better message for that."""
    if options.columns is not None or named_header(source) or bare_points(source, options):
        return True
    return grid(source, [separator for separator in SEPARATORS if separator != " "]) is not None


def find_header(source: Source, options: ReadOptions) -> Header:
    if options.columns is not None:
        return _header_as_told(source, options.columns, options.prices_points or None)
    if header := named_header(source, wants_points=options.prices_points or None):
        return header
    if header := bare_points(source, options):
        return header
    _, rows = grid(source, SEPARATORS) or ("", [(1, [source.first_line])])
    raise InputError(
        f"line {rows[0][0]}: {quoted(rows[0][1])} is no header such as from,via,to,cost or from,to,colour or x,y; "
        "add one, or say what the columns are with --columns; a matrix of distances may need --matrix-labels"
    )


def named_header(
    source: Source, told: dict[str, str] | None = None, *, wants_points: bool | None = None
) -> Header | None:
    """The row that names the most roles. `told` gives some roles a heading of the user's."""
    candidates = list(_candidates(source, told or {}, wants_points))
    if not candidates:
        return None
    header = max(candidates, key=lambda found: (found.separator != " ", len(found.column), -found.line))
    plain = [plain_heading(heading) for heading in header.headings]
    for role, place in header.column.items():
        rivals = [other for other, name in enumerate(plain) if name in NAMES[role]]
        rivals = [other for other in rivals if other not in header.column.values() and role not in (told or {})]
        is_clear = role == "label" or plain[place] in NAMES[role][:1]
        if plain.count(plain[place]) > 1 or (rivals and not is_clear):
            both = [header.headings[each] for each in (place, *rivals[:1])]
            raise InputError(
                f"line {header.line}: two columns could be {role}, {' and '.join(map(quoted, both))}; "
                f"choose with --columns {role}=HEADING, or list the columns in order"
            )
    return header


def told_roles(columns: str) -> set[str]:
    """As `--columns` spells them."""
    return {entry.split("=")[0].strip().lower() for entry in columns.split(",")}


def _candidates(source: Source, told: dict[str, str], wants_points: bool | None) -> Iterator[Header]:
    for separator in SEPARATORS:
        rows = top_rows(source, separator)
        for place, (line, cells) in enumerate(rows):
            if separator == " " and cells[0] in ("#", "%"):  # as numpy.savetxt writes a header
                cells = cells[1:]
            column = roles_of(cells, told, wants_points=wants_points)
            kind = kind_of(column)
            is_prose = separator == " " and len(column) < len(cells)
            is_title = "wkt" in column and not any("(" in cell for _, row in rows[place + 1 :][:1] for cell in row)
            if kind and told.keys() <= column.keys() and not is_prose and not is_title:
                used = {role: column[role] for roles in KINDS[kind] for role in roles if role in column}
                yield Header(kind, separator, line, cells, used, rows[:place])


def _header_as_told(source: Source, columns: str, wants_points: bool | None) -> Header:
    entries = [[part.strip() for part in entry.split("=", 1)] for entry in columns.split(",")]
    roles = [_SYNONYMS.get(entry[0].lower(), entry[0].lower()) for entry in entries]
    named = [role for role in roles if role != "skip"]
    if len({len(entry) for entry in entries}) > 1 or len(set(named)) < len(named) or set(named) - set(NAMES):
        raise InputError(
            f"--columns {quoted(columns)}: expected ROLE,ROLE,... or ROLE=HEADING,..., with each role once; "
            f"the roles are {', '.join(NAMES)}, lat, lon and skip"
        )
    told = {role: entry[-1] for role, entry in zip(roles, entries, strict=True)}
    if len(entries[0]) == 1:
        header = header_by_order(source, roles)
    elif found := named_header(source, told, wants_points=wants_points):
        header = found
    else:
        raise InputError(
            f"--columns {quoted(columns)}: no row has these headings, and with them from and to, or x and y"
        )
    if spare := set(named) - {role for group in KINDS[header.kind] for role in group}:
        raise InputError(f"--columns {quoted(columns)}: a table of {header.kind} has no use for {min(spare)}")
    return header


def header_by_order(source: Source, roles: list[str]) -> Header:
    """As the user lists them. A first row with words where the numbers belong is a header, and is passed over."""
    column = {role: place for place, role in enumerate(roles) if role != "skip"}
    if not (kind := kind_of(column)):
        raise InputError("--columns: a table needs from and to, or x and y, or x1, y1, x2 and y2")
    if not (found := grid(source, SEPARATORS, len(roles))):
        raise InputError(f"--columns names {len(roles)} columns, and the rows do not have that many; name each")
    separator, [(line, cells), *_] = found
    above = [row for row in top_rows(source, separator) if row[0] < line]
    figures = [cells[column[role]] for role in ("cost", "x", "y", "wkt", *ENDS) if role in column]
    has_words = any(figures) and not any(re.search(r"(?i)[0-9∞]|^(forbidden|inf|null)", cell) for cell in figures)
    is_named = kind_of(roles_of(cells, {})) is not None
    if has_words and not is_named:
        source.notes.passed_over([(line, quoted(cells))], "a header")
    if has_words or is_named:
        return Header(kind, separator, line, cells, column, above)
    if not figures or _numbers_the_columns(cells) or _is_size(source, separator, (line, cells)):
        source.notes.add(f"line {line}, {quoted(cells)}, was read as data; if it is a header, remove it")
    return Header(kind, separator, line - 1, [""] * len(roles), column, above)


def bare_points(source: Source, options: ReadOptions) -> Header | None:
    """With a cost for points, rows of two numbers need no header, even after a word or the row's number."""
    for roles in _LAYOUTS if source.may_be_points else ():
        separator, rows = grid(source, SEPARATORS, len(roles)) or ("", [])
        if not rows or not _are_figures(rows[0][1], roles):
            continue
        above = [row for row in top_rows(source, separator) if row[0] < rows[0][0]]
        taken_for = _what_is_no_point(source, separator, rows, roles)
        points = rows[1:] if taken_for else rows
        if not _are_points(points, roles):
            continue
        line, cells = points[0]
        order = ",".join(roles)
        if options.coordinates == "lat-lon":  # in the order in which the flag names them
            order, roles = order.replace("x,y", "lat,lon"), [*roles[:-2], "y", "x"]
        if taken_for:
            source.notes.passed_over(
                [(rows[0][0], quoted(rows[0][1]))], f"{taken_for}; if it is a point, add --columns {order}"
            )
        elif above and _lone_number(above[-1][1]) == source.row_count(separator, line - 1):
            count_line, count = above.pop()
            source.notes.passed_over([(count_line, quoted(count[0]))], "the number of points")
        source.notes.add(
            f"no header names the columns, so they were guessed to be {order} of points, starting with "
            f"line {line}, {quoted(cells)}; add a header, or say what they are with --columns"
        )
        column = {role: place for place, role in enumerate(roles)}
        return Header("points", separator, line - 1, [""] * len(roles), column, above)
    return None


def has_count_of_points(source: Source, options: ReadOptions) -> bool:
    """Whether the lone number that starts the file counts the points under it, and so starts no other format."""
    if not (source.may_be_points or options.columns) or not _COUNT.fullmatch(source.first_line):
        return False
    lines = [line for line in source.head.split("\n") if has_content(line)]
    count, rows = int(source.first_line), len(lines) - 1
    # A matrix file has one number in its second line. Three pairs are also a whole .aqtsp file.
    if count <= 3 or not 0 < rows < 2 * count or _FIGURE.fullmatch(lines[1].strip().replace(",", " ")):
        return False
    if not any(_has_points(source, roles) for roles in _LAYOUTS):
        return False
    if (rows := source.row_count(" ", 0) - 1) != count:
        raise InputError(f"the first line announces {count} points, and {rows} follow; mend it, or remove it")
    return True


def _has_points(source: Source, roles: list[str]) -> bool:
    found = grid(source, SEPARATORS, len(roles))
    return found is not None and _are_points(found[1], roles)


def _what_is_no_point(source: Source, separator: str, rows: list[_Row], roles: list[str]) -> str | None:
    """What the first row is, if it only looks like a point."""
    (line, cells), rest = rows[0], rows[1:]
    if not _are_points(rest, roles):
        return None
    is_size = _is_size(source, separator, rows[0])
    if not is_size and not _numbers_the_columns(cells):
        return None
    other = "the size of the table" if is_size else "the header that pandas writes"
    could_be_point = cells[0] and _are_points(rows, roles)
    is_like_the_rest = any(all(map(_SMALL.fullmatch, row[len(roles) - 2 : len(roles)])) for _, row in rest)
    if not (could_be_point and is_like_the_rest):
        return other
    if separator == " " and not is_size:  # which pandas writes only on request
        return None
    raise InputError(
        f"line {line}: {quoted(cells)} could be a point, or {other}; "
        f"add --columns {','.join(roles)} for a point, or write {separator.join(roles)!r} in its place"
    )


def _are_figures(cells: list[str], roles: list[str]) -> bool:
    return all(map(_FIGURE.fullmatch, cells[len(roles) - 2 : len(roles)]))


def _are_points(rows: list[_Row], roles: list[str]) -> bool:
    """A third number is a label only if it counts the rows."""
    if not rows or not _are_figures(rows[0][1], roles):
        return False
    firsts = [cells[0] for _, cells in rows]
    is_numbered = firsts in ([str(row + start) for row in range(len(rows))] for start in (0, 1))
    return len(roles) == 2 or is_numbered or not any(map(_FIGURE.fullmatch, firsts))


def _numbers_the_columns(cells: list[str]) -> bool:
    """'0,1', or ',0,1' over an index: a data frame with no headings of its own."""
    filled = [cell for cell in cells if cell]
    return filled == [str(place) for place in range(len(filled))]


def _is_size(source: Source, separator: str, row: _Row) -> bool:
    """'8 2' over eight rows of two."""
    line, filled = row[0], [cell for cell in row[1] if cell]
    return filled[1:] == ["2"] and (count := source.row_count(separator, line)) > 2 and filled[0] == str(count)


def _lone_number(cells: list[str]) -> int | None:
    return int(cells[0]) if _COUNT.fullmatch(cells[0]) and not any(cells[1:]) else None
