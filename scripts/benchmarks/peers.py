"""`solve` beside HiGHS, CP-SAT and SCIP on all public families, one thread each, with a cactus plot."""

import argparse
from collections import defaultdict
from pathlib import Path

from scripts.benchmarks.contenders import PEERS, Outcome, check_agreement, ours
from scripts.benchmarks.families import SERIES, family_of
from scripts.benchmarks.harness import figure, geometric_mean, markdown_table, print_row, public_instance

OURS = "qccp_bnb"
SHORTEST_SECONDS = 5.0
"""An instance that the best peer proves sooner is left out of the means."""

Runs = dict[str, dict[str, Outcome]]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark peers", description=__doc__)
    parser.add_argument("--series", nargs="*", default=list(SERIES), choices=list(SERIES), metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=300.0, metavar="S")
    parser.add_argument(
        "--impatient", action="store_true", help="drop a peer from a series at its own first time-out"
    )
    parser.add_argument("--figure", type=Path, metavar="FILE", help="save the cactus plot")
    arguments = parser.parse_args(argv)
    print(markdown_table(["Instance", *(f"{name} (s)" for name in (OURS, *PEERS)), "Against the best"], []))
    runs: Runs = {}
    for series in arguments.series:
        runs |= _run_series(SERIES[series], arguments.time_limit, arguments.impatient)
    _print_summary(runs)
    if arguments.figure:
        _draw_cactus(runs, arguments.figure)


def _run_series(names: list[str], time_limit: float, impatient: bool) -> Runs:
    """Until every peer has timed out."""
    runs, peers = {}, list(PEERS)
    for name in names:
        instance = public_instance(name)
        run = runs[name] = {OURS: ours(instance, time_limit)}
        run |= {peer: PEERS[peer](instance, time_limit) for peer in peers}
        check_agreement(name, list(run.values()))
        best = _best_peer(run)
        ratio = figure((best or time_limit) / run[OURS].seconds) if run[OURS].proved else "-"
        times = [_time(run[solver], time_limit) if solver in run else "-" for solver in (OURS, *PEERS)]
        print_row([name, *times, ratio if best or ratio == "-" else f"over {ratio}"])
        if best is None:
            break
        peers = [peer for peer in peers if run[peer].proved or not impatient]
    return runs


def _time(outcome: Outcome, time_limit: float) -> str:
    return figure(outcome.seconds) if outcome.proved else f"over {time_limit:g}"


def _best_peer(run: dict[str, Outcome]) -> float | None:
    return min((each.seconds for solver, each in run.items() if solver != OURS and each.proved), default=None)


def _print_summary(runs: Runs) -> None:
    ratios, leads = defaultdict(list), {}
    for name, run in runs.items():
        if (best := _best_peer(run)) is not None:
            leads[name] = best - run[OURS].seconds
            if best >= SHORTEST_SECONDS:
                ratios[family_of(name)].append(best / run[OURS].seconds)
    rows = [[family, len(each), figure(geometric_mean(each)), figure(min(each))] for family, each in ratios.items()]
    print("\n" + markdown_table(["Family", "Instances", "Times faster, geometric mean", "Least"], rows))
    if closest := min(leads, key=leads.__getitem__, default=None):
        print(f"\nThe least lead over the best peer: {leads[closest]:+.3f} s, on {closest}")


def _draw_cactus(runs: Runs, path: Path) -> None:
    from matplotlib.figure import Figure

    picture = Figure(figsize=(6.4, 4.0), layout="constrained")
    axes = picture.subplots()
    for solver, marker in zip((OURS, *PEERS), "os^v", strict=True):
        seconds = sorted(run[solver].seconds for run in runs.values() if solver in run and run[solver].proved)
        axes.plot(range(1, len(seconds) + 1), seconds, marker=marker, markersize=3, label=solver)
    axes.set(yscale="log", xlabel=f"Instances proved, of {len(runs)}", ylabel="Seconds for each, one thread")
    axes.grid(alpha=0.3)
    axes.legend()
    picture.savefig(path, dpi=110)
