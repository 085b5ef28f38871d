"""How good the estimate of the time left is; with --watch, one long run's memory, bound and estimate."""

import argparse
import resource

import qccp_bnb
from scripts.benchmarks.harness import markdown_table, public_instance

ROWS = 20
FINISHING = ["ER_14", "ER_7"]
MOMENTS = (0.1, 0.25, 0.5, 0.75, 0.9)


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark long_runs", description=__doc__)
    parser.add_argument("instances", nargs="*", default=FINISHING, help="that finish; names or files")
    parser.add_argument(
        "--watch", metavar="INSTANCE", help="run one instance for a given time; NAME+tour for a tour"
    )
    parser.add_argument("--seconds", type=float, default=3600)
    parser.add_argument("--memory-limit", metavar="SIZE")
    parser.add_argument("--seeds", type=int, default=1, help="runs of each instance")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args(argv)
    if arguments.watch:
        watch(arguments.watch, arguments.seconds, arguments.memory_limit, arguments.threads)
        return
    print("The estimated time left, divided by the true one, after each share of the run:\n")
    print(markdown_table(["Instance", "Seed", "Seconds", *(f"{moment:.0%}" for moment in MOMENTS)], []))
    for name in arguments.instances:
        for seed in range(arguments.seeds):
            print("| " + " | ".join([name, str(seed), *accuracy(name, seed, arguments.threads)]) + " |", flush=True)


def accuracy(name: str, seed: int, threads: int) -> list[str]:
    entries: list[dict[str, float | None]] = []
    total = qccp_bnb.solve(public_instance(name), seed=seed, threads=threads, progress=entries.append).seconds
    cells = [f"{total:.1f}"]
    for moment in MOMENTS:
        entry = min(entries, key=lambda each: abs((each["seconds"] or 0) - moment * total))
        left = entry["seconds_left"]
        cells.append("none yet" if left is None else f"{left / (total - (entry['seconds'] or 0)):.2f}")
    return cells


def watch(name: str, seconds: float, memory_limit: str | None, threads: int) -> None:
    """Prints each row as it comes, so that a run that is cut short still tells something."""
    header = ["Seconds", "Peak MB", "Best cover", "Bound", "Nodes", "Open", "Estimated core-hours"]
    print(markdown_table(header, []), flush=True)
    rows, last = 0, {}

    def show(entry: dict[str, float | None]) -> None:
        now, left = entry["seconds"] or 0, entry["seconds_left"]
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
        public_instance(name),
        time_limit=seconds,
        memory_limit=memory_limit,
        threads=threads,
        progress=progress,
    )
    show(last | result.history[-1])
    risen = next(entry["seconds"] for entry in result.history if entry["lower_bound"] == result.lower_bound)
    print(f"\n{name}: {result.status}, {result.stop_reason}; the bound last rose at about {risen:.0f} s")


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6  # Linux counts in KiB
