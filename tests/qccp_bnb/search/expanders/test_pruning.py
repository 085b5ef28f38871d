"""With no heuristic and a start that is only just beaten, the optimum must survive every rule that prunes."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

from bounds.deadline import Deadline
from qccp_bnb.reductions import run_search
from qccp_bnb.search.monitoring.limits import Limits
from qccp_bnb.search.node_bounds import NODE_BOUNDS
from qccp_bnb.search.settings import named_settings
from qccp_bnb.search.tree import branch_and_bound
from tests.enumeration import covers
from tests.random_problems import as_instance, problems


@pytest.mark.parametrize("dive", [1, branch_and_bound.SHORTEST_DIVE])
@pytest.mark.parametrize("name", NODE_BOUNDS)
@settings(max_examples=50)
@given(problem=problems(nodes=6))
def test_the_optimum_is_found_from_the_second_best_cover(name, dive, problem):
    ranked = sorted(covers(problem), key=lambda pair: pair[1])
    start = next((cover for cover, cost in ranked if cost > ranked[0][1]), None)
    chosen = replace(named_settings(name), start=start, heuristics=())
    instance = as_instance(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branch_and_bound, "SHORTEST_DIVE", dive)
        result = run_search(instance, chosen, Limits(Deadline()))
    assert result.status == ("optimal" if ranked else "infeasible")
    assert not ranked or problem.price(instance.cover(result.cycles)) - ranked[0][1] <= result.tolerance
