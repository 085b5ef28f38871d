"""Where cuts close the gap, the cover comes from their support, and no tree is needed."""

import numpy as np
import pytest

import qccp_bnb
from bounds.links import only
from qccp_bnb.generators import manhattan
from qccp_bnb.search.expanders.ascent import subtree
from qccp_bnb.search.heuristics.sub_search import SubSearch, transitions_of
from tests.qccp_bnb.search.heuristics.running import full_view


@pytest.mark.parametrize("seed", [2, 3])
def test_a_flat_grid_with_odd_sides_is_proved_at_the_root(seed):
    instance = manhattan((25, 25), seed=seed)
    result = qccp_bnb.solve(instance, threads=1, node_limit=10)
    assert (result.status, result.found_by) == ("optimal", "cut support")
    assert result.objective == qccp_bnb.solve(instance, threads=1, bound="skew").objective


def test_a_search_of_a_large_graph_reaches_no_cover_above_its_cutoff(monkeypatch):
    """Its slack is thousands of temperatures, and costs within it must not be cut down."""
    instance = manhattan((33, 33), seed=11)
    problem, root = instance.problem, full_view(instance.problem).root
    results = [qccp_bnb.solve(instance, threads=1, seed=seed, node_limit=3) for seed in range(2)]
    covers = [instance.cover(result.cycles) for result in results]
    used = np.isin(root.links.arc, np.concatenate(covers))
    few = only(root.links, np.flatnonzero(used[root.links.first] & used[root.links.second]))
    cutoff = few.cost[transitions_of(problem, few, covers[0])].sum() + 0.5
    monkeypatch.setattr(subtree, "first_temperature", lambda _, slack, *__: slack / 2000)
    search, excesses = SubSearch(few, root.multipliers, cutoff, 1.0, None), []
    monkeypatch.setattr(search, "_offer", lambda chosen: excesses.append(few.cost[chosen].sum() - cutoff))
    sum(search.run(500, 10**8))
    assert excesses and max(excesses) <= 0
