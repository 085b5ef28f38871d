"""`solve` beside HiGHS, CP-SAT and SCIP on the paper's families, one thread each, with a cactus plot."""

import argparse
from collections import defaultdict
from pathlib import Path

from scripts.benchmarks.contenders import PEERS, Outcome, check_agreement, ours
from scripts.benchmarks.families import SERIES, family_of
from scripts.benchmarks.harness import figure, geometric_mean, markdown_table, print_row, public_instance

OURS = "qccp_bnb"
DIRECTED = [name for name in SERIES if name != "Points"]
"""On reversible costs the peers deserve the undirected model, which the suite `proofs` gives them."""

Runs = dict[str, dict[str, Outcome]]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark peers", description=__doc__)
    parser.add_argument("instances", nargs="*", help="run only these public instances")
    parser.add_argument("--series", nargs="*", default=DIRECTED, choices=list(SERIES), metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=300.0, metavar="S")
    parser.add_argument(
        "--impatient", action="store_true", help="drop a peer from a series at its own first time-out"
    )
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--best-only", action="store_true", help="stop a peer once it cannot be the best")
    either.add_argument("--figure", type=Path, metavar="FILE", help="save the cactus plot")
    arguments = parser.parse_args(argv)
    known = [name for series in arguments.series for name in SERIES[series]]
    if unknown := [name for name in arguments.instances if name not in known]:
        parser.error(f"not in the chosen series: {', '.join(unknown)}")
    print(markdown_table(["Instance", *(f"{name} (s)" for name in (OURS, *PEERS)), "Against the best"], []))
    runs: Runs = {}
    for series in arguments.series:
        names = [name for name in SERIES[series] if name in (arguments.instances or known)]
        runs |= _run_series(names, arguments.time_limit, arguments.impatient, arguments.best_only)
    _print_summary(runs)
    if arguments.figure:
        _draw_cactus(runs, arguments.figure)


def _run_series(names: list[str], time_limit: float, impatient: bool, best_only: bool) -> Runs:
    """Until every peer has timed out."""
    runs, peers = {}, list(PEERS)
    for name in names:
        instance = public_instance(name)
        run = runs[name] = {OURS: ours(instance, time_limit)}
        limits = {OURS: time_limit}
        for peer in peers:
            limits[peer] = (best_only and _best_peer(run)) or time_limit
            run[peer] = PEERS[peer](instance, limits[peer])
        check_agreement(name, list(run.values()))
        best = _best_peer(run)
        ratio = figure((best or time_limit) / run[OURS].seconds) if run[OURS].proved else "-"
        times = [_time(run[solver], limits[solver]) if solver in run else "-" for solver in (OURS, *PEERS)]
        print_row([name, *times, ratio if best or ratio == "-" else f"over {ratio}"])
        if best is None:
            break
        if impatient:
            peers = [peer for peer in peers if run[peer].proved or limits[peer] < time_limit]
        peers.sort(key=lambda peer: (not run[peer].proved, run[peer].seconds))
    return runs


def _time(outcome: Outcome, time_limit: float) -> str:
    return figure(outcome.seconds) if outcome.proved else f"over {figure(time_limit)}"


def _best_peer(run: dict[str, Outcome]) -> float | None:
    return min((each.seconds for solver, each in run.items() if solver != OURS and each.proved), default=None)


def _print_summary(runs: Runs) -> None:
    ratios, leads = defaultdict(list), {}
    for name, run in runs.items():
        if (best := _best_peer(run)) is not None:
            leads[name] = best - run[OURS].seconds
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
