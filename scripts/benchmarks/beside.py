"""Every family beside an earlier commit: the seconds to a proof, on one thread. The two run at the same time."""

import argparse
import statistics
from collections.abc import Callable, Iterable

import numpy as np

import qccp_bnb
from qccp_bnb import Instance, generators
from qccp_bnb.instances.restrictions import restricted
from scripts.benchmarks import proofs
from scripts.benchmarks.checkouts import checkouts, side_by_side
from scripts.benchmarks.harness import (
    figure,
    geometric_mean,
    markdown_table,
    print_row,
    public_file,
    public_instance,
)


def _public(*names: str) -> Callable[[], Iterable[Instance]]:
    return lambda: map(public_instance, names)


def _of_proofs(name: str) -> Callable[[], Iterable[Instance]]:
    family = proofs.FAMILIES[name]
    return lambda: (restricted(each, **family.options) for each in family.instances())


def _mixed_tours() -> Iterable[Instance]:
    for name in ("PointSet_70_1", "PointSet_80_3", "PointSet_105_1"):
        yield restricted(qccp_bnb.read(public_file(name), length_cost=100, turn_cost=4000), tour=True)


def _tours_by_length() -> Iterable[Instance]:
    for count in (75, 100, 150):
        points = np.random.default_rng(count).uniform(0, 500, (count, 2))
        yield restricted(qccp_bnb.from_points(points, length_cost=1), tour=True)


FAMILIES = {
    "random": _public("ER_5", "ER_6", "ER_13", "RER_5", "RER_7", "REL_51"),
    "solid-grids": _public("MH_16", "MH_18", "MH_20", "MH_22", "MH_26", "MH_33"),
    **{name: _of_proofs(name) for name in proofs.FAMILIES},
    "angle-covers": _public("PointSet_40_1", "PointSet_50_1"),
    "angle-tours": _public("PointSet_50_1+tour", "PointSet_50_3+tour", "PointSet_55_1+tour"),
    "mixed-tours": _mixed_tours,
    "length-tours": _tours_by_length,
    "small-tours": lambda: (restricted(generators.markov(count, seed=11), tour=True) for count in (9, 10, 11)),
}


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark beside", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(FAMILIES)}; or of instances, NAME+tour for a tour")
    parser.add_argument("--most", type=float, default=60.0, metavar="S", help="stop here, and count this time")
    parser.add_argument("--seeds", type=int, default=2, help="the geometric mean over so many counts")
    arguments = parser.parse_args(argv)
    trees = checkouts(arguments.commit)
    print(
        markdown_table(["Family", "Instances", "Seconds", f"{arguments.commit} (s)", "Times faster", "Least"], [])
    )
    for name in arguments.names or FAMILIES:
        pairs = []
        for instance in FAMILIES.get(name, _public(name))():
            runs = [
                side_by_side(trees, instance, threads=1, seed=seed, time_limit=arguments.most)
                for seed in range(arguments.seeds)
            ]
            pairs.append(
                [statistics.geometric_mean(run["seconds"] for run in own) for own in zip(*runs, strict=True)]
            )
        ratios, (now, then) = [old / new for new, old in pairs], map(geometric_mean, zip(*pairs, strict=True))
        print_row([name, len(pairs), *map(figure, (now, then, then / now, min(ratios)))])
