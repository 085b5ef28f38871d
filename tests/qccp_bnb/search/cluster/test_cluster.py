"""With a real scheduler and real workers, each a process on the loopback address."""

import shutil
from collections import Counter
from contextlib import ExitStack
from functools import partial

import pytest
from distributed import Client

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.search.checkpoint.container import read_container
from qccp_bnb.search.cluster import connection, dispatch, pool, sizing
from qccp_bnb.search.monitoring import history
from qccp_bnb.search.tree import branch_and_bound
from qccp_bnb.search.warm_up import warm_up
from scripts.benchmarks.loopback_cluster import LoopbackCluster
from tests.commands import PROJECT
from tests.enumeration import optimum
from tests.qccp_bnb.search.cluster.mishaps import (
    MEMORY_LIMIT,
    answers,
    freeze,
    hang,
    kill_workers,
    pause,
    pause_in_a_task,
    solve_with_mishap,
)
from tests.qccp_bnb.search.points.samples import sample
from tests.qccp_bnb.search.test_own_bound import HISTORY, PROBLEM
from tests.random_problems import as_instance, side_by_side
from tests.random_walks import lawn
from tests.random_ways import with_a_turning_circle


@pytest.fixture(scope="module")
def shared():
    with LoopbackCluster(str(MEMORY_LIMIT)) as cluster, Client(cluster.address, set_as_default=False) as client:
        yield cluster, client


@pytest.fixture
def cluster(shared, hard):
    """With one worker at least. `hard` has compiled the kernels."""
    cluster, client = shared
    staff(cluster, client, 1)
    return cluster


@pytest.fixture
def pair(shared, hard):
    """The addresses of two workers. Each has its kernels, or the other might end a search alone."""
    staff(*shared, 2)
    shared[1].run(warm_up)
    return sorted(shared[1].nthreads())


def staff(cluster, client, count):
    for _ in range(count - sum(process.poll() is None for process in cluster.processes[1:])):
        cluster.add_worker()
    client.wait_for_workers(count, timeout=60)


@pytest.fixture(autouse=True)
def many_tasks(monkeypatch):
    monkeypatch.setattr(history, "PROGRESS_SECONDS", 0.0)
    monkeypatch.setattr(branch_and_bound, "SHORTEST_DIVE", 2_000_000)
    monkeypatch.setattr(branch_and_bound, "LONGEST_DIVE", 2_000_000)
    monkeypatch.setattr(sizing, "LEAST_TASK", 6_000_000)
    monkeypatch.setattr(sizing, "TASK_A_THREAD", 0)


def once_past(nodes, action):
    done = []

    def progress(entry):
        if entry["search_nodes"] > nodes and not done:
            done.append(action())

    return progress


def test_workers_keep_the_fixings(cluster, tmp_path):
    instance = qccp_bnb.generators.erdos_renyi(25, 0.3)
    plain = qccp_bnb.solve(instance, threads=1)
    fixings = {"forbid": [plain.cycles[0][:2]], "fix": [plain.cycles[0][2:4] or plain.cycles[1][:2]]}
    result = qccp_bnb.solve(instance, scheduler=cluster.address, certificate=tmp_path / "proof", **fixings)
    assert result.objective == qccp_bnb.solve(instance, threads=1, **fixings).objective > plain.objective
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved


def test_workers_search_ways_and_walks(cluster, tmp_path):
    for instance in (with_a_turning_circle(9), lawn(5, first=0)):
        result = qccp_bnb.solve(instance, scheduler=cluster.address, certificate=tmp_path / "proof")
        assert result.method == "ways" and result.search_nodes
        assert result.objective == pytest.approx(qccp_bnb.solve(instance, threads=1).objective, rel=1e-10)
        assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved


def test_a_bound_in_a_file_runs_on_the_workers_with_its_states_and_its_errors(cluster, tmp_path):
    (file := tmp_path / "history.py").write_text(HISTORY)
    solve = partial(qccp_bnb.solve, as_instance(PROBLEM), bound=f"{file}:History", scheduler=cluster.address)
    assert solve().objective == optimum(PROBLEM)
    file.write_text(HISTORY.replace("state=path", "state=__import__('threading').Lock()"))
    with pytest.raises(qccp_bnb.InputError, match="on a cluster its state must"):
        solve()


@pytest.mark.parametrize("mishap", [pause, pause_in_a_task, freeze, hang])
def test_one_of_two_workers_held_up_changes_neither_the_optimum_nor_its_proof(
    shared, pair, hard, tmp_path, monkeypatch, mishap
):
    instance, solved = hard
    monkeypatch.setattr(sizing, "LEAST_ALLOWANCE", 0.5 if mishap in (freeze, hang) else 1000.0)  # a pause shows
    monkeypatch.setattr(connection, "FAREWELL_SECONDS", 0.2)
    result = solve_with_mishap(shared[1], instance, pair[0], mishap, certificate=tmp_path / "proof")
    assert (result.status, result.objective) == ("optimal", solved.objective)
    verification = qccp_bnb.verify(instance, result, certificate=tmp_path / "proof")
    assert verification.confirmed and verification.proved


