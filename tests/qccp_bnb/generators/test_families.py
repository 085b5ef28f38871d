"""The random families are what the paper describes."""

import math

import numpy as np
import pytest

from bounds.links import is_reversible
from qccp_bnb import InputError, read, solve
from qccp_bnb.generators import (
    angle,
    angle_distance,
    carriers,
    erdos_renyi,
    floor_plan,
    manhattan,
    markov,
    nearest,
    reload,
)
from tests.public_data import authors_file
from tests.qccp_bnb.formats.samples import costs


@pytest.mark.parametrize("family", [erdos_renyi, manhattan, angle, angle_distance, reload, nearest])
def test_the_seed_decides_the_instance(family):
    one, again, other = (family(seed=seed).problem for seed in (1, 1, 2))
    assert costs(one) == costs(again) != costs(other)
    assert (one.arc_tail != one.arc_head).all() and not one.arc_cost.any()
    assert one.transition_count == (one.arc_head[:, None] == one.arc_tail).sum()


def test_carriers_share_legs_run_both_ways_and_pay_only_for_a_change():
    problem, colour = (instance := carriers(30, seed=1)).problem, instance.colouring.of_arc
    assert set(problem.parallel_rank) == {0, 1, 2} and is_reversible(problem)
    assert (
        (problem.transition_cost > 0) == (colour[problem.transition_first] != colour[problem.transition_second])
    ).all()


def test_erdos_renyi_has_its_density_and_range():
    problem = erdos_renyi(100, 0.3).problem
    assert abs(problem.arc_count - 2970) < 4 * math.sqrt(2970 * 0.7)
    assert set(problem.transition_cost) == set(range(1, 101))
    assert set(erdos_renyi(min_cost=-1, max_cost=1).problem.transition_cost) == {-1, 0, 1}
    assert [erdos_renyi(6, density).problem.arc_count for density in (0, 1)] == [0, 30]
    assert len({erdos_renyi(seed=seed).problem.arc_count for seed in range(9)}) > 1


@pytest.mark.parametrize("shape", [(5,), (2, 2), (3, 4), (4, 4, 4), (2, 3, 5), (3, 2, 4, 2), (17, 17, 17)])
def test_manhattan_has_one_arc_in_and_out_along_each_axis(shape):
    problem = manhattan(shape).problem
    assert set(np.bincount(problem.arc_tail)) == set(np.bincount(problem.arc_head)) == {len(shape)}
    tail, head = (np.array(np.unravel_index(ends, shape)).T for ends in (problem.arc_tail, problem.arc_head))
    assert (np.minimum((head - tail) % shape, (tail - head) % shape).sum(axis=1) == 1).all()


def test_neighbouring_streets_run_in_opposite_directions():
    arcs = costs(manhattan((4, 4)).problem)[1]
    assert {(0, 1), (3, 0), (5, 4), (8, 9), (0, 4), (5, 1), (2, 6)} <= set(arcs)


@pytest.mark.parametrize(("name", "shape"), [("MH_1", (5, 5)), ("MH_10", (4, 4, 4)), ("MH_14", (5, 5, 5))])
def test_manhattan_is_the_graph_of_the_public_files(name, shape):
    assert costs(manhattan(shape).problem)[1] == costs(read(authors_file(name)).problem)[1]


def turns(instance):
    points = [complex(*point) for point in instance.coordinates]
    for (i, j, k), cost in costs(instance.problem)[2].items():
        before, after = points[j] - points[i], points[k] - points[j]
        yield cost, abs(np.angle(after / before)), (abs(before) + abs(after)) / 2


def test_angle_costs_follow_their_formulas():
    assert all(cost == round(1000 * turn) for cost, turn, _ in turns(angle(15)))
    assert max(angle(15).problem.transition_cost) == 3142
    for rho in (40, 7):
        instance = angle_distance(25, rho=rho)
        assert all(cost == math.ceil(0.1 * (rho * turn + length)) for cost, turn, length in turns(instance))


