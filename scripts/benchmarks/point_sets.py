"""Tours of the public point sets: mixed costs to a checked proof, or turning alone beside the values of 2019."""

import argparse
import csv
import statistics
import tempfile
from pathlib import Path

import qccp_bnb
from scripts.benchmarks.harness import PUBLIC_DATA, figure, markdown_table, print_row, public_file, timed


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark point_sets", description=__doc__)
    parser.add_argument("costs", choices=("mixed", "angle"))
    parser.add_argument("sets", nargs="+", help="such as 150_1")
    parser.add_argument("--time-limit", type=float, default=600.0, metavar="S")
    parser.add_argument("--threads", type=int, default=1, metavar="N")
    arguments = parser.parse_args(argv)
    names = [f"PointSet_{each}" for each in arguments.sets]
    (_prove if arguments.costs == "mixed" else _beside_2019)(names, arguments.time_limit, arguments.threads)


def _prove(names: list[str], time_limit: float, threads: int) -> None:
    print(markdown_table(["Instance", "Tour", "Gap", "Seconds", "Nodes", "Certificate (MB)", "Check (s)"], []))
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            print_row([name, *_proof(name, Path(folder) / "proof", time_limit, threads)])


def _proof(name: str, proof: Path, time_limit: float, threads: int) -> list[str]:
    instance = qccp_bnb.read(public_file(name), length_cost=100, turn_cost=4000)
    result = qccp_bnb.solve(instance, tour=True, threads=threads, time_limit=time_limit, certificate=proof)
    report, seconds = timed(lambda: qccp_bnb.verify(instance, result, certificate=proof))
    if not report.confirmed or report.proved != (result.status == "optimal"):
        raise SystemExit(f"{name}: the certificate does not check")
    gap, size = "proved" if report.proved else f"{result.gap:.2%}", proof.stat().st_size / 1e6
    nodes = f"{result.search_nodes:,}"
    return [f"{result.objective:,.2f}", gap, figure(result.seconds), nodes, figure(size), figure(seconds)]


def _beside_2019(names: list[str], time_limit: float, threads: int) -> None:
    with (PUBLIC_DATA / "reference" / "angle-tours.csv").open() as file:
        known = {row["instance"]: float(row["value"]) for row in csv.DictReader(file)}
    print(markdown_table(["Instance", "Tour", "Gap", "Best of 2019", "Cheaper by"], []))
    savings = []
    for name in names:
        instance = qccp_bnb.read(public_file(name), length_cost=0, turn_cost=1000)
        result = qccp_bnb.solve(instance, tour=True, threads=threads, time_limit=time_limit)
        assert result.objective is not None
        savings.append(1 - result.objective / known[name])
        print_row(
            [name, f"{result.objective:,.2f}", f"{result.gap:.1%}", f"{known[name]:,.2f}", f"{savings[-1]:.2%}"]
        )
    print(f"\nIn the mean: {statistics.mean(savings):.2%} cheaper")
