from itertools import permutations

import numpy as np
import pytest

from qccp_bnb import InputError, from_points, solve
from qccp_bnb.formats import limits
from tests.qccp_bnb.formats.samples import costs
from tests.qccp_bnb.model.geometry.test_spaces import length_on_the_globe, places

GRID = [(x / 2 + 0.1, y / 2 + 0.1) for x in range(5) for y in range(4)]


def arcs(points, join, **options):
    return set(costs(from_points(points, length_cost=1, join=join, **options).problem)[1])


def expected_arcs(count, length, join):
    kind, _, size = join.partition(":")
    pairs = list(permutations(range(count), 2))
    if kind == "nearest":
        ranked = [sorted(set(range(count)) - {i}, key=lambda j, i=i: (length(i, j), j)) for i in range(count)]
        return {(i, j) for i, j in pairs if j in ranked[i][: int(size)] or i in ranked[j][: int(size)]}
    return {pair for pair in pairs if (length(*pair) <= float(size) if size else length(*pair) == 1)}


@pytest.mark.parametrize("join", ["unit", "within:1", "within:0.2", "nearest:1", "nearest:3", "nearest:99"])
def test_a_grid_with_its_ties(join):
    points = np.array(GRID) if "nearest" not in join else np.array(GRID) // 0.5
    assert arcs(points, join) == expected_arcs(20, lambda i, j: round(np.hypot(*points[i] - points[j]), 12), join)


@pytest.mark.parametrize("join", ["nearest:3", "within:200000"])
def test_across_the_date_line(join):
    points = places("date line", 25)
    expected = expected_arcs(25, lambda i, j: length_on_the_globe(points[i], points[j]), join)
    assert arcs(points[:, ::-1], join, coordinates="lat-lon") == expected


def test_a_sparse_graph_prices_as_the_complete_one_does():
    points = np.random.default_rng(0).random((9, 2))
    whole, some = (costs(from_points(points, turn_cost=2, join=join).problem) for join in ("all", "nearest:3"))
    assert some[1].items() < whole[1].items() and some[2].items() < whole[2].items()


def test_only_the_complete_graph_is_held_to_the_limit_on_points():
    cells = [(x, y) for x in range(100) for y in range(100)]
    assert from_points(cells, join="unit").problem.arc_count == 4 * 99 * 100
    with pytest.raises(InputError, match=r"20,001 points are more than the limit of 20,000.*--join"):
        from_points([(x, 0) for x in range(20_001)])
    with pytest.raises(InputError, match=f"--join gives more than the limit of {limits.MOST_ARCS:,}"):
        from_points(cells, join="within:1000")


def test_a_point_that_nothing_joins_is_named():
    result = solve(from_points({"a": (0, 0), "b": (0, 1), "far": (5, 5)}, join="unit"))
    assert (result.status, result.short_nodes) == ("infeasible", ["far"])


@pytest.mark.parametrize("join", ["nearest", "nearest:0", "nearest:1.5", "within:-1", "within:nan", "unit:2", 3])
def test_a_wrong_rule_is_refused(join):
    with pytest.raises(InputError, match="join: expected"):
        from_points(GRID, join=join)
