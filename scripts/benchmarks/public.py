"""Every public instance with default options: the best cover, the bound, and the time or the gap left."""

import argparse
from pathlib import Path

import qccp_bnb
from scripts.benchmarks.families import SERIES
from scripts.benchmarks.harness import figure, markdown_table, print_row, public_instance


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark public", description=__doc__)
    parser.add_argument("instances", nargs="*", help="names or files; all if none is given")
    parser.add_argument("--time-limit", type=float, default=20.0, metavar="S")
    parser.add_argument("--threads", type=int, metavar="N")
    parser.add_argument("--figure", type=Path, metavar="FILE", help="save a plot of time against size")
    arguments = parser.parse_args(argv)
    print(
        markdown_table(["Instance", "n", "Arcs", "Best cover", "Bound", "Nodes", "Seconds, or gap", "Method"], [])
    )
    proved = {}
    for name in arguments.instances or [name for names in SERIES.values() for name in names]:
        instance = public_instance(name)
        problem = instance.problem
        result = qccp_bnb.solve(instance, time_limit=arguments.time_limit, threads=arguments.threads)
        if result.stop_reason == "proved":
            proved[name] = problem.node_count, result.seconds
        end = figure(result.seconds) if name in proved else "-" if result.gap is None else f"{result.gap:.1%}"
        known = result.objective, result.lower_bound, f"{result.search_nodes:,}"
        print_row([name, problem.node_count, problem.arc_count, *known, end, result.method])
    if arguments.figure:
        _draw_growth(proved, arguments.figure)


def _draw_growth(proved: dict[str, tuple[int, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    picture = Figure(figsize=(9.0, 3.8), layout="constrained")
    dense, sparse = picture.subplots(1, 2, sharey=True)
    for series, names in SERIES.items():
        if points := [proved[name] for name in names if name in proved]:
            axes = sparse if series.startswith("MH") else dense
            axes.plot(*zip(*points, strict=True), marker="o", markersize=3, label=series)
    for axes in (dense, sparse):
        axes.set(yscale="log", xlabel="Nodes")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    dense.set_ylabel("Seconds to a proof")
    picture.savefig(path, dpi=110)
