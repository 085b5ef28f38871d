"""The annealing on points."""

import numpy as np
import pytest

from bounds.parallel import serial
from qccp_bnb import solve
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.rule import Rule
from qccp_bnb.search.points.local_search import LocalSearch
from qccp_bnb.search.points.model import Scaled
from qccp_bnb.search.points.route import cost_of, route_of
from tests.qccp_bnb.search.points.samples import SHAPES, many


@pytest.mark.parametrize("seed", range(12))
def test_it_keeps_its_books(seed):
    instance = restricted(many(110, seed, turn_cost=seed % 4 * 9), **SHAPES[seed % 6])
    scaled = Scaled(instance.rule)
    local = LocalSearch(scaled, seed, 1, serial)
    first = cost_of(local.best)
    assert sum(is_better for _, is_better in local.cool(local.best, 2000, np.inf)) and cost_of(local.best) < first
    afresh = route_of(scaled.costs, local.successor, 0)
    np.testing.assert_allclose(local.best.figures, afresh.figures, atol=1e-12)
    price = instance.problem.price(instance.problem.find_arcs(np.arange(len(afresh.links)), local.successor))
    bonus = 4 * len(instance.rule.given_ends)
    assert float(price) == pytest.approx((cost_of(afresh) + bonus) * scaled.unit, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_it_comes_close_to_the_optimum_where_only_turns_count(seed):
    """Exchanges of legs alone do not. It takes points that move, and so a ruin that counts what it saves."""
    instance = restricted(many(35, seed, length_cost=0, turn_cost=1), tour=True)
    scaled = Scaled(Rule(instance.coordinates, instance.pricing, is_tour=True, has_u_turns=False))
    local = LocalSearch(scaled, seed, 1, serial)
    list(local.cool(local.best, 8000, np.inf))
    assert cost_of(local.best) * scaled.unit < 1.02 * solve(instance, threads=1).objective
