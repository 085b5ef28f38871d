"""Belief propagation finds real covers, good ones where costs are random, and never changes an answer."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from bounds.beliefs import guess_cover, sweep_work
from bounds.deadline import Deadline
from bounds.links import edge_links, single_cover, split_links
from qccp_bnb.generators import erdos_renyi
from qccp_bnb.search import guessing
from qccp_bnb.search.guessing import Guesses
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.subproblem import Expansion
from tests.enumeration import covers, optimum
from tests.random_problems import as_instance, made_reversible, problems, random_problem

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@settings(max_examples=100)
@given(problem=problems(nodes=5), undirected=st.booleans())
def test_nodes_agree_only_on_a_cover(problem, undirected):
    reduced = Objective(made_reversible(problem) if undirected else problem).reversible().reduced
    links, rng = (edge_links if undirected else split_links)(reduced), np.random.default_rng(0)
    chosen, _ = guess_cover(links, rng.uniform(0.01, 1, len(links.cost)), 100, rng, Deadline())
    every = [cover.tolist() for cover, _ in covers(reduced)]
    assert chosen is None or single_cover(reduced, links, chosen).tolist() in every


@pytest.mark.parametrize("undirected", [False, True])
def test_a_heavy_cover_is_found(undirected):
    problem = random_problem(1, "integer", nodes=30, density=1.0, loops=0.0, forbidden=0.0, linear=False)
    problem = Objective(made_reversible(problem)).reversible().reduced
    links = (edge_links if undirected else split_links)(problem)
    node = links.end_node[links.first_end]
    steps = [(links.end_node[end ^ 1] - node) % 30 for end in (links.first_end, links.second_end)]
    ring = (steps[0] == 29) & (steps[1] == 1) | undirected & (steps[0] == 1) & (steps[1] == 29)
    chosen, _ = guess_cover(links, np.where(ring, 1.0, 1e-3), 500, np.random.default_rng(0), Deadline())
    assert chosen.tolist() == ring.tolist()


def test_a_guess_stops_at_the_deadline():
    links = split_links(Objective(erdos_renyi(40).problem).reduced)
    found = guess_cover(links, np.ones(len(links.cost)), 500, np.random.default_rng(0), Deadline(0))
    assert found == (None, sweep_work(links))


@settings(max_examples=100)
@given(problem=problems(nodes=6), undirected=st.booleans(), tour=st.booleans())
def test_guessing_from_the_start_leaves_the_optimum(problem, undirected, tour):
    problem = replace(made_reversible(problem) if undirected else problem, is_tour=tour)
    instance, least = as_instance(problem), optimum(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(guessing, "FIRST_WORK", 0)
        patch.setattr(guessing, "STAKE", 1e12)
        patch.setattr(guessing, "MOST_WORK", 0)
        result = qccp_bnb.solve(instance, threads=1)
    assert result.status == ("infeasible" if least is None else "optimal")
    assert least is None or problem.price(instance.cover(result.cycles)) - least <= result.tolerance


def test_guesses_give_a_better_cover_on_a_large_random_graph(monkeypatch):
    instance = erdos_renyi(200, 0.05, seed=7)
    guessed = qccp_bnb.solve(instance, threads=1, node_limit=8000, bound="ascent")
    monkeypatch.setattr(guessing, "FIRST_WORK", float("inf"))
    assert guessed.objective < qccp_bnb.solve(instance, threads=1, node_limit=8000, bound="ascent").objective


def test_each_miss_puts_the_next_guess_further_off():
    objective = Objective(erdos_renyi(10, 0.9).problem)
    guesses, work, waits = Guesses(objective, split_links(objective.reduced), 0), guessing.FIRST_WORK, []
    for _ in range(3):
        assert guesses.is_due(work)
        guesses.report(Expansion(objective.no_incumbent(), work=1000), objective.no_incumbent(), 1.0)
        waits.append(next(wait for wait in range(0, 10**6, 100) if guesses.is_due(work + wait)))
        work += waits[-1]
    assert 0 < waits[0] < waits[1] < waits[2]
