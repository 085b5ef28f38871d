"""Annealing and windows keep their own books right, and reach what the exact search proves."""

import numpy as np
import pytest

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.search.heuristics.annealing import _Run
from qccp_bnb.search.heuristics.cost_table import cost_table
from qccp_bnb.search.heuristics.editing import PLACE_BITS
from qccp_bnb.search.heuristics.windows import WorkingCover
from tests.enumeration import covers
from tests.qccp_bnb.search.heuristics.running import best_price, full_view
from tests.random_problems import as_instance, made_reversible, random_problem

EVERY_WAY = pytest.mark.parametrize(("reversible", "tour"), [(a, b) for a in (False, True) for b in (False, True)])


def sample(seed, kind, nodes, reversible, tour, **shape):
    problem = random_problem(seed, kind, nodes=nodes, **{"density": 1.0, "loops": 0.0, "forbidden": 0.1, **shape})
    return restricted(as_instance(made_reversible(problem) if reversible else problem), tour=tour)


@EVERY_WAY
@pytest.mark.parametrize("nodes", [8, 33])
def test_the_edited_cover_stays_a_cover_with_the_right_costs(reversible, tour, nodes):
    problem = sample(nodes, "integer", nodes, reversible, tour).problem
    view = full_view(problem)
    table = cost_table(view)
    run, cost, v = _Run(view, table, np.random.default_rng(0)), table.after.reshape((nodes,) * 3), np.arange(nodes)
    assert table.is_reversible == reversible
    for _ in range(20):
        run.advance(3.0, 100_000)
        cover = run._cover
        assert (cover.mate[cover.mate] == np.arange(2 * nodes)).all() and not (cover.mate[1::2] & 1).any()
        before, after = cover.mate[::2] >> 1, cover.mate[1::2] >> 1
        turn = cost[v, before, after].astype(int)
        assert cover.counts["cost"][0] == turn.sum() and not cover.blocked[:nodes].any()
        added = (
            cost[v, before, v[:, None]].astype(int)
            + cost[v[:, None], v, after]
            + cost[after, v[:, None], after[after]]
        )
        assert (cover.extra.reshape(nodes, -1)[:, :nodes] >> PLACE_BITS == added - turn - turn[after]).all()
        assert not tour or len(problem.cycles(problem.find_arcs(v, after))) == 1
    assert run.uphill > 20


@EVERY_WAY
@pytest.mark.parametrize("kind", ["integer", "negative", "fractional", "huge"])
def test_annealing_finds_the_optimum_of_a_small_instance(reversible, tour, kind, monkeypatch):
    monkeypatch.setattr("qccp_bnb.search.heuristics.annealing.FIRST_WORK_A_TRANSITION", 3000)
    instance = sample(2, kind, 9, reversible, tour)
    optimum = instance.problem.price(instance.cover(qccp_bnb.solve(instance, bound="ascent").cycles))
    assert best_price("annealing", full_view(instance.problem), tries=3) == optimum


@EVERY_WAY
def test_a_window_finds_the_best_cover_that_keeps_the_other_arcs(reversible, tour):
    improved = 0
    for seed in range(12):
        problem = sample(seed, "integer", 7, reversible, tour, loops=0.3 * (seed % 2)).problem
        every = list(covers(problem))
        start, cost = every[seed % len(every)]
        view = full_view(problem, start)
        working = WorkingCover(view, view.root, np.random.default_rng(seed))
        working.load(start)
        window, links = working.window(seed % 7, 3 + seed % 2), view.root.links
        ends = [
            links.end_node[each[window.transitions] ^ own]
            for each, own in ((links.first_end, 1), (links.first_end, 0), (links.second_end, 1))
        ]
        allowed = set(zip(*ends, strict=True))
        allowed |= {path[::-1] for path in allowed if reversible}
        kept = paths(problem, start) | {path[::-1] for path in paths(problem, start) if reversible}
        allowed |= {path for path in kept if path[1] not in window.nodes}
        best = min(price for cover, price in every if paths(problem, cover) <= allowed)
        outcome = working.resolve(window, -0.5, 10_000, shake=False)
        assert outcome.is_finished and problem.price(working.cover) == best == cost - (outcome.saving or 0)
        improved += best < cost
    assert improved >= 5


def paths(problem, cover):
    after = problem.arc_head[cover]
    return set(zip(range(len(after)), after, after[after], strict=True))


def test_a_window_is_no_larger_on_a_larger_instance():
    sizes = []
    for nodes in (200, 1600):
        instance = restricted(generators.nearest(nodes), no_u_turns=True)
        view = full_view(instance.problem)
        working = WorkingCover(view, view.root, np.random.default_rng(0))
        working.load(instance.cover(qccp_bnb.solve(instance, gap=1, threads=1, bound="ascent").cycles))
        sizes.append(np.mean([len(working.window(centre, 20).links.arc) for centre in range(50)]))
    assert 50 < sizes[1] < 1.3 * sizes[0]
