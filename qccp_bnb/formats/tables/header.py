"""Finding a table's header, and with it the separator and what each column is."""

from collections.abc import Iterator

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.source import Source
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, grid, top_rows
from qccp_bnb.formats.tables.headings import KINDS, NAMES, kind_of, plain_heading, roles_of
from qccp_bnb.formats.tables.headless import bare_points, header_by_order

_SYNONYMS = {"color": "colour", "carrier": "colour", "lon": "x", "lat": "y"}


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
        is_clear = role == "label" or plain[place] == NAMES[role][0]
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
