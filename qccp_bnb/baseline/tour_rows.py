"""Compact ways to rule out subtours, for a model that is written whole and cannot gain cuts as it is solved."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.backends.linear_model import LinearModel, ones_at
from bounds.links import edge_links
from bounds.problem import Problem
from qccp_bnb.baseline.links_in_use import LinksInUse, with_rows
from qccp_bnb.baseline.models import arc_names, of_nodes
from qccp_bnb.formats.model_names import Name


class Named(NamedTuple):
    model: LinearModel
    columns: list[Name]
    rows: list[Name]


def with_node_order(named: Named, problem: Problem) -> Named:
    """A directed model with a column u for each node (Miller, Tucker and Zemlin, 1960).

    u(i) − u(j) + (n − 1) x(i, j) ≤ n − 2 makes u rise along each arc that avoids node 0, so no cycle avoids it.
    """
    count, columns = problem.node_count, len(named.columns)
    arcs = np.flatnonzero((problem.arc_tail != 0) & (problem.arc_head != 0))
    places = np.concatenate([columns + problem.arc_tail[arcs], columns + problem.arc_head[arcs], arcs])
    entries = np.repeat([1.0, -1.0, count - 1.0], len(arcs)), (np.tile(np.arange(len(arcs)), 3), places)
    rows = sparse.csc_array(entries, (len(arcs), columns + count))
    model = with_rows(_widened(named.model, count, max(count - 2.0, 0.0)), rows, np.full(len(arcs), count - 2.0))
    orders = of_nodes("u", np.arange(count))
    return Named(model, named.columns + orders, named.rows + arc_names("order", problem, arcs))


def with_flow(named: Named, problem: Problem) -> Named:
    """An undirected model with a flow f on each arc (after Gavish and Graves, 1978).

    Each node but node 0 takes in at least one unit more than it sends on, so all are joined to that one. A tour can
    carry half each way round, so f(i, j) + f(j, i) ≤ (n − 1) / 2 · x(i, j).
    """
    count, arcs, tail, head = problem.node_count, np.arange(problem.arc_count), problem.arc_tail, problem.arc_head
    if count < 3:  # there is no room for a subtour, as a tour has no loops
        return named
    rising, most = np.flatnonzero(tail <= head), (count - 1) / 2
    edge = np.searchsorted(rising, np.where(tail <= head, arcs, problem.reverse_arc))
    sent = (ones_at(tail, arcs, (count, len(arcs))) - ones_at(head, arcs, (count, len(arcs))))[1:]
    in_use = LinksInUse(problem, named.model, undirected=True).usage[: len(rising)]
    blocks = [[None, sent], [-most * in_use, ones_at(edge, arcs, (len(rising), len(arcs)))]]
    upper = np.repeat([-1.0, 0.0], [count - 1, len(rising)])
    model = with_rows(_widened(named.model, len(arcs), most), sparse.block_array(blocks), upper)
    rows = of_nodes("flow", np.arange(1, count)) + arc_names("capacity", problem, rising)
    return Named(model, named.columns + arc_names("f", problem), named.rows + rows)


def with_sources(named: Named, problem: Problem, *, undirected: bool) -> Named:
    """Either kind of model, where cycles have a least size K or need a depot, with a flow f on each arc in use.

    Each node takes one unit. A depot, or any node if there is none, may supply s, with K r ≤ s ≤ n r for a whole r.
    So each cycle has such a source, and as many nodes as its sources supply.
    """
    count, arcs, tail, head = problem.node_count, np.arange(problem.arc_count), problem.arc_tail, problem.arc_head
    sources = np.array(problem.depots or range(count))
    own = np.where((tail > head) & undirected, problem.reverse_arc, arcs)  # the arc that has its capacity
    rising, edge = np.unique(own, return_inverse=True)
    of_link = edge[edge_links(problem).arc] if undirected else arcs
    in_use = ones_at(of_link, np.arange(len(of_link)), (len(rising), len(of_link)))
    in_use = in_use @ LinksInUse(problem, named.model, undirected=undirected).usage
    taken = ones_at(head, arcs, (count, len(arcs))) - ones_at(tail, arcs, (count, len(arcs)))
    each, supplied = (
        sparse.eye_array(len(sources)),
        ones_at(sources, np.arange(len(sources)), (count, len(sources))),
    )
    blocks = [
        [None, taken, supplied, None],
        [(1 - count) * in_use, ones_at(edge, arcs, (len(rising), len(arcs))), None, None],
        [None, None, -each, problem.min_cycle * each],
        [None, None, each, -count * each],
    ]
    model = _widened(_widened(named.model, len(arcs) + len(sources), count), len(sources), 1.0, is_whole=True)
    model = with_rows(
        model, sparse.block_array(blocks), np.repeat([1.0, 0.0], [count, len(rising) + 2 * len(sources)])
    )
    model.row_lower[len(named.model.row_lower) :][:count] = 1.0
    columns = arc_names("f", problem) + of_nodes("s", sources) + of_nodes("r", sources)
    rows = of_nodes("flow", np.arange(count)) + arc_names("capacity", problem, rising)
    rows += of_nodes("least", sources) + of_nodes("most", sources)
    return Named(model, named.columns + columns, named.rows + rows)


def _widened(model: LinearModel, count: int, upper: float, *, is_whole: bool = False) -> LinearModel:
    """By so many columns that cost nothing."""
    return model._replace(
        cost=np.append(model.cost, np.zeros(count)),
        matrix=sparse.hstack([model.matrix, sparse.csc_array((model.matrix.shape[0], count))], "csc"),
        upper=np.append(model.upper, np.full(count, upper)),
        integer=np.append(model.integer, np.full(count, is_whole)),
    )
