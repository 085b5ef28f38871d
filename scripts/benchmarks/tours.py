"""`solve --tour` beside CP-SAT with its circuit constraint, on one thread each."""

import argparse

import qccp_bnb
from scripts.benchmarks.harness import markdown_table, public_instance

INSTANCES = ["PointSet_30_1", "bma2_10", "bma2_20", "rel_10_1_5_5_0", "rel_15_1_10_10_1"]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "instances", nargs="*", default=INSTANCES, help="names or files; points are priced by angle"
    )
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="S", help="for each run (default: 60)")
    parser.add_argument("--model", choices=("transition", "glover"), default="transition", help="of CP-SAT")
    arguments = parser.parse_args(argv)
    rows = [_row(name, arguments.time_limit, arguments.model) for name in arguments.instances]
    print(markdown_table(["Instance", "Tour", "Nodes", "Solve (s)", "CP-SAT's tour", "CP-SAT (s)", "Ratio"], rows))


def _row(name: str, time_limit: float, model: str) -> list[object]:
    instance = public_instance(name)
    ours = qccp_bnb.solve(instance, tour=True, threads=1, time_limit=time_limit)
    theirs = qccp_bnb.solve_baseline(instance, tour=True, model=model, threads=1, time_limit=time_limit)
    for one, other in ((ours, theirs), (theirs, ours)):
        if one.objective is not None and (other.status == "infeasible" or _is_above(other, one.objective)):
            raise SystemExit(f"{name}: {other.method} rules out the tour that {one.method} found")
    proved = ours.stop_reason == "proved", theirs.stop_reason == "proved"
    ratio = f"{theirs.seconds / ours.seconds:,.1f}"
    ratios = {(True, True): ratio, (True, False): f"more than {ratio}", (False, True): f"less than {ratio}"}
    return [
        name,
        _known(ours),
        f"{ours.search_nodes:,}",
        _time(ours),
        _known(theirs),
        _time(theirs),
        ratios.get(proved, "-"),
    ]


def _is_above(result: qccp_bnb.Result, cost: float) -> bool:
    return result.lower_bound is not None and result.lower_bound > cost


def _known(result: qccp_bnb.Result) -> str:
    if result.status == "feasible":
        return f"{result.objective} (bound {result.lower_bound})"
    return result.status if result.objective is None else str(result.objective)


def _time(result: qccp_bnb.Result) -> str:
    return f"{result.seconds:.3f}" if result.stop_reason == "proved" else f"more than {result.seconds:.0f}"
