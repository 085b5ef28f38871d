"""Belief propagation finds real covers, and good ones where costs are random."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds.deadline import Deadline
from bounds.links import edge_links, single_cover, split_links
from bounds.problem import Problem
from qccp_bnb.generators import erdos_renyi
from qccp_bnb.search.heuristics.beliefs import Beliefs
from qccp_bnb.search.heuristics.interface import Root, SearchView
from qccp_bnb.search.node_bounds import choose_bound
from qccp_bnb.search.objective import Objective
from tests.enumeration import covers
from tests.qccp_bnb.search.heuristics.running import best_price, full_view, steps_of
from tests.random_problems import made_reversible, problems, random_problem

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def guess(links, cost, sweeps):
    beliefs = Beliefs(links._replace(cost=cost), np.ones(len(cost), np.bool_), np.zeros(len(links.arc)), 1.0)
    assert sum(beliefs.guess(0.1, sweeps, sweeps, 1000, np.random.default_rng(0))) > 0
    return beliefs


@settings(max_examples=100)
@given(problem=problems(nodes=5), undirected=st.booleans())
def test_nodes_agree_only_on_a_cover(problem, undirected):
    reduced = Objective(made_reversible(problem) if undirected else problem).reversible().reduced
    links, rng = (edge_links if undirected else split_links)(reduced), np.random.default_rng(0)
    cost = rng.uniform(0, 5, len(links.cost))
    beliefs = guess(links, cost, 100)
    if beliefs.cost < np.inf:
        chosen = beliefs.chosen()
        assert single_cover(reduced, links, chosen).tolist() in [cover.tolist() for cover, _ in covers(reduced)]
        assert beliefs.cost == pytest.approx(cost[chosen].sum(), abs=1e-3)


@pytest.mark.parametrize("undirected", [False, True])
def test_a_cheap_cover_is_found(undirected):
    problem = random_problem(1, "integer", nodes=30, density=1.0, loops=0.0, forbidden=0.0, linear=False)
    problem = Objective(made_reversible(problem)).reversible().reduced
    links = (edge_links if undirected else split_links)(problem)
    node = links.end_node[links.first_end]
    steps = [(links.end_node[end ^ 1] - node) % 30 for end in (links.first_end, links.second_end)]
    ring = (steps[0] == 29) & (steps[1] == 1) | undirected & (steps[0] == 1) & (steps[1] == 29)
    assert guess(links, np.where(ring, 0.0, 7.0), 500).chosen().tolist() == ring.tolist()


def test_guesses_beat_neighbourhoods_on_a_large_random_graph():
    instance = erdos_renyi(200, 0.05, seed=7)
    polished = qccp_bnb.solve(instance, threads=1, node_limit=50, bound="ascent")
    view = full_view(instance.problem, instance.cover(polished.cycles))
    assert polished.found_by == "neighbourhoods"
    assert best_price("belief propagation", view, tries=3) < polished.objective


def test_it_packs_no_blocks_where_nearly_all_transitions_are_forbidden():
    count = 140
    tail, head = np.nonzero(~np.eye(count, dtype=np.bool_))
    onward = (2 * head - tail) % count
    second = head * (count - 1) + onward - (onward > head)
    problem = Problem.build(count, tail, head, 0.0, np.arange(len(tail)), second, 1.0 + tail % 3)
    objective, ring = Objective(problem), problem.find_arcs(np.arange(count), (np.arange(count) + 1) % count)
    root = Root(objective, split_links(objective.reduced), None)
    view = SearchView(problem, Deadline(), ring, root, gap=1.0, search_work=10**9, work=10**9)
    assert choose_bound(problem) == "skew" and not steps_of("belief propagation", view)
