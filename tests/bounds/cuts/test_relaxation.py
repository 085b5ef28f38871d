import itertools
from dataclasses import replace

import numpy as np
import pytest
from bounds.cuts.point import starting_point
from bounds.cuts.relaxation import CutRelaxation
from hypothesis import given, settings

import qccp_bnb
from bounds.costs.constants import float_above, take_out_constants
from bounds.cuts.families import FAMILIES
from bounds.cuts.family import Fractional
from bounds.cuts.inequalities import joined, no_cuts, terms_of
from bounds.links import edge_links, split_links
from qccp_bnb import generators
from qccp_bnb.search.expanders.propagation import propagate
from tests.enumeration import covers
from tests.random_problems import made_reversible, problems, random_problem


def prepared(problem, undirected, tour):
    problem = made_reversible(problem) if undirected else problem
    problem, _ = take_out_constants(replace(problem, is_tour=tour), evenly=undirected)
    return problem, edge_links(problem) if undirected else split_links(problem)


def transitions_of(problem, links, cover):
    after = problem.arc_head[cover]
    before, node = np.argsort(after), links.end_node[links.first_end]
    one, other = links.end_node[links.first_end ^ 1], links.end_node[links.second_end ^ 1]
    forward, backward = (
        (one == before[node]) & (other == after[node]),
        (other == before[node]) & (one == after[node]),
    )
    return np.flatnonzero(forward | (backward & links.undirected))


def left_sides(links, cuts, transitions):
    used, terms = {*links.first_end[transitions], *links.second_end[transitions]}, terms_of(links, cuts)
    for start, stop in itertools.pairwise(terms.start):
        runs = itertools.groupby(terms.members[start:stop], lambda member: links.end_node[member >> 1])
        yield sum(sum((member >> 1 in used) + (member & 1) for member in run) % 2 for _, run in runs)


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("place", range(len(FAMILIES)))
def test_no_cut_of_any_family_cuts_off_a_cover_whatever_it_is_separated_from(undirected, place):
    checked, family = 0, FAMILIES[place]
    for seed in range(60):
        problem, links = prepared(random_problem(seed, nodes=6, density=0.8), undirected, family.only_for_tours)
        rng, count = np.random.default_rng(seed), len(links.arc)
        used = rng.random(count) * (rng.random(count) < (0.3, 1)[seed % 2])
        solution = Fractional(rng.random(len(links.cost)) / 2, used, np.arange(count))
        cuts = joined(no_cuts(), place, family.separate(links, solution, 10**9))
        assert (cuts.members < family.member_limit(links)).all()
        for cover, _ in covers(problem):
            assert (
                np.fromiter(left_sides(links, cuts, transitions_of(problem, links, cover)), int) >= cuts.need
            ).all()
            checked += len(cuts.need)
    assert checked > 200


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("tour", [False, True])
@settings(max_examples=50)
@given(problem=problems(nodes=7))
def test_every_round_gives_a_bound_and_eliminates_no_optimum(undirected, tour, problem):
    problem, links = prepared(problem, undirected, tour)
    cover, best = min(covers(problem), key=lambda pair: pair[1], default=(None, None))
    live = np.ones(len(links.cost), np.bool_)
    if cover is not None:
        assert propagate(links, live)
        relaxation = CutRelaxation(links, is_tour=tour)
        for point in itertools.islice(relaxation.rounds(live, starting_point(links, np.zeros(len(links.arc)))), 8):
            kept = live.copy()
            assert point.bound <= relaxation.tighten(kept, point, float_above(best)) <= best
            assert kept[transitions_of(problem, links, cover)].all()


def test_cuts_close_most_of_a_grids_gap():
    instance = generators.manhattan((6, 6, 6), seed=1)
    plain, cut = (qccp_bnb.solve(instance, bound=bound, threads=1) for bound in ("ascent", "cuts"))
    assert plain.objective == cut.objective
    assert 0 <= cut.objective - cut.root_bound < 0.4 * (plain.objective - plain.root_bound)
