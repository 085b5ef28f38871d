"""What `batch` costs beyond its solves, on many small instances."""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import qccp_bnb
from qccp_bnb import generators
from scripts.benchmarks.harness import figure, markdown_table, timed

_LOOP = """
import pathlib, sys, qccp_bnb
print(sum(qccp_bnb.solve(qccp_bnb.read(path), threads=1).seconds for path in pathlib.Path(sys.argv[1]).iterdir()))
"""
"""The least that a user could write. It also starts Python, loads the kernels once and reads each file."""


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark batch", description=__doc__)
    parser.add_argument("--instances", type=int, default=100)
    parser.add_argument("--nodes", type=int, nargs="+", default=[20, 30], help="of Erdős–Rényi graphs, density 0.5")
    parser.add_argument("--repeats", type=int, default=3, help="their median counts")
    arguments = parser.parse_args(argv)
    rows = []
    for nodes in arguments.nodes:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name) / "instances"
            folder.mkdir()
            for seed in range(arguments.instances):
                qccp_bnb.write(generators.erdos_renyi(nodes, 0.5, seed=seed), folder / f"{seed}.json")
            qccp_bnb.solve(qccp_bnb.read(folder / "0.json"), threads=1)  # fills the cache
            runs = [_measure(folder, Path(name) / f"out{repeat}") for repeat in range(arguments.repeats)]
        solves, loop, batch, over_solves, over_loop = map(statistics.median, zip(*runs, strict=True))
        rows.append([nodes, *map(figure, (solves, loop, batch)), f"{over_solves:.1%}", f"{over_loop:.1%}"])
    header = ["Nodes", "Sum of `seconds`", "A Python loop (s)", "`batch` (s)", "Over the sum", "Over the loop"]
    print(markdown_table(header, rows))


def _measure(folder: Path, out: Path) -> tuple[float, ...]:
    """Each whole command is set beside its own solves, so that a change in the machine's speed cancels."""
    command = ["-m", "qccp_bnb", "batch", str(folder), "--out", str(out), "--threads", "1", "--json", "--quiet"]
    looped, loop = timed(lambda: _python("-c", _LOOP, str(folder)))
    document, batch = timed(lambda: _python(*command))
    solves = sum(row["seconds"] for row in json.loads(document)["runs"])
    return solves, loop, batch, batch / solves - 1, batch / (solves + loop - float(looped)) - 1


def _python(*arguments: str) -> str:
    return subprocess.run([sys.executable, "-P", *arguments], stdout=subprocess.PIPE, text=True, check=True).stdout
