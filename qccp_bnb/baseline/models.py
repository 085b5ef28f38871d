"""The exact models. In the directed ones, the first m columns are x, one for each arc.

The undirected ones, for reversible costs, have a column y for each node and unordered pair of its edges. Each node
takes one, and both ends of an edge agree. Either the y are whole, or a column x for each edge is.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bounds.backends.linear_model import LinearModel, ones_at
from bounds.deadline import Deadline
from bounds.glover import glover_model
from bounds.links import Links, edge_links, private_copies, split_links
from bounds.memory import require_memory
from bounds.problem import IntArray, Problem
from bounds.transition_model.lp import transition_rows
from bounds.transition_model.milp import transition_model
from qccp_bnb.baseline.whole_costs import with_costs
from qccp_bnb.formats.model_names import Name


class Formulation(NamedTuple):
    build: Callable[[Problem, Deadline], LinearModel]
    """Glover's is for a problem with no negative cost."""
    factor: int
    """Whole costs times this give a model with only whole numbers in it."""
    columns: Callable[[Problem], list[Name]]
    rows: Callable[[Problem], list[Name]] = lambda _: []
    """Only the models that `write_model` chooses from name them."""
    is_undirected: bool = False

    def build_whole(self, problem: Problem, deadline: Deadline) -> LinearModel:
        """The model of a problem with whole costs. Its objective is `factor` times the cost of the cover."""
        return self.build(with_costs(problem, lambda cost: self.factor * cost), deadline)


def arc_names(word: str, problem: Problem, arcs: IntArray | slice = slice(None), *others: IntArray) -> list[Name]:
    """Where arcs are parallel, the ranks of the `others` also tell the names apart."""
    return _names(word, [problem.arc_tail[arcs], problem.arc_head[arcs]], _ranks(problem, arcs, *others))


def of_nodes(word: str, nodes: IntArray) -> list[Name]:
    return _names(word, [nodes])


def _names(word: str, nodes: Sequence[IntArray], ranks: Sequence[IntArray] = ()) -> list[Name]:
    rows = zip(*(row.tolist() for row in (*nodes, *ranks)), strict=True)
    return [Name(word, each[: len(nodes)], each[len(nodes) :]) for each in rows]


def _ranks(problem: Problem, *arcs: IntArray | slice) -> list[IntArray]:
    return [problem.parallel_rank[each] for each in arcs] if problem.has_parallel_arcs else []


def _turn_names(problem: Problem, first: IntArray, second: IntArray) -> list[Name]:
    nodes = [problem.arc_tail[first], problem.arc_head[first], problem.arc_head[second]]
    return _names("y", nodes, _ranks(problem, first, second))


def _glover_columns(problem: Problem) -> list[Name]:
    return arc_names("x", problem) + arc_names("w", problem)


def _transition_columns(problem: Problem) -> list[Name]:
    return arc_names("x", problem) + _turn_names(problem, problem.transition_first, problem.transition_second)


def _transition_rows(problem: Problem) -> list[Name]:
    nodes, (copied, opposite) = np.arange(problem.node_count), private_copies(problem)
    is_rising = problem.arc_tail[copied] < problem.arc_head[copied]
    pairs = arc_names("both", problem, copied[is_rising], opposite[is_rising])
    return (
        of_nodes("out", nodes)
        + of_nodes("in", nodes)
        + arc_names("after", problem)
        + arc_names("before", problem)
        + pairs
    )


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


def _turn_columns(problem: Problem) -> list[Name]:
    first, second = problem.transition_first, problem.transition_second
    is_kept = problem.arc_tail[first] <= problem.arc_head[second]
    return _turn_names(problem, first[is_kept], second[is_kept])


def _link_names(problem: Problem) -> list[Name]:
    edges = np.flatnonzero(problem.arc_tail <= problem.arc_head)
    return arc_names("x", problem, edges) + arc_names("z", problem, *private_copies(problem))


def _edge_rows(problem: Problem) -> list[Name]:
    ends = [name._replace(word=f"{name.word}_{end}") for name in _link_names(problem) for end in ("head", "tail")]
    return of_nodes("visit", np.arange(problem.node_count)) + ends


def _links(problem: Problem) -> Links:
    count = problem.transition_count // 2 + problem.arc_count
    require_memory("The undirected model", problem.node_count + 3 * problem.arc_count, count, 3 * count)
    return edge_links(problem)


MODELS = {
    "glover": Formulation(glover_model, 2, _glover_columns),
    "transition": Formulation(
        lambda problem, _: transition_model(split_links(problem)), 1, _transition_columns, _transition_rows
    ),
    "undirected": Formulation(
        lambda problem, _: _edge_model(problem),
        2,
        lambda problem: _link_names(problem) + _turn_columns(problem),
        _edge_rows,
        is_undirected=True,
    ),
    "undirected-turns": Formulation(lambda problem, _: _turn_model(problem), 2, _turn_columns, is_undirected=True),
}
