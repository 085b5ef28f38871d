import pytest

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.search.expanders.cuts import trial
from qccp_bnb.search.monitoring.forecast import Forecast


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("cost_ratio", "method"), [(2.0, "cuts"), (1e30, "ascent")])
def test_the_search_ends_alike_whether_or_not_it_starts_again_with_cuts(monkeypatch, cost_ratio, method, threads):
    instance = generators.manhattan((5, 5, 6), seed=2)
    plain = qccp_bnb.solve(instance, bound="ascent", threads=1)
    monkeypatch.setattr(trial, "WORK_A_TRANSITION", 1)
    monkeypatch.setattr(trial, "NODE_COST_RATIO", cost_ratio)
    result = qccp_bnb.solve(instance, threads=threads)
    assert (result.status, result.objective) == ("optimal", plain.objective)
    assert result.method == method or threads > 1  # a second thread may finish before the trial does
    bounds = [entry["lower_bound"] for entry in result.history]
    assert bounds == sorted(bounds)


@pytest.mark.parametrize(("work_left", "method"), [(None, "ascent"), (1.0, "ascent"), (1e200, "cuts")])
def test_a_long_forecast_brings_in_cuts_that_the_nodes_so_far_would_not(monkeypatch, work_left, method):
    instance = generators.manhattan((5, 5, 6), seed=2)
    plain = qccp_bnb.solve(instance, bound="ascent", threads=1)
    monkeypatch.setattr(trial, "WORK_A_TRANSITION", 1)
    monkeypatch.setattr(trial, "NODE_COST_RATIO", 1e30)
    monkeypatch.setattr(Forecast, "work_left", work_left)
    result = qccp_bnb.solve(instance, threads=1)
    assert (result.status, result.objective, result.method) == ("optimal", plain.objective, method)
