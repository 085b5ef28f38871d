"""The table of reload costs: a square with the colours along two sides, or rows of from, to and cost."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.closed_legs import without_closed
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.formats.options import ReadOptions, recorded_unlisted, unlisted_cost
from qccp_bnb.formats.source import Source, second_source, sheet_source
from qccp_bnb.formats.tables.cells import SEPARATORS, Header, top_rows
from qccp_bnb.formats.tables.figures import FORBIDDING, read_figures
from qccp_bnb.formats.tables.header import named_header
from qccp_bnb.formats.tables.names import cell_text, loose, read_names
from qccp_bnb.formats.tables.repeats import check_once, lacking_reverse, with_reverses
from qccp_bnb.formats.tables.rows import Column, note_others, read_table
from qccp_bnb.formats.workbooks import SheetChoice
from qccp_bnb.model.instance import Label

_Entries = tuple[list[Label], IntArray, IntArray, FloatArray, IntArray]
"""The table's colours; and for each entry the colour before, the colour after, the cost and the line."""

FREE_CURE = "a change of colour is free, unless you add --reload-costs"
"""Ends the note on colours that were read with no such table."""
UNIFORM_NOTE = "there is no table of reload costs, so every change of colour costs what --unlisted says"
_ANOTHER_TABLE = (
    "name the table of what a change of colour costs with --reload-costs, or its sheet with --reload-sheet"
)


def prices_reloads(options: ReadOptions) -> bool:
    """By a table, or at one cost for every change."""
    return bool(options.given("reload_costs", "reload_sheet")) or unlisted_cost(options.unlisted) < np.inf


def read_reload_costs(arcs: Source, colours: Sequence[Label], options: ReadOptions) -> FloatArray:
    """At [s, t], the cost of an arc of `colours[t]` after one of `colours[s]`. `arcs` records the options."""
    limits.check_count(len(colours), "colours", limits.MOST_COLOURS)
    arcs.details["colours"] = f"{len(colours):,}"
    if not options.given("reload_costs", "reload_sheet"):
        arcs.notes.add(UNIFORM_NOTE)
        arcs.applied["unlisted"] = recorded_unlisted(options.unlisted)
        return np.where(np.eye(len(colours), dtype=bool), 0.0, unlisted_cost(options.unlisted))
    with _opened(arcs, options) as source:
        source.hold()
        header = named_header(source)
        if header and header.kind == "arcs" and len(header.headings) == 3 and len(header.column) == 2:
            (third,) = {0, 1, 2} - set(header.column.values())  # whatever it is called
            header = header._replace(column={**header.column, "cost": third})
        is_rows = header is not None and header.kind == "arcs" and "cost" in header.column
        names, before, after, cost, line = (
            _rows(source, header, colours, options) if header and is_rows else _square(source, colours, options)
        )
        cost, closed = without_closed(cost, options.closed, source.notes, are_lengths=False)
        costs = _costs((names, before, after, cost, line), colours, options, source.notes)
    if options.reload_costs is not None:
        arcs.applied["reload_costs"] = Path(options.reload_costs).name
    arcs.applied |= options.given("symmetric_reloads", "decimal", "labels", *["reload_sheet"] * bool(source.sheet))
    arcs.applied |= {"unlisted": recorded_unlisted(options.unlisted), **closed}
    return costs


@contextmanager
def _opened(arcs: Source, options: ReadOptions) -> Iterator[Source]:
    """In the arcs' own workbook, any sheet but theirs."""
    choice = SheetChoice(options.reload_sheet, "--reload-sheet")
    if options.reload_costs is not None and not arcs.holds_reloads:
        with second_source(options.reload_costs, arcs.notes, options.encoding or arcs.code_page, choice) as source:
            yield source
        return
    if arcs.sheet is None:
        raise InputError(f"this is no workbook, so it holds only the arcs; {_ANOTHER_TABLE}")
    with sheet_source(arcs.name, arcs.workbook, choice._replace(taken=arcs.sheet)) as source:
        if source.sheet == arcs.sheet:
            raise InputError(f"this sheet holds the arcs; {_ANOTHER_TABLE}")
        yield source
    if options.reload_sheet is None:  # the arcs' note would call this sheet ignored, and its own names the rest
        arcs.notes[:] = [note for note in arcs.notes if not note.endswith("--sheet names another")]
        arcs.notes.add(
            f"the arcs were read from the sheet {arcs.sheet!r}, and the reload costs from {source.sheet!r}; "
            "--sheet and --reload-sheet name others"
        )
    arcs.notes.extend(f"sheet {source.sheet!r}: {note}" for note in source.notes)


def _rows(source: Source, header: Header, colours: Sequence[Label], options: ReadOptions) -> _Entries:
    column = {role: header.column[role] for role in ("from", "to", "cost")}
    table = read_table(source, header._replace(column=column), options)
    note_others(table._replace(header=header._replace(kind="reloads")))
    names, (before, after) = read_names([table.columns["from"], table.columns["to"]], options.labels)
    if "colour" in header.column:  # numbered nodes could pass for numbered colours
        known = {loose(str(colour)) for colour in colours}
        cells = {loose(cell_text(text)) for text in table.every[header.column["colour"]].texts}
        if cells <= known and not known.issuperset(loose(str(name)) for name in names):
            raise InputError(f"line {header.line}: these are arcs with their colours; {_ANOTHER_TABLE}")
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
    colour = _matched(names, colours, options, notes)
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
    is_used = (colour[before] >= 0) & (colour[after] >= 0)
    if len(colours) > 1 and not (is_used & (before != after)).any():
        rule = recorded_unlisted(options.unlisted)
        notes.add(f"no change between two colours of the arcs is listed, so each falls under --unlisted {rule}")
    costs = np.where(np.eye(len(colours), dtype=bool), 0.0, unlisted_cost(options.unlisted))
    costs[colour[before[is_used]], colour[after[is_used]]] = cost[is_used]
    return costs


def _matched(names: Sequence[Label], colours: Sequence[Label], options: ReadOptions, notes: Notes) -> IntArray:
    """For each of the table's names, its place in `colours`, or -1."""

    def key(label: Label) -> str:
        return str(label) if options.labels == "exact" else loose(str(label))

    place = {key(colour): at for at, colour in enumerate(colours)}
    for at, colour in enumerate(colours):
        if (twin := place[key(colour)]) != at:  # a table of arcs has ruled that out
            raise InputError(
                f"the colours {quoted(colour)} and {quoted(colours[twin])} of the arcs are nearly the same; "
                "spell them alike, or add --labels exact if they are two"
            )
    matched = np.array([place.get(key(name), -1) for name in names], np.int64)
    missing = np.setdiff1d(np.arange(len(colours)), matched)
    if len(missing) == len(colours):  # --unlisted would then price every change
        raise InputError(f"it has none of the arcs' colours, such as {quoted(colours[0])}; {_ANOTHER_TABLE}")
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
