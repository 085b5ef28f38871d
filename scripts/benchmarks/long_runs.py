"""Long runs: memory, bound and estimated core-hours over time."""

import argparse
import resource

import qccp_bnb
from scripts.benchmarks.harness import markdown_table, public_instance

ROWS = 20


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark long_runs", description=__doc__)
    parser.add_argument("--watch", metavar="INSTANCE", required=True, help="run one instance for a given time")
    parser.add_argument("--seconds", type=float, default=3600)
    parser.add_argument("--memory-limit", metavar="SIZE")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args(argv)
    watch(arguments.watch, arguments.seconds, arguments.memory_limit, arguments.threads)


def watch(name: str, seconds: float, memory_limit: str | None, threads: int) -> None:
    """Prints each row as it comes, so that a run that is cut short still tells something."""
    header = ["Seconds", "Peak MB", "Best cover", "Bound", "Nodes", "Open", "Estimated core-hours"]
    print(markdown_table(header, []), flush=True)
    rows, last = 0, {}

    def show(entry: dict[str, float | None]) -> None:
        now, left = entry["seconds"] or 0, entry.get("seconds_left")
        hours = "" if left is None else f"{(now + left) * threads / 3600:,.3g}"
        cells = [f"{now:.0f}", f"{peak_megabytes():.0f}", entry["objective"], entry["lower_bound"]]
        cells += [f"{entry['search_nodes']:,}", f"{entry['open_nodes']:,}", hours]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    def progress(entry: dict[str, float | None]) -> None:
        nonlocal rows
        last.update(entry)
        if rows + 1 < ROWS and (entry["seconds"] or 0) >= seconds * (rows + 1) / ROWS:
            rows += 1
            show(entry)

    result = qccp_bnb.solve(
        public_instance(name), time_limit=seconds, memory_limit=memory_limit, threads=threads, progress=progress
    )
    show(last | result.history[-1])
    risen = next(entry["seconds"] for entry in result.history if entry["lower_bound"] == result.lower_bound)
    print(f"\n{name}: {result.status}, {result.stop_reason}; the bound last rose at about {risen:.0f} s")


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6  # Linux counts in KiB
