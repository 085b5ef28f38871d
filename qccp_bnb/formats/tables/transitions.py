"""A table of transitions: from, via, to and cost. The arcs are those that its rows use."""

import numpy as np

from bounds.problem import FloatArray, IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.closed_legs import without_closed
from qccp_bnb.formats.notes import counted
from qccp_bnb.formats.options import ReadOptions, recorded_unlisted, unlisted_cost
from qccp_bnb.formats.records import Listing, Transitions
from qccp_bnb.formats.tables.figures import FORBIDDING, read_figures
from qccp_bnb.formats.tables.names import read_nodes
from qccp_bnb.formats.tables.repeats import check_once, lacking_reverse, with_reverses
from qccp_bnb.formats.tables.rows import Table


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
