"""Compact ways to rule out subtours, for a model that is written whole and cannot gain cuts as it is solved."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.backends.linear_model import LinearModel, ones_at
from bounds.problem import Problem
from qccp_bnb.baseline.links_in_use import LinksInUse, with_rows
from qccp_bnb.baseline.models import arc_names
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
    orders = [Name("u", [node]) for node in range(count)]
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
    rows = [Name("flow", [node]) for node in range(1, count)] + arc_names("capacity", problem, rising)
    return Named(model, named.columns + arc_names("f", problem), named.rows + rows)


def _widened(model: LinearModel, count: int, upper: float) -> LinearModel:
    """By so many continuous columns that cost nothing."""
    return model._replace(
        cost=np.append(model.cost, np.zeros(count)),
        matrix=sparse.hstack([model.matrix, sparse.csc_array((model.matrix.shape[0], count))], "csc"),
        upper=np.append(model.upper, np.full(count, upper)),
        integer=np.append(model.integer, np.zeros(count, np.bool_)),
    )
