"""The cover and the bound of open instances at a time limit, beside an earlier commit, on one thread."""

import argparse
import tempfile
from pathlib import Path

from scripts.benchmarks.checkouts import checkouts, side_by_side
from scripts.benchmarks.harness import markdown_table, print_row, public_instance


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark at_a_limit", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("instances", nargs="*", default=["ER_9", "RER_9"])
    parser.add_argument("--time-limit", type=float, default=30.0, metavar="S")
    arguments = parser.parse_args(argv)
    trees, is_weaker = checkouts(arguments.commit), False
    print(markdown_table(["Instance", "Bound", "Cover", f"{arguments.commit}: bound", "Its cover"], []))
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.instances:
            for certificate in (None, Path(folder) / "proof"):
                options = {"threads": 1, "time_limit": arguments.time_limit, "certificate": certificate}
                ours, theirs = side_by_side(trees, public_instance(name), **options)
                is_weaker |= ours["lower_bound"] < theirs["lower_bound"]
                figures = [run[key] for run in (ours, theirs) for key in ("lower_bound", "objective")]
                print_row([name + (", with a certificate" if certificate else ""), *figures])
    if is_weaker:
        print(f"\n**A bound is weaker than that of {arguments.commit}.**")
