"""The model for reversible costs: a column y for each node and unordered pair of its edges.

Each node takes one, and both ends of an edge agree. Either the y are whole, or a column x for each edge is.
"""

import numpy as np
from scipy import sparse

from bounds.backends.linear_model import LinearModel, ones_at
from bounds.links import Links, edge_links
from bounds.memory import require_memory
from bounds.problem import Problem
from bounds.transition_model.lp import transition_rows


def turn_model(problem: Problem) -> LinearModel:
    links = _links(problem)
    matrix, sums = transition_rows(links)
    count = len(links.cost)
    return LinearModel(links.cost, matrix, sums, sums, np.ones(count), np.ones(count, np.bool_))


def edge_model(problem: Problem) -> LinearModel:
    """The x come first, one for each link."""
    links = _links(problem)
    edges, count, ends = len(links.arc), len(links.cost), np.arange(len(links.end_node))
    at_node = ones_at(links.end_node[links.first_end], np.arange(count), (problem.node_count, count))
    at_end = ones_at(np.append(links.first_end, links.second_end), np.tile(np.arange(count), 2), (len(ends), count))
    matrix = sparse.block_array(
        [[None, at_node], [-ones_at(ends, ends >> 1, (len(ends), edges)), at_end]], format="csc"
    )
    sums, is_edge = np.repeat([1.0, 0.0], [problem.node_count, len(ends)]), np.arange(edges + count) < edges
    return LinearModel(np.append(np.zeros(edges), links.cost), matrix, sums, sums, np.ones(edges + count), is_edge)


def turn_names(problem: Problem) -> list[str]:
    links = edge_links(problem)
    nodes = links.end_node[[links.first_end ^ 1, links.first_end, links.second_end ^ 1]]
    return [f"y_{before}_{node}_{after}" for before, node, after in nodes.T.tolist()]


def edge_names(problem: Problem) -> list[str]:
    links, plain = edge_links(problem), np.count_nonzero(problem.arc_tail <= problem.arc_head)
    pairs = enumerate(zip(links.tail.tolist(), links.head.tolist(), strict=True))
    return [f"{'x' if link < plain else 'z'}_{tail}_{head}" for link, (tail, head) in pairs] + turn_names(problem)


def _links(problem: Problem) -> Links:
    count = problem.transition_count // 2 + problem.arc_count
    require_memory("The undirected model", problem.node_count + 3 * problem.arc_count, count, 3 * count)
    return edge_links(problem)
