"""Seconds to a proof beside an earlier commit, on one thread, over public instances."""

import argparse
import statistics

from scripts.benchmarks.checkouts import checkouts
from scripts.benchmarks.families import family_of
from scripts.benchmarks.harness import figure, geometric_mean, markdown_table, print_row, public_instance

INSTANCES = [
    *(f"ER_{number}" for number in (5, 6, 7, 13, 14)),
    *(f"RER_{number}" for number in (5, 7, 15)),
    *(f"MH_{number}" for number in (9, 16, 18, 20, 22, 24, 26, 27, 28, 29, 33)),
    *(f"PointSet_{size}_1" for size in (40, 50)),
    *(f"PointSet_{name}+tour" for name in ("50_1", "50_3", "60_1")),
]

LONG = 5.0
"""The instances that take the commit so many seconds have means of their own too."""


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark beside", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("instances", nargs="*", default=INSTANCES, help="names or files; NAME+tour for a tour")
    parser.add_argument("--least", type=float, default=0.1, metavar="S", help="leave out what it proves sooner")
    parser.add_argument("--most", type=float, default=400.0, metavar="S", help="stop it here, and count this time")
    parser.add_argument("--seeds", type=int, default=3, help="the geometric mean over so many counts")
    arguments = parser.parse_args(argv)
    ours, theirs = checkouts(arguments.commit)
    print(markdown_table(["Instance", "This tree (s)", f"{theirs.name} (s)", "Times faster"], []))
    ratios: dict[str, list[float]] = {}
    for name in arguments.instances:
        instance, pairs, more = public_instance(name), [], ""
        for seed in range(arguments.seeds):
            options = {"threads": 1, "seed": seed}
            old = theirs.solve(instance, time_limit=arguments.most, **options)
            if not seed and old["seconds"] < arguments.least:
                break
            new = ours.solve(instance, **options)
            if not old["lower_bound"] <= new["objective"] <= old["objective"]:
                raise SystemExit(f"{name}: the optimum {new['objective']} contradicts {theirs.name}")
            pairs.append((new["seconds"], old["seconds"]))
            more = more if old["status"] == "optimal" else "over "
        if pairs:
            now, then = map(statistics.geometric_mean, zip(*pairs, strict=True))
            family = "Angle tours" if instance.problem.is_tour else family_of(name)
            for group in (family, "All", *[f"{family}, from {LONG:g} s"] * (then >= LONG)):
                ratios.setdefault(group, []).append(then / now)
            print_row([name, figure(now), more + figure(then), more + figure(then / now)])
    for group, own in sorted(ratios.items()):
        print(f"\n{group}: {figure(geometric_mean(own))} times faster, the geometric mean of {len(own)}", end="")
    print()
