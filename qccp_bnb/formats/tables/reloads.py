"""The table of reload costs: a square with the colours along two sides, or rows of from, to and cost."""

from collections.abc import Sequence

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.closed_legs import without_closed
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.formats.options import ReadOptions, unlisted_cost
from qccp_bnb.formats.source import Source, second_source
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, top_rows
from qccp_bnb.formats.tables.figures import FORBIDDING, read_figures
from qccp_bnb.formats.tables.header import named_header
from qccp_bnb.formats.tables.names import cell_text, loose, read_names
from qccp_bnb.formats.tables.repeats import check_once, lacking_reverse, with_reverses
from qccp_bnb.formats.tables.rows import Column, note_others, read_table
from qccp_bnb.model.instance import Label

_Entries = tuple[list[Label], IntArray, IntArray, FloatArray, IntArray]
"""The table's colours; and for each entry the colour before, the colour after, the cost and the line."""


def read_reload_costs(arcs: Source, colours: Sequence[Label], options: ReadOptions) -> FloatArray:
    """What it costs to follow an arc of `colours[s]` by one of `colours[t]`, at [s, t]."""
    assert options.reload_costs is not None
    limits.check_count(len(colours), "colours", limits.MOST_COLOURS)
    with second_source(options.reload_costs, arcs.notes, options.encoding or arcs.code_page) as source:
        source.hold()
        header = named_header(source)
        is_rows = header is not None and header.kind == "arcs" and "cost" in header.column
        entries = _rows(source, header, options) if header and is_rows else _square(source, colours, options)
        names, before, after, cost, line = entries
        cost, closed = without_closed(cost, options.closed, source.notes, are_lengths=False)
        costs = _costs((names, before, after, cost, line), colours, options, source.notes)
    arcs.applied |= closed
    arcs.details["colours"] = f"{len(colours):,}"
    return costs


def _rows(source: Source, header: Header, options: ReadOptions) -> _Entries:
    column = {role: header.column[role] for role in ("from", "to", "cost")}
    table = read_table(source, header._replace(column=column), options)
    note_others(table._replace(header=header._replace(kind="reloads")))
    names, (before, after) = read_names([table.columns["from"], table.columns["to"]], options.labels)
    cost = read_figures(table, {"cost": FORBIDDING}, options.decimal, options.closed)["cost"]
    return names, before, after, cost, table.line


def _square(source: Source, colours: Sequence[Label], options: ReadOptions) -> _Entries:
    """The row is the colour before, and the column the colour after. An empty cell is not listed."""
    header = _square_header(source, colours)
    table = read_table(source, header, ReadOptions(labels="exact"))  # '#ff0000' is a likely colour
    side, rule = table.columns["from"], options.labels or "loose"
    wanted = {loose(cell_text(str(name))) for name in (*side.texts, *colours)}
    heading = {role: header.headings[place] for role, place in header.column.items() if role != "from"}
    roles = [role for role in heading if loose(cell_text(heading[role])) in wanted]
    table.others.extend(table.columns[role] for role in heading if role not in roles)
    note_others(table)
    along = [heading[role] for role in roles]
    top = Column("the header", along, np.arange(len(roles)), np.full(len(roles), header.line))
    names, (across, down) = read_names([top, side], rule)
    for where, found in (("along the top", across), ("down the side", down)):
        if (times := np.bincount(found, minlength=len(names))).min() != 1 or times.max() != 1:
            odd = np.argmax(times != 1)
            raise InputError(
                f"line {header.line}: the colour {quoted(names[odd])} is {times[odd]} times {where} of this "
                "square, and should be there once; mend it, or use rows under the header from,to,cost"
            )
    limits.check_count(len(names), "colours", limits.MOST_COLOURS)
    figures = read_figures(table, dict.fromkeys(roles, FORBIDDING | {"": np.nan}), options.decimal, options.closed)
    square = np.column_stack([figures[role] for role in roles])
    row, column = np.nonzero(~np.isnan(square))
    return names, down[row], across[column], square[row, column], table.line[row]


def _square_header(source: Source, colours: Sequence[Label]) -> Header:
    """The first row that names the most colours. The side is the first column that names one under it."""
    known = {loose(str(colour)) for colour in colours}
    found = []
    for separator in SEPARATORS:
        rows = top_rows(source, separator)
        names = [[loose(cell_text(cell)) for cell in cells] for _, cells in rows]
        for at, (line, cells) in enumerate(rows):
            sides = (place for place, name in enumerate(names[at]) if name not in known)
            below = names[at + 1 :]
            if len(cells) <= limits.MOST_COLUMNS and (named := known.intersection(names[at])):
                side = next((p for p in sides if any(row[p] in known for row in below if p < len(row))), 0)
                column = {"from": side} | {str(p): p for p, cell in enumerate(cells) if cell and p != side}
                found.append((len(named), Header("reloads", separator, line, cells, column, rows[:at])))
    if not found:
        raise InputError(
            "expected reload costs: rows under the header from,to,cost, or a square with the colours, such as "
            f"{quoted(colours[0])}, along the top and down the side"
        )
    return max(found, key=lambda each: each[0])[1]


def _costs(entries: _Entries, colours: Sequence[Label], options: ReadOptions, notes: Notes) -> FloatArray:
    names, before, after, cost, line = entries
    keys, reverse_keys = before * len(names) + after, after * len(names) + before
    check_once(keys, line, "change of colour")
    changes = before != after
    if options.symmetric_reloads and len(keys):
        rows = lacking_reverse(keys, reverse_keys, [cost], line, "--symmetric-reloads")
        before, after, cost = with_reverses(rows, (before, after), (after, before), (cost, cost))
    elif options.unlisted is None and changes.any() and not np.isin(reverse_keys[changes], keys).any():
        raise InputError(
            "each change of colour is given in one direction only; add --symmetric-reloads if the way back costs "
            "the same, or --unlisted forbidden if it is not allowed"
        )
    colour = _matched(names, colours, options, notes)
    is_used = (colour[before] >= 0) & (colour[after] >= 0)
    costs = np.where(np.eye(len(colours), dtype=bool), 0.0, unlisted_cost(options.unlisted))
    costs[colour[before[is_used]], colour[after[is_used]]] = cost[is_used]
    return costs


def _matched(names: Sequence[Label], colours: Sequence[Label], options: ReadOptions, notes: Notes) -> IntArray:
    """For each of the table's names, its place in `colours`, or -1."""

    def key(label: Label) -> str:
        return str(label) if options.labels == "exact" else loose(str(label))

    place = {key(colour): at for at, colour in enumerate(colours)}
    matched = np.array([place.get(key(name), -1) for name in names], np.int64)
    missing = np.setdiff1d(np.arange(len(colours)), matched)
    if len(missing) and options.unlisted is None:
        raise InputError(
            f"the colour {quoted(colours[missing[0]])} of the arcs is not in this table; add it, or say with "
            "--unlisted what a change to or from it costs"
        )
    if len(missing):  # only then can a spare colour be a misspelling
        spare = [f"the colour {quoted(name)}" for name, at in zip(names, matched, strict=True) if at < 0]
        notes.ignored(
            spare, f"no arc has it, and the table lacks {listed([quoted(colours[at]) for at in missing])}"
        )
    return matched
