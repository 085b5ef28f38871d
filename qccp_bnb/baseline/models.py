"""The exact models. In the directed ones, the first m columns are x, one for each arc.

The undirected ones, for reversible costs, have a column y for each node and unordered pair of its edges. Each node
takes one, and both ends of an edge agree. Either the y are whole, or a column x for each edge is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.backends.linear_model import LinearModel, ones_at
from bounds.deadline import Deadline
from bounds.glover import glover_model
from bounds.links import Links, edge_links, split_links
from bounds.memory import require_memory
from bounds.problem import Problem
from bounds.transition_model.lp import transition_rows
from bounds.transition_model.milp import transition_model
from qccp_bnb.baseline.links_in_use import with_rows
from qccp_bnb.baseline.whole_costs import with_costs


class Formulation(NamedTuple):
    build: Callable[[Problem, Deadline], LinearModel]
    """For a problem with no negative cost."""
    factor: int
    """Whole costs times this give a model with only whole numbers in it."""
    names: Callable[[Problem], list[str]]
    """Of the columns."""
    is_undirected: bool = False

    def build_whole(self, problem: Problem, deadline: Deadline) -> LinearModel:
        """The model of a problem with whole costs. Its objective is `factor` times the cost of the cover."""
        return self.build(with_costs(problem, lambda cost: self.factor * cost), deadline)


def with_node_order(model: LinearModel, problem: Problem) -> LinearModel:
    """The model for tours, with a last column u for each node (Miller, Tucker and Zemlin, 1960).

    u(i) − u(j) + (n − 1) x(i, j) ≤ n − 2 makes u rise along each arc that avoids node 0, so no cycle avoids it.
    """
    count, columns = problem.node_count, len(model.cost)
    arcs = np.flatnonzero((problem.arc_tail != 0) & (problem.arc_head != 0))
    places = np.concatenate([columns + problem.arc_tail[arcs], columns + problem.arc_head[arcs], arcs])
    entries = np.repeat([1.0, -1.0, count - 1.0], len(arcs)), (np.tile(np.arange(len(arcs)), 3), places)
    wider = model._replace(
        cost=np.append(model.cost, np.zeros(count)),
        matrix=sparse.hstack([model.matrix, sparse.csc_array((model.matrix.shape[0], count))], "csc"),
        upper=np.append(model.upper, np.full(count, max(count - 2.0, 0.0))),
        integer=np.append(model.integer, np.zeros(count, np.bool_)),
    )
    rows = sparse.csc_array(entries, (len(arcs), columns + count))
    return with_rows(wider, rows, np.full(len(arcs), count - 2.0))


def _arc_names(problem: Problem) -> list[str]:
    return [f"{tail}_{head}" for tail, head in zip(problem.arc_tail, problem.arc_head, strict=True)]


def _glover_names(problem: Problem) -> list[str]:
    arcs = _arc_names(problem)
    return [f"{letter}_{arc}" for letter in "xw" for arc in arcs]


def _transition_names(problem: Problem) -> list[str]:
    arcs = _arc_names(problem)
    turns = zip(problem.transition_first, problem.arc_head[problem.transition_second], strict=True)
    return [f"x_{arc}" for arc in arcs] + [f"y_{arcs[first]}_{last}" for first, last in turns]


def _turn_model(problem: Problem) -> LinearModel:
    links = _links(problem)
    matrix, sums = transition_rows(links)
    count = len(links.cost)
    return LinearModel(links.cost, matrix, sums, sums, np.ones(count), np.ones(count, np.bool_))


def _edge_model(problem: Problem) -> LinearModel:
    """The x come first, one for each link."""
    links = _links(problem)
    edges, count, ends = len(links.arc), len(links.cost), np.arange(len(links.end_node))
    at_node = ones_at(links.end_node[links.first_end], np.arange(count), (problem.node_count, count))
    at_end = ones_at(np.append(links.first_end, links.second_end), np.tile(np.arange(count), 2), (len(ends), count))
    of_edge = ones_at(ends, ends >> 1, (len(ends), edges))
    matrix = sparse.block_array([[None, at_node], [-of_edge, at_end]], format="csc")
    sums, is_edge = np.repeat([1.0, 0.0], [problem.node_count, len(ends)]), np.arange(edges + count) < edges
    return LinearModel(np.append(np.zeros(edges), links.cost), matrix, sums, sums, np.ones(edges + count), is_edge)


def _turn_names(problem: Problem) -> list[str]:
    links = edge_links(problem)
    nodes = links.end_node[[links.first_end ^ 1, links.first_end, links.second_end ^ 1]]
    return [f"y_{before}_{node}_{after}" for before, node, after in nodes.T.tolist()]


def _edge_names(problem: Problem) -> list[str]:
    links, plain = edge_links(problem), np.count_nonzero(problem.arc_tail <= problem.arc_head)
    pairs = enumerate(zip(links.tail.tolist(), links.head.tolist(), strict=True))
    return [f"{'x' if link < plain else 'z'}_{tail}_{head}" for link, (tail, head) in pairs] + _turn_names(problem)


def _links(problem: Problem) -> Links:
    count = problem.transition_count // 2 + problem.arc_count
    require_memory("The undirected model", problem.node_count + 3 * problem.arc_count, count, 3 * count)
    return edge_links(problem)


MODELS = {
    "glover": Formulation(glover_model, 2, _glover_names),
    "transition": Formulation(lambda problem, _: transition_model(split_links(problem)), 1, _transition_names),
    "undirected": Formulation(lambda problem, _: _edge_model(problem), 2, _edge_names, True),
    "undirected-turns": Formulation(lambda problem, _: _turn_model(problem), 2, _turn_names, True),
}
