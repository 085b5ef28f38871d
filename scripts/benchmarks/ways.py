"""Turning circles, segments, groups, ATSPs and stops in a town, on one thread, beside LKH where there is no proof.

Costs, gaps and excess are on the legs alone, without the segments' own length.
"""

import argparse
from collections.abc import Callable
from functools import partial

import qccp_bnb
from qccp_bnb import Instance
from qccp_bnb.instances.restrictions import restricted
from qccp_bnb.model.ways.tables import ways_of
from scripts.benchmarks import way_instances as made
from scripts.benchmarks.harness import PUBLIC_DATA, figure, markdown_table, print_row
from scripts.benchmarks.lkh import lkh_cost

GENERATED: dict[str, tuple[Callable[[int], Instance], float]] = {
    "20 waypoints, radius 50": (partial(made.waypoints, 20, 50), 10),
    "100 waypoints, radius 25": (partial(made.waypoints, 100, 25), 10),
    "80 swaths": (partial(made.swaths, 80), 10),
    "300 swaths": (partial(made.swaths, 300), 10),
    "1,000 strokes": (partial(made.strokes, 1000), 10),
    "200 nodes in 40 groups": (partial(made.groups, 200), 60),
    "ATSP, 100 nodes": (partial(made.directed, 100), 10),
    "12 stops in a town": (partial(made.town, 12), 30),
    "100 stops in a town": (partial(made.town, 100), 10),
}
"""From a seed; and the time limit."""

PUBLIC = {"groups/39rat195.gtsp": 60, "tsplib/p43.atsp": 10, "tsplib/ftv170.atsp": 10, "tsplib/rbg323.atsp.gz": 10}


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark ways", description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12])
    seeds = parser.parse_args(argv).seeds
    print(markdown_table(["Instance", "Seconds", "Route", "Gap", "Over LKH's route"], []))
    for name, (make, seconds) in GENERATED.items():
        for seed in seeds:
            _measure(f"{name}, seed {seed}", make(seed), seconds)
    for name, seconds in PUBLIC.items():
        instance = qccp_bnb.read(PUBLIC_DATA / "data" / name)
        _measure(f"`{name.split('/')[1].split('.')[0]}`", instance, seconds)


def _measure(name: str, instance: Instance, seconds: float) -> None:
    result = qccp_bnb.solve(instance, tour=True, threads=1, time_limit=seconds)
    model = ways_of(restricted(instance, tour=True))
    if model is None or result.objective is None or result.lower_bound is None:
        raise SystemExit(f"{name}: there is no route")
    own, cells = float(model.ways.own_cost.sum()), ["proved", ""]
    if result.status != "optimal":
        theirs, legs = lkh_cost(model.ways, seconds), result.objective - own
        if theirs is not None and theirs < result.lower_bound:
            raise SystemExit(f"{name}: LKH's route costs {float(theirs)}, under the bound {result.lower_bound}")
        excess = "no route" if theirs is None else f"{legs / (float(theirs) - own) - 1:+.2%}"
        cells = [f"{(result.objective - result.lower_bound) / legs:.2%}", excess]
    print_row([name, figure(result.seconds), f"{result.objective - own:,.0f}", *cells])
