"""Local cuts against enumeration, and their LP against HiGHS."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from bounds.ascent.windows import HEAD, term_of
from bounds.cuts.dualising import left_sides
from bounds.cuts.families import FAMILIES
from bounds.cuts.family import grouped
from bounds.cuts.inequalities import joined, no_cuts
from bounds.cuts.local import LOCAL_CUTS
from bounds.cuts.packing_lp import new_tableau, pack_patterns
from bounds.cuts.patterns import MOST_STATES, Adjacency, arrange, clear, grow, list_states, new_window
from bounds.cuts.separation import Separator
from bounds.cuts.trellis import build, new_trellis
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
    separator = Separator(links, None, certify=False)
    solution = separator.solution(links.first_end, links.second_end, share)
    cuts = joined(no_cuts(), FAMILIES.index(LOCAL_CUTS), LOCAL_CUTS.separate(links, solution, 10**9, 32))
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


def packed(links, ends, window, trellis, tableau, price, enough, label):
    """The window that grows from node 0 along all links."""
    width, count = grow(links, price, ends, window, 0, 9, price)
    width, count = arrange(links, window, width, count)
    states = list_states(links, window, width, count)
    sink = build(window, width, label, trellis)
    is_found = pack_patterns(trellis, width, sink, price[:states], enough, tableau)[0]
    clear(window, width, count)
    return is_found, width, count


@pytest.mark.parametrize("seed", range(6))
def test_the_charges_are_the_duals_of_packing_all_patterns(seed):
    links = prepared(random_problem(seed, "ties", nodes=6, density=1.0, loops=0, forbidden=0), seed % 2, False)[1]
    plain = np.flatnonzero(np.repeat(np.diff(links.arc, prepend=-1).clip(max=0).cumsum() == 0, 2))
    start, order = grouped(links.end_node[plain], 6)
    window, tableau, price = (
        new_window(links),
        new_tableau(),
        np.random.default_rng(seed).uniform(0.1, 1, MOST_STATES),
    )
    given = links, Adjacency(start, plain[order]), window, new_trellis(), tableau, price
    is_found, width, count = packed(*given, np.inf, np.arange(MOST_STATES))
    states = window.first_state[width]
    node_bits = np.repeat(window.link_bits[:width], np.diff(window.first_state[: width + 1]))
    has_state = np.arange(1 << count)[:, None] & node_bits == window.state_bits[:states]
    has_state = has_state[has_state.sum(axis=1) == width]
    best = -linprog(-np.ones(len(has_state)), has_state.T, price[:states]).fun
    assert is_found and count >= 6 and tableau.charge[:states] @ price[:states] == pytest.approx(best)
    assert (has_state @ tableau.charge[:states] > 1 - 1e-6).all()
    assert not packed(*given, 0.99 * best, np.arange(MOST_STATES))[0]
