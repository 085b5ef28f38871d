"""`fix` and `forbid` on points whose costs are a rule."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from bounds.deadline import Deadline
from bounds.parallel import serial
from bounds.points.dual import evaluate, solution_of
from bounds.points.edges import edges_between
from bounds.points.relaxation import ascend, bar_subtours
from qccp_bnb import solve, verify
from qccp_bnb.checker.fixings import check_contradiction
from qccp_bnb.checker.reading import RejectedError
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.instance import fingerprint
from qccp_bnb.model.rule import Rule
from qccp_bnb.reductions import core
from qccp_bnb.search.points.model import Scaled
from qccp_bnb.verification.certificate_check import as_points
from tests.enumeration import covers, optimum
from tests.fixings import keeps, kept_covers, random_fixings
from tests.qccp_bnb.search.points.samples import many, sample
from tests.qccp_bnb.search.points.test_bound import checked, ring


@pytest.fixture
def no_table(monkeypatch):
    monkeypatch.setattr(Rule, "subgraph", lambda *_: pytest.fail("transitions were listed"))


def case(seed, most=3):
    ruled, stored = sample(seed)
    fixings = random_fixings(stored, np.random.default_rng(seed), most)
    return ruled, fixings, kept_covers(stored, fixings, either_way=True)


@pytest.mark.parametrize("seed", range(12))
def test_the_answer_is_that_of_enumeration_and_its_certificate_checks(seed, tmp_path):
    ruled, fixings, kept = case(seed, most=5)
    result = solve(ruled, threads=1, certificate=tmp_path / "proof", **fixings)
    best = min((cost for _, cost in kept), default=None)
    assert result.method == "points" and result.status == ("optimal" if kept else "infeasible")
    assert best is None or result.objective == pytest.approx(float(best), rel=1e-10)
    assert verify(ruled, result, certificate=tmp_path / "proof").proved
    fixed = restricted(ruled, **fixings)
    assert optimum(fixed.tabulated().problem) == best and fingerprint(fixed) != fingerprint(ruled)


@pytest.mark.parametrize("seed", range(36, 54))
def test_no_route_is_below_the_bound_and_what_its_edges_add(seed):
    """For the solver and for the checker, with good multipliers and with any at all."""
    ruled, fixings, kept = case(seed)
    scaled, random = Scaled(restricted(ruled, **fixings).rule), np.random.default_rng(seed)
    model, edges = scaled.model, edges_between(scaled.model, *ring(scaled.model))
    *_, best = ascend(model, *ring(model), 0.2, serial, Deadline())
    duals = [
        best,
        evaluate(model, solution_of(model, edges, random.normal(0, 0.05, len(edges.far)), serial), serial),
    ]
    if model.is_tour:
        duals += [list(bar_subtours(model, dual, ring(model), 0.2, serial, Deadline()))[-1] for dual in duals]
    few = {(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 5), (1, 4), (0, 3), *scaled.rule.fixings.fixed_arcs}
    for dual in duals if kept else ():
        found, bounds = dual.cheapest(model.node_count, serial), checked(scaled, dual.solution, few)
        adds = {(v, u): extra for v in range(6) for u, extra in zip(found.far[v], found.extra[v], strict=True)}
        assert bounds.everywhere >= scaled.lower_bound(dual.value)
        for routes, cost in kept:
            used = {
                min(arc, arc[::-1]) for route in routes for arc in pairwise(route + route[:1] * (not ruled.ends))
            }
            assert Fraction(dual.value) + Fraction(max(0, *map(adds.get, used))) <= scaled.in_model(cost)
            assert (bounds.everywhere if used <= few else bounds.outside) <= cost


@pytest.mark.parametrize("shape", [{}, {"first": 1}])
def test_many_points_get_a_route_that_keeps_them_and_a_bound_that_sees_them(shape, no_table, monkeypatch, tmp_path):
    """The fixed legs alone are longer than a whole route without them."""
    monkeypatch.setattr(core.Core, "_fits", lambda *_, **__: False)
    instance, files = many(110, length_cost=1), {"certificate": tmp_path / "proof", "resume": tmp_path / "saved"}
    near = Scaled(instance.rule).nearest(2).tolist()
    forbid = [(v, near[v][0]) for v in range(30, 70)] + [(near[v][0], v, near[v][1]) for v in range(70, 110)]
    options = {"fix": list(pairwise(range(1, 30))), "forbid": forbid, "threads": 1, "node_limit": 1, **shape}
    result = solve(instance, checkpoint=files["resume"], **files, **options)
    assert keeps(result.cycles or [result.path], options, is_closed=not result.path, either_way=True)
    assert result.gap < 0.1 and verify(instance, result, certificate=files["certificate"]).confirmed
    assert solve(instance, **files, **options).lower_bound >= result.lower_bound * (1 - 1e-9)


@pytest.mark.parametrize(
    ("options", "nodes"),
    [
        ({"fix": [(0, 1), (0, 2), (0, 3)]}, {0}),
        ({"fix": [(0, 1)], "forbid": [(1, 0)]}, {0}),
        ({"fix": [(0, 1), (1, 2)], "forbid": [(2, 1, 0)]}, {1}),
        ({"fix": [(0, 1, 2)], "max_turn": 1}, {1}),
        ({"fix": [(0, 1, 0)], "no_u_turns": True}, {0}),
        ({"fix": [(0, 1, 2)], "first": 1}, {1}),
        ({"fix": [(0, 1, 2), (2, 0)], "tour": True}, {0, 1, 2}),
        ({"fix": [(0, 1, 2)], "first": 0, "last": 2}, {0, 1, 2}),
        ({"fix": [*pairwise(range(1, 400)), (399, 1)]}, {0}),
        ({"forbid": [(0, other) for other in range(2, 400)], "tour": True}, {0}),
    ],
)
def test_a_contradiction_is_proved_with_no_table(options, nodes, no_table, tmp_path):
    instance, files = many(400, length_cost=1), {"certificate": tmp_path / "proof"}
    result = solve(instance, checkpoint=tmp_path / "saved", **files, **options)
    assert result.status == "infeasible" and set(result.short_nodes) == nodes
    assert solve(instance, resume=tmp_path / "saved", **files, **options).status == "infeasible"
    assert verify(instance, result, **files).proved


def test_no_contradiction_is_accepted_where_there_is_a_route():
    for seed in range(24):
        ruled, stored = sample(seed)
        for cover, _ in list(covers(stored.problem))[seed : seed + 1]:
            routes = stored.routes(cover)
            arcs = [arc for route in routes for arc in pairwise(route + route[:1] * (not ruled.ends))]
            points = as_points(restricted(ruled, fix=arcs[seed // 6 :]).rule)
            cycles = [*stored.problem.cycles(cover), routes[0][:2], routes[0][:3], routes[0][:2] * 2]
            for nodes in [*([node] for node in range(-1, 8)), *cycles]:
                with pytest.raises(RejectedError):
                    check_contradiction(points, nodes, lambda _: None)