def test_a_task_that_is_sent_again_is_answered_once(shared, pair, hard, tmp_path, monkeypatch):
    (instance, solved), sent, submit = hard, Counter(), connection.Connection.submit

    def count(self, workers, function, *arguments):
        sent[function.__name__] += 1
        return submit(self, workers, function, *arguments)

    monkeypatch.setattr(connection.Connection, "submit", count)
    monkeypatch.setattr(connection, "LISTING_SECONDS", 0.1)
    monkeypatch.setattr(sizing.Sizing, "allowance", 0.001)
    result = qccp_bnb.solve(instance, scheduler=shared[1], certificate=tmp_path / "proof", time_limit=120)
    assert (result.status, result.objective) == ("optimal", solved.objective)
    assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved
    assert sent["prepare"] > len(pair)  # workers were doubted, and came back


def test_a_worker_killed_and_one_added_change_neither_the_optimum_nor_its_proof(cluster, hard, tmp_path):
    instance, solved = hard
    before = len(cluster.processes)
    progress = once_past(100, lambda: (kill_workers(cluster), cluster.add_worker()))
    result = qccp_bnb.solve(instance, scheduler=cluster.address, certificate=tmp_path / "proof", progress=progress)
    assert len(cluster.processes) == before + 1
    assert (result.status, result.objective) == ("optimal", solved.objective)
    verification = qccp_bnb.verify(instance, result, certificate=tmp_path / "proof")
    assert verification.confirmed and verification.proved


@pytest.mark.parametrize("options", [{"bound": "cuts"}, {"bound": "skew"}, {"tour": True}], ids=str)
def test_each_kind_of_subproblem_travels(cluster, shared, options):
    instance = generators.erdos_renyi(13, 0.5, seed=1)
    result = qccp_bnb.solve(instance, scheduler=shared[1], **options)
    assert (result.status, result.objective) == ("optimal", qccp_bnb.solve(instance, **options).objective)
    assert shared[1].status == "running"


def test_workers_serve_each_tree_of_a_reduction(cluster, shared, tmp_path):
    pieces = [generators.erdos_renyi(16, 0.5, seed=seed).problem for seed in range(10)]
    for instance in (side_by_side(pieces), sample(0, 16)[0]):
        before = sum(answers(shared[1], worker) for worker in shared[1].nthreads())
        result = qccp_bnb.solve(instance, scheduler=shared[1], certificate=tmp_path / "proof", time_limit=120)
        assert sum(answers(shared[1], worker) for worker in shared[1].nthreads()) > before
        assert result.objective == qccp_bnb.solve(instance, threads=1).objective
        assert qccp_bnb.verify(instance, result, certificate=tmp_path / "proof").proved


def test_a_checkpoint_passes_between_workers_and_threads(cluster, hard, tmp_path, monkeypatch):
    (instance, solved), path = hard, tmp_path / "run.ck"
    monkeypatch.setattr(dispatch, "TABLE_SECONDS", 0.0)
    first = qccp_bnb.solve(instance, scheduler=cluster.address, checkpoint=path, node_limit=100)
    assert (first.stop_reason, first.search_nodes) == ("node_limit", 100)
    assert read_container(path)[1]["hint.pseudo_costs"][0].any()
    qccp_bnb.solve(instance, resume=path, node_limit=100, threads=2)
    result = qccp_bnb.solve(instance, resume=path, scheduler=cluster.address)
    assert (result.status, result.objective) == ("optimal", solved.objective)


def test_a_pause_of_every_worker_stops_the_search_and_is_named(cluster, shared, hard, monkeypatch):
    (instance, solved), client = hard, shared[1]
    worker, *others = sorted(client.nthreads())
    monkeypatch.setattr(pool, "STOP_SECONDS", 0.1)
    with ExitStack() as cures:
        for other in others:
            cures.callback(pause(client, other))
        result = solve_with_mishap(client, instance, worker, pause, worker_wait=0.5)
    assert result.stop_reason == "interrupted" and f"paused the one at {worker}" in result.note
    assert result.lower_bound <= solved.objective


def test_losing_every_worker_or_the_scheduler_loses_no_subproblem(cluster, hard, tmp_path):
    (instance, solved), path = hard, tmp_path / "run.ck"
    progress = once_past(100, lambda: kill_workers(cluster))
    result = qccp_bnb.solve(
        instance, scheduler=cluster.address, checkpoint=path, worker_wait=0.5, progress=progress
    )
    assert result.stop_reason == "interrupted" and "no workers" in result.note
    assert result.lower_bound <= solved.objective
    with LoopbackCluster() as doomed, Client(doomed.address, set_as_default=False, timeout=2) as client:
        doomed.add_worker()
        client.wait_for_workers(1, timeout=60)
        progress = once_past(result.search_nodes + 50, doomed.scheduler.kill)
        result = qccp_bnb.solve(instance, scheduler=client, resume=path, worker_wait=0.5, progress=progress)
    assert result.stop_reason == "interrupted" and "connection to the scheduler" in result.note
    assert qccp_bnb.solve(instance, resume=path).objective == solved.objective


def test_no_workers_or_another_release_is_an_error(shared, hard, tmp_path):
    cluster, client = shared
    kill_workers(cluster)
    while client.nthreads():
        pass
    with pytest.raises(qccp_bnb.InputError, match=r"no workers for 0\.2 s"):
        qccp_bnb.solve(hard[0], scheduler=client, worker_wait=0.2)

    for package in ("qccp_bnb", "bounds"):
        shutil.copytree(PROJECT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "bounds" / "newer.py").write_text("NEW = True\n")
    cluster.add_worker(tmp_path)
    with pytest.raises(qccp_bnb.InputError, match=r"the worker at .* has qccp_bnb .*; it needs qccp_bnb"):
        qccp_bnb.solve(hard[0], scheduler=client)
    kill_workers(cluster)
