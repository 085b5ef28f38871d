import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from bounds.costs.constants import take_out_constants
from bounds.cuts.dualising import left_sides
from bounds.cuts.families import FAMILIES
from bounds.cuts.inequalities import joined, no_cuts, terms_of
from bounds.cuts.separation import Separator
from bounds.cuts.vertex import VertexRelaxation
from bounds.deadline import Deadline
from bounds.links import edge_links, split_links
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


def sums_of_terms(links, cuts, transitions, is_linear):
    used, terms = {*links.first_end[transitions], *links.second_end[transitions]}, terms_of(links, cuts)
    for start, stop in itertools.pairwise(terms.start):
        runs = itertools.groupby(
            terms.members[start:stop], lambda each: each if is_linear else links.end_node[each >> 1]
        )
        yield sum(sum((member >> 1 in used) + (member & 1) for member in run) % 2 for _, run in runs)


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("place", [place for place, each in enumerate(FAMILIES) if not each.is_window])
def test_no_cut_of_any_family_cuts_off_a_cover_whatever_it_is_separated_from(undirected, place):
    checked, family = 0, FAMILIES[place]
    for seed in range(80):
        problem = random_problem(seed, nodes=3 if seed < 10 else 6 + seed % 2, density=0.8)
        problem, links = prepared(problem, undirected, family.only_for_tours)
        rng, separator = np.random.default_rng(seed), Separator(links, is_tour=True, certify=False)
        group = rng.integers(2, size=problem.node_count)[links.end_node]
        stays = (group[links.first_end ^ 1] == group[links.second_end]) & (
            group[links.second_end ^ 1] == group[links.second_end]
        )
        share = rng.random(len(links.cost)) ** 4 * np.where(stays, 1, (0.01, 1)[seed % 3 == 0])
        solution = separator.solution(links.first_end, links.second_end, share)
        cuts = joined(no_cuts(), place, family.separate(links, solution, 10**9))
        assert (cuts.members < family.member_limit(links)).all()
        dualised = separator.dualised(cuts, np.ones(len(links.end_node), np.bool_))
        rows = np.array([left_sides(links, dualised, weight) for weight in np.eye(len(cuts.rhs))]).reshape(
            -1, len(share) or 1
        )
        for cover, _ in itertools.islice(covers(problem), 60):
            chosen = transitions_of(problem, links, cover)
            spare = np.fromiter(sums_of_terms(links, cuts, chosen, family.is_linear), int) - cuts.rhs
            assert (spare >= 0).all() and (rows[:, chosen].sum(axis=1) - dualised.rhs == spare).all()
            checked += len(cuts.rhs)
    assert checked > 200


@pytest.mark.parametrize("undirected", [False, True])
@settings(max_examples=40)
@given(problem=problems(nodes=7))
def test_the_duals_of_each_vertex_give_a_bound_on_tours(undirected, problem):
    problem, links = prepared(problem, undirected, True)
    if best := min((cost for _, cost in covers(problem)), default=None):
        relaxation = VertexRelaxation(links, np.zeros(len(links.arc)))
        for _ in range(4):
            _, share = relaxation.solve(np.ones(len(links.cost), np.bool_), Deadline())
            assert relaxation.duals()[0] <= best
            relaxation.add_cuts(share)
