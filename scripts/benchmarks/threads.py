"""Two threads against one."""

import argparse
import statistics

import qccp_bnb
from scripts.benchmarks.harness import figure, markdown_table, print_row, public_instance


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark threads", description=__doc__)
    parser.add_argument("instances", nargs="*", default=["ER_7", "ER_14"], help="names or files")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=3, help="the median over so many counts")
    arguments = parser.parse_args(argv)
    print(
        markdown_table(["Instance", "One (s)", f"{arguments.threads} (s)", "Times faster", "Times the nodes/s"], [])
    )
    for name in arguments.instances:
        instance = public_instance(name)
        pairs = [
            [qccp_bnb.solve(instance, threads=threads, seed=seed) for threads in (1, arguments.threads)]
            for seed in range(arguments.seeds)
        ]
        one, many = (statistics.median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
        rate = statistics.median(b.search_nodes / b.seconds * a.seconds / a.search_nodes for a, b in pairs)
        print_row([name, *map(figure, (one, many, one / many, rate))])
