"""Dask workers against threads, and what a task costs the driver and the scheduler."""

import argparse
import time
from typing import Any
from unittest import mock

import psutil

import qccp_bnb
from qccp_bnb.generators import erdos_renyi
from scripts.benchmarks.harness import figure, markdown_table, print_row, public_instance
from scripts.benchmarks.loopback_cluster import LoopbackCluster

WARM_UP_SECONDS, COST_SECONDS = 3, 20
SHORT_TASK, SMALL_QUEUE = 50_000_000, 10_000_000


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark cluster", description=__doc__)
    parser.add_argument("instance", nargs="?", help="for the race: a name or a file (default: a generated one)")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=120, help="for each run of the race")
    parser.add_argument("--rounds", type=int, default=3, help="of the race")
    parser.add_argument("--cost-on", default="ER_10", metavar="INSTANCE", help="for the cost of a task")
    arguments = parser.parse_args(argv)

    # The default is sized to take two threads about a minute.
    instance = public_instance(arguments.instance) if arguments.instance else erdos_renyi(45, 0.5, seed=1)

    from distributed import Client

    with LoopbackCluster() as cluster, Client(cluster.address, set_as_default=False) as client:
        for _ in range(arguments.workers):
            cluster.add_worker()
        client.wait_for_workers(arguments.workers, timeout=60)
        race(instance, client, arguments.workers, arguments.time_limit, arguments.rounds)
        task_cost(public_instance(arguments.cost_on), client, psutil.Process(cluster.scheduler.pid))


def race(instance: qccp_bnb.Instance, client: Any, count: int, seconds: float, rounds: int) -> None:
    """The two take turns, as the size of the tree and the machine's speed both vary from run to run."""
    sides: dict[str, dict[str, Any]] = {"threads": {"threads": count}, "workers": {"scheduler": client}}
    for options in sides.values():  # the threads compile, so that the workers only load
        qccp_bnb.solve(instance, time_limit=WARM_UP_SECONDS, **options)
    print(markdown_table([instance.name, "Status", "Objective", "Seconds", "Nodes", "Cores busy"], []))
    runs: dict[str, list[qccp_bnb.Result]] = {side: [] for side in sides}
    for seed in range(rounds):
        for side, options in sides.items():
            psutil.cpu_percent(percpu=True)
            runs[side].append(run := qccp_bnb.solve(instance, time_limit=seconds, seed=seed, **options))
            busy = sum(psutil.cpu_percent(percpu=True)) / 100
            figures = figure(run.seconds), f"{run.search_nodes:,}", figure(busy)
            print_row([f"{count} {side}", run.status, run.objective, *figures])
    times = {side: sum(run.seconds for run in each) for side, each in runs.items()}
    rates = {side: sum(run.search_nodes for run in each) / times[side] for side, each in runs.items()}
    print(f"\nWorkers reach {rates['workers'] / rates['threads']:.0%} of the threads' nodes a second.")
    if all(run.status == "optimal" for each in runs.values() for run in each):
        print(f"By the time to the proof, they reach {times['threads'] / times['workers']:.0%} of their speed.")


def task_cost(instance: qccp_bnb.Instance, client: Any, scheduler: psutil.Process) -> None:
    """Processor time over the second half of a run. Tasks are cut short so that there are many, as in a large
    cluster; and the queue is full, as in a long run. Heuristics, on their own thread, are left out."""
    from qccp_bnb.search.cluster import dispatch, sizing
    from qccp_bnb.search.monitoring import memory
    from qccp_bnb.search.tree import branch_and_bound

    marks: list[tuple[float, float, int]] = []
    with (
        mock.patch.object(dispatch.Dispatch, "add", autospec=True, side_effect=dispatch.Dispatch.add) as start,
        mock.patch.object(sizing, "LEAST_TASK", SHORT_TASK),
        mock.patch.object(branch_and_bound, "LONGEST_DIVE", SHORT_TASK // 2),
        mock.patch.object(memory, "QUEUE_BYTES", SMALL_QUEUE),
        mock.patch("qccp_bnb.search.heuristics.scheduler.Scheduler.next_heuristic", return_value=None),
    ):

        def mark(_: object) -> None:
            marks.append((time.process_time(), sum(scheduler.cpu_times()[:2]), start.call_count))

        qccp_bnb.solve(instance, scheduler=client, time_limit=COST_SECONDS, progress=mark)
    driver_seconds, scheduler_seconds, tasks = (
        last - first for first, last in zip(marks[len(marks) // 2], marks[-1], strict=True)
    )
    rows = [
        [name, f"{1000 * seconds / tasks:.1f}", f"{tasks / seconds:,.0f}"]
        for name, seconds in (("Driver", driver_seconds), ("Scheduler", scheduler_seconds))
    ]
    print("\n" + markdown_table([f"{instance.name}, {tasks} tasks", "ms a task", "Tasks a second at most"], rows))
    asked = 1e9 / sizing.TASK_A_THREAD
    print(
        f"\nA large cluster asks for about {asked:.0f} a second: tasks of {1000 / asked:.0f} s for 1,000 threads."
    )
