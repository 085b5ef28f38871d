import networkx as nx
import numpy as np
import pytest

from bounds.problem import Problem, consecutive_pairs
from bounds.two_factor import two_factor


def has_two_factor(graph):
    """By NetworkX's matching, in Tutte's other construction: a node has a dummy for each edge but two."""
    if min(dict(graph.degree).values()) < 2:
        return False
    gadget = nx.Graph([((u, v), (v, u)) for u, v in graph.edges])
    gadget.add_edges_from(((u, v), (u, -1 - k)) for u in graph for v in graph[u] for k in range(len(graph[u]) - 2))
    return 2 * len(nx.max_weight_matching(gadget, maxcardinality=True)) == len(gadget)


@pytest.mark.parametrize("nodes", [3, 7, 12, 30])
def test_a_two_factor_is_found_whenever_there_is_one(nodes):
    outcomes = set()
    for seed in range(60):
        graph = nx.gnm_random_graph(nodes, nodes + seed % (2 * nodes) - 1, seed=seed)
        tail, head = np.array(graph.to_directed().edges).T
        first, second = consecutive_pairs(nodes, tail, head)
        cost = np.where(tail[first] == head[second], np.inf, 0)
        problem = Problem.build(nodes, tail, head, 0.0, first, second, cost)
        cover = two_factor(problem, np.random.default_rng(seed).random(len(tail)))
        assert (cover is not None) == has_two_factor(graph)
        assert cover is None or problem.price(cover) == 0
        outcomes.add(cover is None)
    assert outcomes == {False, True}
