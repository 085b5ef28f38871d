import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from bounds.costs.constants import take_out_constants
from bounds.cuts.detours import DETOURS
from bounds.cuts.dualising import left_sides
from bounds.cuts.families import FAMILIES
from bounds.cuts.inequalities import joined, no_cuts, terms_of
from bounds.cuts.separation import Separator
from bounds.cuts.vertex import VertexRelaxation
from bounds.cycle_limits import cycle_limits
from bounds.deadline import Deadline
from bounds.links import edge_links, split_links
from tests.enumeration import covers
from tests.random_problems import made_reversible, problems, random_limits, random_multigraph, random_problem


def prepared(problem, undirected, tour):
    problem = made_reversible(problem) if undirected else problem
    problem, _ = take_out_constants(replace(problem, is_tour=tour), evenly=undirected)
    return problem, edge_links(problem) if undirected else split_links(problem)


def transitions_of(problem, links, cover):
    """Node by node. Undirected links, and the checker's, keep the order of those that they keep."""
    tail, head, reverse = problem.arc_tail, problem.arc_head, problem.reverse_arc
    first, second = cover[np.argsort(head[cover])], cover
    if not links.undirected:
        return problem.find_transitions(first, second)
    first, second = np.where(tail[first] > head[second], [reverse[second], reverse[first]], [first, second])
    number = np.cumsum(tail[problem.transition_first] <= head[problem.transition_second]) - 1
    return number[problem.find_transitions(first, second)]


def sums_of_terms(links, cuts, transitions, family, limits):
    used, terms = {*links.first_end[transitions], *links.second_end[transitions]}, terms_of(links, cuts)
    for (start, stop), size in zip(itertools.pairwise(terms.start), np.diff(cuts.start), strict=True):
        members = terms.members[start:stop]
        node = links.end_node[members >> 1]
        is_alone = limits.is_depot[node] if family is DETOURS and 2 * size >= limits.fewest else family.is_linear
        runs = itertools.groupby(
            zip(np.where(is_alone, ~members, node), members, strict=True), lambda pair: pair[0]
        )
        yield sum(sum((member >> 1 in used) + (member & 1) for _, member in run) % 2 for _, run in runs)


def sample(seed, undirected, needs_limits):
    """Two of three are tours, where that is needed. The others have parallel arcs, and other limits."""
    if seed % 3:
        return prepared(
            random_problem(seed, nodes=3 if seed < 10 else 6 + seed % 2, density=0.8), undirected, needs_limits
        )
    problem = random_multigraph(seed, nodes=7, most_arcs=34, reversible=undirected)
    problem = replace(problem, **random_limits(seed // 3, 7))
    return problem, edge_links(problem) if undirected else split_links(problem)


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("place", [place for place, each in enumerate(FAMILIES) if not each.is_window])
def test_no_cut_of_any_family_cuts_off_a_cover_whatever_it_is_separated_from(undirected, place):
    checked, family = 0, FAMILIES[place]
    for seed in range(120):
        problem, links = sample(seed, undirected, family.needs_limits)
        rng, limits, cuts = np.random.default_rng(seed), cycle_limits(problem), no_cuts()
        separator = Separator(links, limits, certify=False)
        group = rng.integers(2, size=problem.node_count)[links.end_node]
        stays = (group[links.first_end ^ 1] == group[links.second_end]) & (
            group[links.second_end ^ 1] == group[links.second_end]
        )
        share = rng.random(len(links.cost)) ** 4 * np.where(stays, 1, (0.01, 1)[seed % 4 == 0])
        solution = separator.solution(links.first_end, links.second_end, share)
        each_limit = [(limit,) for limit in limits.one_by_one()] if limits else []
        for arguments in each_limit if family.needs_limits else [()]:
            cuts = joined(cuts, place, family.separate(links, solution, 10**9, *arguments))
        assert (cuts.members < family.member_limit(links)).all()
        dualised = separator.dualised(cuts, np.ones(len(links.end_node), np.bool_))
        rows = np.array([left_sides(links, dualised, weight) for weight in np.eye(len(cuts.rhs))]).reshape(
            -1, len(share) or 1
        )
        for cover, _ in itertools.islice(covers(problem), 60):
            chosen = transitions_of(problem, links, cover)
            spare = np.fromiter(sums_of_terms(links, cuts, chosen, family, limits), int) - cuts.rhs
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
            relaxation.add_cuts(share, cycle_limits(problem))
