"""`solve` beside the MIP solver of HiGHS on the strong model, one thread each."""

import argparse

from scripts.benchmarks.contenders import PEERS, check_agreement, ours
from scripts.benchmarks.harness import (
    figure,
    geometric_mean,
    markdown_table,
    print_row,
    public_file,
    public_instance,
    run_command,
)

INSTANCES = ["ER_2", "ER_3", "ER_11", "ER_12", "RER_3", "RER_13"]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark highs", description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES, help="names or files")
    parser.add_argument("--time-limit", type=float, default=300.0, metavar="S")
    arguments = parser.parse_args(argv)
    print(
        markdown_table(["Instance", "Optimum", "solve (s)", "Whole command (s)", "HiGHS (s)", "Times faster"], [])
    )
    ratios = []
    for name in arguments.instances:
        instance = public_instance(name)
        own, peer = ours(instance, arguments.time_limit), PEERS["HiGHS"](instance, arguments.time_limit)
        check_agreement(name, [own, peer])
        if not own.proved:
            raise SystemExit(f"{name}: solve reached the time limit")
        priced = ["--cost", "angle"] if instance.options else []
        command, _ = run_command("solve", public_file(name), "--threads", 1, *priced)
        ratios.append(peer.seconds / own.seconds)
        more = "" if peer.proved else "over "
        times = figure(own.seconds), figure(command), more + figure(peer.seconds)
        print_row([name, own.objective, *times, more + figure(ratios[-1])])
    print(f"\nGeometric mean: {figure(geometric_mean(ratios))} times faster")
