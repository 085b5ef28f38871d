"""The bound on all pairs, against enumeration and the stored form."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import qccp_bnb
from bounds.deadline import Deadline
from bounds.parallel import on_threads, serial
from bounds.points.dual import evaluate, repaired, solution_of
from bounds.points.edges import edges_between
from bounds.points.relaxation import ascend, bar_subtours
from bounds.points.scan import _sector
from qccp_bnb.checker.point_reading import PointProof
from qccp_bnb.checker.points import OVERLAP, SPREAD, check_points
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.rule import Rule
from qccp_bnb.search.points.model import Scaled
from qccp_bnb.verification.certificate_check import as_points
from tests.enumeration import covers
from tests.qccp_bnb.search.points.samples import many, sample


def ring(model):
    nodes = np.arange(model.point_count)
    return nodes, np.roll(nodes, 1)


def routes_of(stored):
    """The edges between points of each cover, and its cost."""
    problem = stored.problem
    for cover, cost in covers(problem):
        ends = zip(problem.arc_tail[cover].tolist(), problem.arc_head[cover].tolist(), strict=True)
        yield {frozenset(edge) for edge in ends if max(edge) < stored.stop_count}, cost


def checked(scaled, multipliers, core=()):
    edges, multiplier, potential, by_trees = multipliers
    arcs = (
        np.array(sorted(arc for one, other in core for arc in [(one, other), (other, one)]), int).reshape(-1, 2).T
    )
    half_edges, unit = np.array([edges.near, edges.far]), scaled.unit
    proof = PointProof(
        half_edges, multiplier * unit, potential * unit, arcs, scaled.model.sector_count, by_trees, []
    )
    return check_points(as_points(scaled.rule), proof, lambda _: None)


@pytest.mark.parametrize("seed", range(66))
def test_no_route_is_below_the_bound_and_what_its_edges_add(seed):
    """With few edges stored, so that most are priced by their sectors; and with multipliers that are any at all."""
    ruled, stored = sample(seed)
    scaled, routes, random = Scaled(ruled.rule), list(routes_of(stored)), np.random.default_rng(seed)
    model, count = scaled.model, scaled.rule.point_count
    edges = edges_between(model, *ring(model))
    duals = list(ascend(model, *ring(model), 0.2, serial, Deadline()))[::6]
    duals.append(evaluate(model, solution_of(model, edges, random.normal(0, 0.05, len(edges.far)), serial), serial))
    duals.append(repaired(model, duals[-1]))
    if model.is_tour:
        nodes = np.arange(model.node_count)
        order = (
            nodes
            if not model.ends
            else [*model.ends[:1], *np.delete(nodes[:-1], model.ends), *model.ends[1:], count]
        )
        duals += list(bar_subtours(model, duals[0], (order, np.roll(order, 1)), 0.3, serial, Deadline()))[::4]
    for dual in duals:
        found, least = dual.cheapest(model.node_count, serial), {}
        for near, place in np.argwhere(found.far >= 0).tolist():
            extra = max(found.extra[near, place], 0.0)
            least[frozenset((near, found.far[near, place]))] = scaled.lower_bound(dual.value + extra)
        assert all(least[edge] <= cost for used, cost in routes for edge in used)

        core = {frozenset(pair) for pair in random.integers(count, size=(12, 2)).tolist() if len(set(pair)) == 2}
        everywhere, outside = checked(scaled, dual.solution, core)
        assert everywhere >= scaled.lower_bound(dual.value)
        assert outside >= min(bound for edge, bound in least.items() if edge not in core and max(edge) < count)
        assert all(cost >= (everywhere if used <= core else outside) for used, cost in routes)

    forged = dual.solution._replace(
        multiplier=dual.solution.multiplier + random.random(len(dual.solution.multiplier))
    )
    assert checked(scaled, forged).everywhere <= min((cost for _, cost in routes), default=Fraction(10) ** 400)


@pytest.mark.parametrize("options", [{"length_cost": 0, "turn_cost": 1000}, {"turn_cost": 40, "max_turn": 120}])
def test_it_is_as_good_as_the_bound_of_the_stored_form(options):
    instance = restricted(many(40, **options), no_u_turns=True)
    stored = qccp_bnb.bound(instance, "ascent").value
    scaled = Scaled(Rule(instance.coordinates, instance.pricing, has_u_turns=False))
    half_of_the_edges = np.repeat(np.arange(40), 20), scaled.nearest(20).ravel()
    duals = ascend(scaled.model, *half_of_the_edges, 1.3 * stored / 40 / scaled.unit, serial, Deadline())
    assert 0.98 * stored < scaled.lower_bound(max(dual.value for dual in duals)) < 1.01 * stored


def test_a_quick_heading_is_well_within_the_overlap_of_sectors():
    count, angles = 1 << 22, np.linspace(0.01, 2 * np.pi - 0.01, 5001)
    found = np.array([_sector(np.cos(angle), np.sin(angle), count, 0.0) for angle in angles]) * 2 * np.pi / count
    assert np.abs(found - angles).max() < SPREAD / 2 < OVERLAP


def test_threads_change_nothing():
    model = Scaled(many(150, turn_cost=40).rule).model
    with ThreadPoolExecutor(3) as pool:
        parallel = on_threads(pool, 3)
        one, three = (
            [dual.value for dual in ascend(model, *ring(model), 0.05, each, Deadline())]
            for each in (serial, parallel)
        )
    assert one == three
