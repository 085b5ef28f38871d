import numpy as np
import pytest
from hypothesis import given, settings

from bounds.linear_cover import HallSet, cheapest_cover
from tests.enumeration import covers
from tests.random_problems import MODERATE_KINDS, problems


@settings(max_examples=200)
@given(problem=problems(MODERATE_KINDS, forbidden=0.0, linear=True))
def test_it_finds_the_cheapest_cover_or_a_hall_set(problem):
    cost = problem.arc_cost
    found, costs = cheapest_cover(problem, cost), [cost[cover].sum() for cover, _ in covers(problem)]
    assert isinstance(found, HallSet) == (not costs)
    if isinstance(found, HallSet):
        assert len(found.successors) < len(found.nodes)
        assert set(problem.arc_head[np.isin(problem.arc_tail, found.nodes)]) <= set(found.successors)
    else:
        assert cost[found.cover].sum() == pytest.approx(min(costs))
        assert found.tail_dual.sum() + found.head_dual.sum() == pytest.approx(min(costs))
        assert (cost - found.tail_dual[problem.arc_tail] - found.head_dual[problem.arc_head] > -1e-9).all()
