"""Cuts and bounds on ways, against all routes."""

from fractions import Fraction

import numpy as np
import pytest

from bounds.deadline import Deadline
from bounds.ways.cuts import on_legs, packed, row_of, unpacked
from bounds.ways.graph import entries_of, graph_of
from bounds.ways.pricing import Multipliers, price
from bounds.ways.relaxation import Relaxation
from bounds.ways.separation import separate
from qccp_bnb.checker.ways import cuts as checked
from qccp_bnb.checker.ways import graph as checked_graph
from tests.random_ways import all_routes, optimum, random_ways


def uses_of_all_routes(ways, graph):
    """A row for each route that has all its columns."""
    routes, entry = np.array(list(all_routes(ways))), entries_of(ways, 0)
    column = np.full((2, graph.end_count, graph.end_count), -1)
    every = np.arange(len(graph.cost))
    for ends in ((graph.one, graph.other), (graph.other, graph.one)):
        column[1 * (every >= graph.passage_count), *ends] = every
    used = np.hstack([column[0, routes, entry[routes]], column[1, routes, entry[np.roll(routes, -1, axis=1)]]])
    return used[(used >= 0).all(axis=1)]


def coefficients(graph, cut):
    row, legs = row_of(graph, cut), slice(graph.passage_count, None)
    return np.append(row.of_passage, on_legs(row.mask, graph.one[legs], graph.other[legs])).astype(int), row.rhs


def any_cut(graph, rng):
    def some(count):
        return np.flatnonzero(rng.random(count) < rng.random())

    teeth = [
        np.append(rng.integers(graph.stop_count, size=2), some(graph.end_count)) for _ in range(rng.integers(4))
    ]
    return packed(some(graph.end_count), some(graph.stop_count), teeth)


@pytest.mark.parametrize("seed", range(12))
def test_any_sum_of_rows_holds_for_all_routes_and_any_multipliers_give_a_bound(seed):
    ways, rng = random_ways(seed, stops=3 + seed % 3), np.random.default_rng(seed)
    graph, best = graph_of(ways), optimum(ways)
    routes, cuts = uses_of_all_routes(ways, graph), [any_cut(graph, rng) for _ in range(30)]
    assert len(routes) or best is None
    theirs = checked_graph.graph_of(
        checked_graph.Ways(ways.stop, ways.cost, ways.own_cost, ways.reverse, 0, ()), graph.constants, graph.twins
    )
    assert np.array_equal([graph.one, graph.other, graph.cost], [theirs.one, theirs.other, theirs.cost])
    for cut in cuts:
        row, rhs = coefficients(graph, cut)
        assert (row[routes].sum(axis=1) <= rhs).all()
        again = checked.cut_of(theirs, np.frombuffer(cut, "<u4").astype(np.int64))
        assert all(map(np.array_equal, row_of(graph, cut), again))
    described = [np.array(each) for each in zip(*(row_of(graph, cut) for cut in cuts), strict=True)]
    for _ in range(10 if best is not None else 0):
        of_end, weight = rng.integers(-50, 50, graph.end_count), rng.integers(0, 3, len(cuts))
        multipliers = Multipliers(int(rng.integers(-4, 4)), of_end, weight, cuts, *described)
        bound = price(
            graph, np.arange(len(graph.cost), dtype=np.int32), {}, multipliers, rng.choice([0, np.inf])
        ).bound
        assert Fraction(bound) + graph.offset <= best


def test_separation_finds_cuts_of_both_kinds_that_the_solution_breaks_and_no_route_does():
    with_a_handle = set()
    for seed in range(24):
        ways, rng = random_ways(seed, stops=6, most=2, kind="integer"), np.random.default_rng(seed)
        graph = graph_of(ways)
        lp, routes = Relaxation(graph, 1000.0), uses_of_all_routes(ways, graph)
        lp.add_columns(np.arange(len(graph.cost)))
        for _ in range(4):
            if lp.iterate(10_000, np.inf, Deadline())[0] != "optimal":
                break
            point = lp.read()
            for cut in (cuts := separate(lp, point, rng, 10**6, is_stalling=True)):
                row, rhs = coefficients(graph, cut)
                assert row[point.columns] @ point.values > rhs and (row[routes].sum(axis=1) <= rhs).all()
                with_a_handle.add(len(unpacked(cut)[0]) > 0)
            lp.add_cuts(cuts)
    assert with_a_handle == {False, True}
