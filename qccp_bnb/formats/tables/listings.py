"""Tables that list a graph's transitions, or its arcs.

One of transitions has from, via, to and cost, and its arcs are those that its rows use. One of arcs has from, to,
and perhaps a cost and a colour, which tells parallel arcs apart. A change of colour costs what a second table says.
"""

import numpy as np

from bounds.problem import BoolArray, FloatArray, IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.closed_legs import without_closed
from qccp_bnb.formats.notes import counted
from qccp_bnb.formats.options import ReadOptions, recorded_unlisted, unlisted_cost
from qccp_bnb.formats.records import Listing, Transitions
from qccp_bnb.formats.tables.figures import FORBIDDING, is_cost, read_figures
from qccp_bnb.formats.tables.headings import names_a_length
from qccp_bnb.formats.tables.names import read_names, read_nodes
from qccp_bnb.formats.tables.reloads import prices_reloads, read_reload_costs
from qccp_bnb.formats.tables.repeats import check_once, lacking_reverse, with_reverses
from qccp_bnb.formats.tables.rows import Table
from qccp_bnb.model.colours import Colouring, paired_order


def transition_listing(table: Table, options: ReadOptions) -> Listing:
    if "cost" not in table.columns:
        raise InputError(f"line {table.header.line}: no column is called cost; name it with --columns cost=HEADING")
    figures = read_figures(table, {"cost": FORBIDDING, "arc_cost": {"": np.nan}}, options.decimal, options.closed)
    nodes, (i, j, k) = read_nodes(table, ("from", "via", "to"), options.labels)
    n, line = len(nodes), table.line
    cost, closed = without_closed(figures["cost"], options.closed, table.source.notes, are_lengths=False)
    table.source.applied |= closed
    keys = (j * n + i) * n + k
    check_once(keys, line, "transition")
    priced_arcs = i * n + j
    if options.undirected:
        rows = lacking_reverse(keys, (j * n + k) * n + i, [cost], line, "--undirected")
        i, j, k, cost = with_reverses(rows, (i, k), (j, j), (k, i), (cost, cost))

    arcs = np.union1d(np.unique(i * n + j), np.unique(j * n + k))
    first, second = np.searchsorted(arcs, i * n + j), np.searchsorted(arcs, j * n + k)
    tail, head = np.divmod(arcs, n)
    arc_cost = np.zeros(len(arcs))
    if "arc_cost" in figures:
        priced, stated = np.searchsorted(arcs, priced_arcs), figures["arc_cost"]
        if options.undirected:
            back = np.searchsorted(arcs, head[priced] * n + tail[priced])
            priced, stated, line = np.append(priced, back), np.tile(stated, 2), np.tile(line, 2)
        _set_arc_costs(arc_cost, priced, stated, line)
        if len(unpriced := np.setdiff1d(first[cost < np.inf], priced[~np.isnan(stated)])):
            ends = " -> ".join(quoted(nodes[end[unpriced[0]]]) for end in (tail, head))
            table.source.notes.add(
                f"{counted(len(unpriced), 'arc')} given no arc_cost, starting with {ends}, and cost 0"
            )
    turns = Transitions(first, second, cost, unlisted_cost(options.unlisted))
    applied = {"unlisted": recorded_unlisted(options.unlisted), **options.given("undirected")}
    return Listing(table.source.name, nodes, tail, head, arc_cost, turns, applied)


def _set_arc_costs(arc_cost: FloatArray, arc: IntArray, stated: FloatArray, line: IntArray) -> None:
    """An arc's cost may be repeated in each row that starts with it, or left empty in all but one."""
    rows = np.flatnonzero(~np.isnan(stated))
    arc_cost[arc[rows]] = stated[rows]
    if (differs := arc_cost[arc[rows]] != stated[rows]).any():
        row = rows[differs.argmax()]
        other = rows[(arc[rows] == arc[row]) & (stated[rows] != stated[row])][0]
        raise InputError(f"line {line[other]}: this arc has another arc_cost in line {line[row]}; make them agree")


