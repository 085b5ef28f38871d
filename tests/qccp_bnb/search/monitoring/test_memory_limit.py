import itertools
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import given, settings

import qccp_bnb
from qccp_bnb.search.monitoring import memory
from qccp_bnb.search.monitoring.memory import parse_size
from qccp_bnb.search.tree import branch_and_bound, iterative_deepening
from tests.enumeration import optimum
from tests.random_problems import as_instance, problems


@pytest.mark.parametrize(
    ("size", "count"), [("1GB", 10**9), ("1.5 g", 15 * 10**8), ("2GiB", 2**31), ("800mb", 8 * 10**8), (12, 12)]
)
def test_sizes(size, count):
    assert parse_size(size) == count


@pytest.mark.parametrize("size", ["1000", "", "GB", "-1GB", "0MB", "1,5GB", "9" * 400 + "GB", 0, True, 1.5])
def test_a_size_that_is_unclear_is_refused(size):
    with pytest.raises(qccp_bnb.InputError, match="such as 800MB"):
        parse_size(size)


def test_a_limit_that_the_process_is_over_stops_the_search_and_says_so(hard):
    result = qccp_bnb.solve(hard[0], memory_limit="1MB")
    assert result.stop_reason == "memory_limit" and "the memory limit is 1 MB" in result.note


def test_near_the_limit_the_queue_stops_growing_and_the_search_goes_on(hard, monkeypatch):
    instance, solved = hard
    queues, sizes, look = [], [], memory.MemoryBudget.look

    def watched(self, seconds):
        queues[:] = [self]
        sizes.append(self.queued_bytes)
        look(self, seconds)

    def resident(_):
        return SimpleNamespace(rss=8_450_000 + queues[0].queued_bytes)

    monkeypatch.setattr(branch_and_bound, "SHORTEST_DIVE", 1)
    monkeypatch.setattr(branch_and_bound, "DIVE_SHARE", 0.001)
    monkeypatch.setattr(memory.MemoryBudget, "look", watched)
    monkeypatch.setattr(psutil.Process, "memory_info", resident)
    peaks = []
    for limit in ("10MB", "1GB"):
        sizes.clear()
        result = qccp_bnb.solve(instance, memory_limit=limit, threads=1)
        assert (result.status, result.objective) == ("optimal", solved.objective)
        assert ("depth-first" in (result.note or "")) == (limit == "10MB")
        peaks.append(max(sizes))
    assert peaks[0] < 100_000 < peaks[1]


def test_the_bound_keeps_rising_in_a_depth_first_search(hard, monkeypatch):
    instance, solved = hard
    monkeypatch.setattr(memory, "QUEUE_BYTES", 0)
    bounds = []
    for share in (0.0, 1.0):
        monkeypatch.setattr(iterative_deepening, "PROVING_SHARE", share)
        result = qccp_bnb.solve(instance, start=solved, node_limit=solved.search_nodes // 4, threads=1)
        bounds.append(result.lower_bound)
    assert bounds[0] < bounds[1] <= solved.objective


@pytest.mark.parametrize("bound", ["ascent", "cuts", "skew"])
@settings(max_examples=40)
@given(problem=problems(nodes=7))
def test_no_iteration_passes_the_optimum(bound, problem):
    states, best = [], optimum(problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(memory, "QUEUE_BYTES", 0)
        patch.setattr(branch_and_bound, "SHORTEST_DIVE", 1)
        patch.setattr(iterative_deepening, "PROVING_SHARE", 10.0)
        patch.setattr(iterative_deepening, "FIRST_STEP", 0.25)
        patch.setattr("qccp_bnb.search.monitoring.history.PROGRESS_SECONDS", 0.0)
        result = qccp_bnb.solve(as_instance(problem), bound=bound, threads=1, progress=states.append)
    assert result.status == ("infeasible" if best is None else "optimal")
    for state in itertools.takewhile(lambda _: best is not None, states):
        assert state["lower_bound"] <= best or state["lower_bound"] == result.objective
