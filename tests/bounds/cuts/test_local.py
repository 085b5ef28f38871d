"""Local cuts against enumeration, and their LP against HiGHS."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from bounds.ascent.windows import HEAD, term_of
from bounds.cuts.dualising import left_sides
from bounds.cuts.families import FAMILIES
from bounds.cuts.inequalities import joined, no_cuts
from bounds.cuts.local import LOCAL_CUTS
from bounds.cuts.packing_lp import new_tableau, pack_patterns
from bounds.cuts.separation import Separator
from bounds.cuts.vertex import VertexRelaxation
from bounds.deadline import Deadline
from tests.bounds.cuts.test_families import prepared, transitions_of
from tests.enumeration import covers
from tests.random_problems import random_problem


def left_side(members, used):
    links, terms = members[HEAD : HEAD + members[0]], map(term_of, members[HEAD + members[0] :].tolist())
    ends = [2 * links[place >> 1] + (place & 1) in used for place in range(2 * len(links))]
    return sum(factor * ends[one] * ends[other] for one, other, factor in terms)


def separated(seed, undirected):
    """From a vertex of the LP, or from shares that agree on nothing."""
    problem, links = prepared(random_problem(seed, nodes=6 + seed % 2, density=0.9), undirected, False)
    share = np.random.default_rng(seed).random(len(links.cost)) ** 12 + 1e-9
    if seed % 2 and next(covers(problem), None):
        share = VertexRelaxation(links, np.zeros(len(links.arc))).solve(share > 0, Deadline())[1] + 1e-9
    separator = Separator(links, is_tour=False, certify=False)
    solution = separator.solution(links.first_end, links.second_end, share)
    cuts = joined(no_cuts(), FAMILIES.index(LOCAL_CUTS), LOCAL_CUTS.separate(links, solution, 10**9))
    return problem, links, solution, cuts, separator.dualised(cuts, np.ones(len(links.end_node), np.bool_))


@pytest.mark.parametrize("undirected", [False, True])
def test_each_is_met_by_every_cover_and_not_by_the_solution(undirected):
    checked = 0
    for seed in range(60):
        problem, links, solution, cuts, dualised = separated(seed, undirected)
        assert (cuts.members >= 0).all() and (cuts.members < LOCAL_CUTS.member_limit(links)).all()
        found = [transitions_of(problem, links, cover) for cover, _ in itertools.islice(covers(problem), 150)]
        for cut, weight in enumerate(np.eye(len(cuts.rhs))):
            row, members = left_sides(links, dualised, weight), cuts.members[cuts.start[cut] : cuts.start[cut + 1]]
            assert row @ solution.share < cuts.rhs[cut] == dualised.rhs[cut]
            for chosen in found[cut % 3 :: 3]:
                used = {*links.first_end[chosen], *links.second_end[chosen]}
                assert row[chosen].sum() == left_side(members, used) >= cuts.rhs[cut]
                checked += 1
    assert checked > 1000


@pytest.mark.parametrize("seed", range(5))
def test_the_charges_are_the_duals_of_the_packing(seed):
    rng = np.random.default_rng(seed)
    patterns, price = (rng.integers(3, size=(25, 4)) + 3 * np.arange(4)).astype(np.uint8), rng.random(12)
    tableau, has_state = new_tableau(12, 25), (patterns[:, :, None] == np.arange(12)).any(axis=1)
    best = -linprog(-np.ones(25), has_state.T, price).fun
    assert not pack_patterns(patterns, 4, price, 0, 0.99 * best, tableau)[0]
    assert pack_patterns(patterns, 4, price, 0, 1.01 * best, tableau)[0]
    assert tableau.charge @ price == pytest.approx(best) and (has_state @ tableau.charge > 1 - 1e-6).all()
