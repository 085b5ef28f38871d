"""What may befall a worker of the tests' own cluster, and a search during which it does."""

import signal
import threading
import time

import psutil

import qccp_bnb
from qccp_bnb.search.cluster import remote

MEMORY_LIMIT = 800_000_000


def kill_workers(cluster):
    for process in cluster.processes[1:]:
        process.kill()
        process.wait()


def wait_until(condition):
    give_up = time.perf_counter() + 60
    while not condition():
        assert time.perf_counter() < give_up
        time.sleep(0.02)


def status(client, worker):
    return client.scheduler_info()["workers"][worker]["status"]


def pause(client, worker):
    """Fill its memory until Dask pauses it. Each of these functions returns the cure."""

    def fill(dask_worker):
        dask_worker.ballast = b"x" * (int(0.9 * MEMORY_LIMIT) - psutil.Process().memory_info().rss)

    def cure():
        client.run(lambda dask_worker: delattr(dask_worker, "ballast"), workers=[worker])
        wait_until(lambda: status(client, worker) == "running")

    client.run(fill, workers=[worker])
    wait_until(lambda: status(client, worker) == "paused")
    return cure


def freeze(client, worker):
    """It answers nothing at all, yet the scheduler takes it to be running."""
    process = psutil.Process(client.run(lambda: psutil.Process().pid, workers=[worker])[worker])
    process.send_signal(signal.SIGSTOP)
    return lambda: process.send_signal(signal.SIGCONT)


def hang(client, worker, *, fills_memory=False):
    """Its next task does not end, though the worker still talks to the scheduler."""

    def install(dask_worker):
        run, over = remote.run, threading.Event()

        def held_up(*arguments):
            ballast = b"x" * (int(0.9 * MEMORY_LIMIT) - psutil.Process().memory_info().rss) if fills_memory else b""
            over.wait()
            del ballast
            return run(*arguments)

        remote.run, dask_worker.undo = held_up, lambda: (setattr(remote, "run", run), over.set())

    def cure():
        was = status(client, worker)
        client.run(lambda dask_worker: dask_worker.undo(), workers=[worker])
        wait_until(lambda: status(client, worker) == "running")
        assert was == ("paused" if fills_memory else "running")

    client.run(install, workers=[worker])
    return cure


def pause_in_a_task(client, worker):
    return hang(client, worker, fills_memory=True)


def solve_with_mishap(client, instance, worker, mishap, **options):
    """It strikes in mid-search, once the worker has answered a task, and lasts until the search has ended."""
    cures = []

    def progress(entry):
        if not cures and entry["search_nodes"] > 100 and answers(client, worker) > before:
            cures.append(mishap(client, worker))

    before = answers(client, worker)
    try:
        result = qccp_bnb.solve(instance, scheduler=client, progress=progress, time_limit=120, **options)
    finally:
        for cure in cures:
            cure()
    assert cures
    return result


def answers(client, worker):
    def count(dask_worker):
        return sum(
            entry[0].startswith("qccp_run") and entry[1] == "put-in-memory" for entry in dask_worker.state.log
        )

    return client.run(count, workers=[worker])[worker]