@pytest.mark.parametrize(
    ("nodes", "density", "arcs"), [(20, 0.3, 114), (60, 0.3, 1062), (20, 0.55, 209), (4, 0.1, 2)]
)
def test_angle_distance_has_exactly_its_share_of_the_arcs(nodes, density, arcs):
    assert angle_distance(nodes, density).problem.arc_count == arcs


def test_points_never_coincide():
    points = angle(5000, 0.0).coordinates
    assert len(np.unique(points, axis=0)) == 5000 and (points.min(), points.max()) == (0, 500)


def test_a_reload_cost_is_paid_exactly_where_the_colour_changes():
    problem = reload(8, 1.0, colours=2, seed=3).problem
    assert len(set(problem.transition_cost) - {0}) == 1
    colour, pairs = {0: False}, list(zip(problem.transition_first, problem.transition_second, strict=True))
    for _ in range(problem.node_count):
        for (e, f), cost in zip(pairs, problem.transition_cost, strict=True):
            if e in colour:
                assert colour.setdefault(f, colour[e] ^ (cost > 0)) == colour[e] ^ (cost > 0)
    assert len(colour) == problem.arc_count
    plain = costs(reload(5, 1.0, colours=1, u_turn_cost=50).problem)[2]
    assert all(cost == 50 * (i == k) for (i, _, k), cost in plain.items())


@pytest.mark.parametrize(
    "call",
    [
        *[lambda nodes=nodes: erdos_renyi(nodes) for nodes in (1, 2.5, True, "9", 10**9, 10**5, 2000)],
        *[lambda density=density: angle(9, density) for density in (-0.1, 30, math.nan, None)],
        *[lambda shape=shape: manhattan(shape) for shape in ((), (1, 4), 4, "44", (2,) * 70, (4.0, 4))],
        lambda: erdos_renyi(seed=-1),
        lambda: erdos_renyi(min_cost=5, max_cost=4),
        lambda: reload(colours=0),
        lambda: angle_distance(rho=math.inf),
    ],
)
def test_bad_or_huge_arguments_are_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("cells", [4, 30, 400, 3000])
def test_a_floor_plan_counts_quarter_turns_between_neighbouring_cells(cells):
    instance = floor_plan(cells, seed=cells)
    assert 0.9 * cells <= len(instance.nodes) <= 1.25 * cells + 4
    assert all((cost, length) == (round(2 * turn / math.pi), 1) for cost, turn, length in turns(instance))
    assert set(instance.problem.transition_cost) <= {0, 1}


def test_a_floor_plan_has_obstacles_and_a_tour():
    one, other = (floor_plan(300, seed=seed) for seed in (1, 2))
    assert len(one.nodes) < np.prod(np.ptp(one.coordinates, axis=0) + 1) and costs(one.problem) != costs(
        other.problem
    )
    assert all(solve(each, tour=True, gap=1, threads=1).cycles for each in (one, other))


def test_each_point_is_joined_both_ways_to_its_nearest_and_pays_length_and_turning():
    instance = nearest(40, 6, turn_cost=3)
    distance = np.hypot(*(instance.coordinates[:, None] - instance.coordinates).T)
    near = {(i, j) for i in range(40) for j in np.argsort(distance[i])[1:7]}
    assert set(costs(instance.problem)[1]) == near | {(j, i) for i, j in near}
    assert all(abs(cost - 100 * (length + 3 * turn)) < 0.7 for cost, turn, length in turns(instance))


def test_markov_costs_are_entropies_given_the_two_positions_before():
    cost = costs(markov(12).problem)[2]
    assert len(cost) == 12 * 11 * 10 and 0 <= min(cost.values()) < 170 < max(cost.values()) <= 200
    assert all(cost[i, j, k] == cost[j, i, k] for i, j, k in cost) and cost != costs(markov(12, seed=1).problem)[2]
