import numpy as np
import pytest

import qccp_bnb
from bounds.deadline import Deadline
from qccp_bnb.display.search_progress import rough_percent, rough_time
from qccp_bnb.search.monitoring import history
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.subproblem import Expansion, Subproblem
from qccp_bnb.search.tree import forecast
from tests.random_problems import random_problem

NO_BITS = np.zeros(0, np.uint8)


class FibonacciTree:
    """A subproblem's branches have bounds that are 1 and 2 higher, and each node is one unit of work."""

    def expand(self, subproblem, incumbent, budget):
        bounds = [subproblem.bound + rise for rise in (1, 2) if subproblem.bound + rise <= 0]
        return Expansion(incumbent, [Subproblem(bound, NO_BITS) for bound in bounds], 1, 1)


@pytest.mark.parametrize("growth", [0.0, 0.48, 1.0])
def test_knuths_estimate_is_right_on_average_whatever_the_guess(growth):
    incumbent, expander = Objective(random_problem(1, "integer")).no_incumbent(), FibonacciTree()
    probes = (
        forecast.RandomProbe([(Subproblem(-8.0, NO_BITS), 1.0)], incumbent, growth, 1, seed) for seed in range(600)
    )
    estimates = [probe(expander, Deadline()).estimate for probe in probes]
    assert np.mean(estimates) == pytest.approx(88, rel=0.06)  # 1, 2, 4, 7, 12, 20, 33, 54, 88 nodes


def test_the_share_done_follows_the_search_and_a_run_can_be_repeated(hard, monkeypatch):
    instance, solved = hard
    monkeypatch.setattr(forecast, "FIRST_WORK", 0)
    monkeypatch.setattr(forecast, "SHARE", 1.0)
    monkeypatch.setattr(history, "PROGRESS_SECONDS", 0.0)
    errors = []
    for seed in range(3):  # a probe is a random walk, and one run may be far off
        entries = []
        result = qccp_bnb.solve(instance, start=solved, threads=1, seed=seed, progress=entries.append)
        assert (result.status, result.objective) == ("optimal", solved.objective)
        assert entries[0]["share_done"] is entries[0]["seconds_left"] is None
        known = [entry for entry in entries if entry["seconds_left"] is not None]
        errors += [abs(entry["share_done"] - entry["search_nodes"] / result.search_nodes) for entry in known]
    assert qccp_bnb.solve(instance, start=solved, threads=1, seed=2).search_nodes == result.search_nodes
    assert len(errors) > 15 and np.median(errors) < 0.15


def test_estimates_are_shown_roughly():
    times = [rough_time(seconds) for seconds in (None, 0.01, 47.3, 1000, 10**6, 10**12)]
    assert times == ["?", "~1 s", "~47 s", "~17 min", "~12 days", "~32,000 years"]
    shares = [rough_percent(share) for share in (1e-9, 0.00004, 0.374, 0.9999)]
    assert shares == ["<0.0001%", "~0.004%", "~37%", "~99%"]
