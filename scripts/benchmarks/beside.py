"""Seconds to a proof beside an earlier commit, on one thread, over the public instances that it proves in time."""

import argparse
import statistics

from scripts.benchmarks.checkouts import checkouts
from scripts.benchmarks.families import family_of
from scripts.benchmarks.harness import figure, geometric_mean, markdown_table, print_row, public_instance

INSTANCES = [
    *(f"ER_{number}" for number in (4, 5, 6, 7, 13, 14)),
    *(f"RER_{number}" for number in (5, 7, 13)),
    *(f"REL_{number}" for number in (31, 41, 51)),
    *(f"MH_{number}" for number in (8, 9, 14, 15, 16, 18, 20, 22, 24, 26, 27, 28, 33)),
    *(f"PointSet_{size}_1" for size in (30, 35, 40)),
]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark beside", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("instances", nargs="*", default=INSTANCES, help="names or files")
    parser.add_argument("--least", type=float, default=0.1, metavar="S", help="leave out what it proves sooner")
    parser.add_argument("--most", type=float, default=30.0, metavar="S", help="and what it does not prove in this")
    parser.add_argument("--seeds", type=int, default=3, help="the geometric mean over so many counts")
    arguments = parser.parse_args(argv)
    ours, theirs = checkouts(arguments.commit)
    print(markdown_table(["Instance", "This tree (s)", f"{theirs.name} (s)", "Times faster"], []))
    ratios: dict[str, list[float]] = {}
    for name in arguments.instances:
        instance, pairs = public_instance(name), []
        for seed in range(arguments.seeds):
            old = theirs.solve(instance, threads=1, seed=seed, time_limit=2 * arguments.most)
            if not seed and not (arguments.least <= old["seconds"] <= arguments.most):
                break
            new = ours.solve(instance, threads=1, seed=seed, time_limit=10 * arguments.most)
            if old["status"] == new["status"] == "optimal" and old["objective"] != new["objective"]:
                raise SystemExit(f"{name}: the optima differ: {new['objective']} and {old['objective']}")
            pairs.append((new["seconds"], old["seconds"]))
        if pairs:
            now, then = map(statistics.geometric_mean, zip(*pairs, strict=True))
            for group in (family_of(name), "All"):
                ratios.setdefault(group, []).append(then / now)
            print_row([name, *map(figure, (now, then, then / now))])
    for group, own in ratios.items():
        print(f"\n{group}: {figure(geometric_mean(own))} times faster, the geometric mean of {len(own)}", end="")
    print()
