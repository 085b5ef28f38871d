"""Two threads against one."""

import argparse
import statistics

import qccp_bnb
from qccp_bnb import generators
from scripts.benchmarks.harness import figure, geometric_mean, markdown_table, print_row, public_instance


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark threads", description=__doc__)
    parser.add_argument("instances", nargs="*", default=[], help="names or files, in place of the usual five")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=3, help="the median over so many counts")
    arguments = parser.parse_args(argv)
    print(
        markdown_table(["Instance", "One (s)", f"{arguments.threads} (s)", "Times faster", "Times the nodes/s"], [])
    )
    instances, ratios = [*map(public_instance, arguments.instances or ("ER_7", "ER_14"))], []
    if not arguments.instances:
        instances += [generators.erdos_renyi(nodes, p, seed=11) for nodes, p in ((41, 0.5), (42, 0.5), (50, 0.3))]
    for instance in instances:
        pairs = [
            [qccp_bnb.solve(instance, threads=threads, seed=seed) for threads in (1, arguments.threads)]
            for seed in range(arguments.seeds)
        ]
        one, many = (statistics.median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
        rate = statistics.median(b.search_nodes / b.seconds * a.seconds / a.search_nodes for a, b in pairs)
        ratios.append(one / many)
        print_row([instance.name, *map(figure, (one, many, one / many, rate))])
    print(f"\nGeometric mean: {figure(geometric_mean(ratios))} times faster")
