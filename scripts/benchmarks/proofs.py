"""Seconds to a proof on instances with structure, beside the best peer for each family, on one thread."""

import argparse
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import qccp_bnb
from qccp_bnb import Instance, generators
from qccp_bnb.instances.restrictions import restricted
from scripts.benchmarks.contenders import Outcome, Peer, check_agreement, ours, peers_for
from scripts.benchmarks.harness import (
    PUBLIC_DATA,
    figure,
    geometric_mean,
    markdown_table,
    print_row,
    public_instance,
)


class Family(NamedTuple):
    instances: Callable[[], Iterable[Instance]]
    options: dict[str, bool]
    patience: float
    """A peer is stopped once it has taken this many times as long as `solve`."""
    peers: Callable[[Instance], dict[str, Peer]] = peers_for


def _floors() -> list[Instance]:
    public = [public_instance(f"final_grid{number}") for number in (1, 3, 9)]
    return public + [generators.floor_plan(cells, seed=cells) for cells in (600, 1200)]


def _flat_grids() -> list[Instance]:
    public = [public_instance(name) for name in ("MH_8", "MH_9")]
    return public + [generators.manhattan((side, side), seed=11) for side in (33, 40)]


def _scip_only(instance: Instance) -> dict[str, Peer]:
    return {name: peer for name, peer in peers_for(instance).items() if name.startswith("SCIP")}


def _tour_cuts(instance: Instance, time_limit: float) -> Outcome:
    """The prototype in ../shared/sketch gives only a bound. Its time counts, even if that is no proof."""
    with tempfile.TemporaryDirectory() as folder:
        plain = Instance(instance.name, instance.nodes, replace(instance.problem, is_tour=False))
        qccp_bnb.write(plain, path := Path(folder) / "tour.aqtsp")
        command = [sys.executable, "-B", str(PUBLIC_DATA / "sketch" / "tour_cuts.py"), str(path)]
        last = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.splitlines()[-1]
    bound, seconds = map(float, re.findall(r"\d+\.\d", last))
    return Outcome(True, None, bound - 0.05, seconds)


def _public(*names: str) -> Family:
    return Family(lambda: map(public_instance, names), {}, FIXED_PATIENCE)


FIXED_PATIENCE = 2.0
"""For a fixed choice of bound."""

TOUR, NO_U_TURNS = {"tour": True}, {"no_u_turns": True}
FAMILIES = {
    "floors": Family(_floors, {}, 20),
    "floor-tours": Family(_floors, TOUR, 20, _scip_only),
    "nearest": Family(lambda: [generators.nearest(150, 6, seed=seed) for seed in range(11, 16)], NO_U_TURNS, 10),
    "angles": Family(lambda: [public_instance(f"PointSet_{size}_1") for size in (25, 30, 35)], NO_U_TURNS, 400),
    "bioinformatics": Family(
        lambda: [*map(public_instance, ("bma2_30", "map2_40")), generators.markov(35, seed=11)],
        TOUR,
        math.inf,
        lambda _: {"tour_cuts.py": _tour_cuts},
    ),
    "flat-grids": Family(_flat_grids, {}, 100),
}

FOR_BOUNDS_ONLY = {
    "random": _public("ER_5", "ER_13", "RER_7", "REL_51"),
    "solid-grids": _public("MH_14", "MH_16", "MH_20", "MH_26"),
    "angle-covers": _public("PointSet_40_1", "PointSet_50_1"),
    "angle-tours": _public("PointSet_30_1+tour", "PointSet_50_1+tour"),
}
"""`peers` has the general solvers on these."""


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark proofs", description=__doc__)
    parser.add_argument("families", nargs="*", help=f"of {', '.join(FAMILIES)}; by default all")
    parser.add_argument("--time-limit", type=float, default=30.0, metavar="S", help="a peer may be stopped sooner")
    parser.add_argument(
        "--bounds", nargs="*", default=[], help="fixed choices to hold `auto` against, not the peers"
    )
    arguments = parser.parse_args(argv)
    print(markdown_table(["Instance", "Optimum", "solve (s)", "The best other", "Its seconds", "Times faster"], []))
    rows = []
    families = FAMILIES | FOR_BOUNDS_ONLY if arguments.bounds else FAMILIES
    for name in arguments.families or families:
        family, ratios, order = families[name], [], list[str]()
        patience = FIXED_PATIENCE if arguments.bounds else family.patience
        for instance in family.instances():
            instance = restricted(instance, **family.options)
            peers = {bound: _fixed(bound, arguments.time_limit) for bound in arguments.bounds} or family.peers(
                instance
            )
            order = order or list(peers)
            ratios.append(
                _compare(instance, {each: peers[each] for each in order}, order, patience, arguments.time_limit)
            )
        rows.append([name, len(ratios), figure(geometric_mean(ratios)), figure(min(ratios))])
    print("\n" + markdown_table(["Family", "Instances", "Times faster, geometric mean", "Least"], rows))


class _OvertakenError(Exception):
    pass


def _fixed(bound: str, time_limit: float) -> Peer:
    """It gets the same time limit as `auto`, as that steers the search, and is stopped from outside."""

    def run(instance: Instance, seconds: float) -> Outcome:
        def stop(entry: dict[str, float]) -> None:
            if entry["seconds"] > seconds:
                raise _OvertakenError

        try:
            return ours(instance, time_limit, bound=bound, progress=stop)
        except _OvertakenError:
            return Outcome(False, None, None, seconds)

    return run


def _compare(
    instance: Instance, peers: dict[str, Peer], order: list[str], patience: float, time_limit: float
) -> float:
    """The winner moves to the front of `order`. If no peer finishes, the ratio is to the time that they had."""
    own = ours(instance, time_limit)
    best, limit = "none", min(patience * own.seconds, time_limit)
    if not own.proved:
        raise SystemExit(f"{instance.name}: solve reached the time limit")
    for name, peer in peers.items():
        outcome = peer(instance, limit)
        check_agreement(instance.name, [own, outcome])
        if outcome.proved and (outcome.seconds < limit or best == "none"):
            best, limit = name, outcome.seconds
    order.sort(key=lambda name: name != best)
    more = "over " if best == "none" else ""
    print_row(
        [
            instance.name,
            own.objective,
            figure(own.seconds),
            best,
            more + figure(limit),
            more + figure(limit / own.seconds),
        ]
    )
    return limit / own.seconds
