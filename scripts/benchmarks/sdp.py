"""The SDP bound and the root with cuts, beside the skew bound and the optimum. One thread each."""

import argparse
import time
from collections.abc import Iterator

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.bounding import method_on
from scripts.benchmarks.harness import figure, markdown_table, print_row, public_instance

PUBLIC = ("ER_1", "ER_11", "ER_3", "ER_5", "MH_12")
METHODS = ("skew", "cuts", "sdp")


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark sdp", description=__doc__)
    parser.add_argument("instances", nargs="*", help="names or files; five public and five generated if none")
    names = parser.parse_args(argv).instances
    columns = [column for method in METHODS for column in (f"`{method}`", "CPU seconds")]
    print(markdown_table(["Instance", "Arcs", *columns, "Optimum"], []))
    for name, instance in _instances(names):
        solved, cells = qccp_bnb.solve(instance), list[str]()
        for method in METHODS:
            run, started = method_on(instance, method), time.process_time()
            result, seconds = run(), time.process_time() - started
            if not result.converged or result.value is None or solved.objective is None:
                raise SystemExit(f"{name}: {method} did not converge to a bound, or there is no cover")
            if result.value > solved.objective:
                raise SystemExit(f"{name}: {method} gives {result.value}, above the optimum {solved.objective}")
            cells += [f"{result.value:.2f}", figure(seconds)]
        print_row([name, instance.problem.arc_count, *cells, solved.objective])


def _instances(names: list[str]) -> Iterator[tuple[str, qccp_bnb.Instance]]:
    for name in names or PUBLIC:
        yield name, public_instance(name)
    if not names:
        yield "Erdős–Rényi, 28 nodes", generators.erdos_renyi(28, 0.35)
        yield "(5,5,5) grid", generators.manhattan((5, 5, 5))
        yield "Angle, 14 points", generators.angle(14)
        yield "Angle-distance, 20 points", generators.angle_distance(20, 0.5)
        yield "Reload, 14 nodes", generators.reload(14, 1.0)