def arc_listing(table: Table, options: ReadOptions) -> Listing:
    _check_columns(table, options)
    figures = read_figures(table, {"cost": FORBIDDING, "reverse_cost": FORBIDDING}, options.decimal, options.closed)
    cost, line = figures.get("cost", np.zeros(len(table.line))), table.line
    nodes, (tail, head) = read_nodes(table, ("from", "to"), options.labels)
    n, colours, colour = len(nodes), None, np.zeros(len(tail), np.int64)
    if "colour" in table.columns:
        colours, (colour,) = read_names([table.columns["colour"]], options.labels)
    if "reverse_cost" in figures:
        back = figures["reverse_cost"]
        rows = np.flatnonzero((tail != head) | (cost != back))  # a loop is its own way back
        pairs = (tail, head), (head, tail), (cost, back), (colour, colour), (line, line)
        tail, head, cost, colour, line = with_reverses(rows, *pairs)
        is_open = (cost >= 0) & (cost < np.inf)
        _note_closed(table, is_open, line, "negative or infinite, beside a reverse_cost")
        tail, head, cost, colour, line = _kept(is_open, tail, head, cost, colour, line)
    keys, reverse_keys = ((colour * n + one) * n + other for one, other in ((tail, head), (head, tail)))
    cure = "give them different colours" if colours else "name a column of colours with --columns colour=HEADING"
    check_once(keys, line, "arc", f"keep one, or {cure}")
    _note_closed(table, cost < np.inf, line, "infinite")
    are_lengths = "cost" in table.columns and names_a_length(table.header.headings[table.header.column["cost"]])
    cost, closed = without_closed(cost, options.closed, table.source.notes, are_lengths=are_lengths)
    table.source.applied |= closed
    if options.undirected:
        rows = lacking_reverse(keys, reverse_keys, [cost], line, "--undirected")
        tail, head, cost, colour = with_reverses(rows, (tail, head), (head, tail), (cost, cost), (colour, colour))
    tail, head, cost, colour = _kept(cost < np.inf, tail, head, cost, colour)

    listing = Listing(table.source.name, nodes, tail, head, cost, options=options.given("undirected"))
    if colours is None:
        return listing
    order = paired_order(tail, head, colour)
    colouring, reloads = Colouring(tuple(colours), colour[order]), read_reload_costs(table.source, colours, options)
    return listing._replace(arc_cost=cost[order], colouring=colouring, reloads=reloads)


def _kept(is_kept: BoolArray, *columns: np.ndarray) -> list[np.ndarray]:
    return [column[is_kept] for column in columns]


def _note_closed(table: Table, is_open: BoolArray, line: IntArray, why: str) -> None:
    if not is_open.all():
        closed = line[~is_open]
        table.source.notes.add(
            f"{counted(len(closed), 'arc')} left out, starting in line {closed.min()}, for a cost that is {why}"
        )


def _check_columns(table: Table, options: ReadOptions) -> None:
    """An arc needs neither a cost nor a colour, so a heading that is not understood must not pass for none."""
    place = f"line {table.header.line}: " if table.header.line else ""
    if "colour" in table.columns and not prices_reloads(options):
        sheet = " or its sheet with --reload-sheet," * bool(table.source.sheet)
        raise InputError(
            f"{place}the arcs have colours, in {table.columns['colour'].heading}; name the table of what a change "
            f"costs with --reload-costs,{sheet} or give every change one cost, as with --unlisted 0"
        )
    if "reverse_cost" in table.columns and ("cost" not in table.columns or options.undirected):
        cure = "leave out --undirected" if options.undirected else "name the way there with --columns cost=HEADING"
        raise InputError(f"{place}{table.columns['reverse_cost'].heading} is the cost of the way back; {cure}")
    if options.lists_columns:
        return
    ends = {text.strip() for role in ("from", "to") for text in table.columns[role].texts}
    for other in table.others:
        is_numeric = all(is_cost(text) for text in other.texts if text.strip())
        numberings = ([str(row + start) for row in range(len(other.code))] for start in (0, 1))
        is_index = other is table.leading and other.texts in numberings
        if not is_index and all(text.strip() in ends for text in other.texts):
            raise InputError(
                f"{place}{other.heading} holds nodes; if it is the via, add --columns via=HEADING, and otherwise "
                "list the columns in order, as in --columns from,to,skip"
            )
        if "cost" not in table.columns and is_numeric and not is_index:
            raise InputError(
                f"{place}no column is called cost, and {other.heading} holds numbers; add --columns cost=HEADING, "
                "or list the columns in order, as in --columns from,to,skip"
            )
