"""What a checkpoint, a certificate, slices of time and a path cost, on each road that a search takes."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

import qccp_bnb
from bounds.problem import Problem
from qccp_bnb import Instance, generators
from qccp_bnb.instances.restrictions import restricted
from scripts.benchmarks.harness import figure, markdown_table, print_row, public_instance, run_command

MOST_SLICES = 30


def main(argv: list[str]) -> None:
    argparse.ArgumentParser(prog="scripts/benchmark options", description=__doc__).parse_args(argv)
    roads = {
        "A random table": generators.erdos_renyi(46, 0.33, seed=11),
        "120 points, length and turning": restricted(qccp_bnb.from_points(_points(120), turn_cost=20), tour=True),
        "Four components": _side_by_side(
            [generators.erdos_renyi(38, 0.35, seed=seed).problem for seed in range(4)]
        ),
    }
    header = ["Method", "Seconds", "Nodes", "With both files: method", "Seconds", "Nodes", "Slices of a quarter"]
    print(markdown_table(["Instance", *header], []))
    for name, instance in roads.items():
        with tempfile.TemporaryDirectory() as folder:
            print_row([name, *_with_files(instance, Path(folder))])

    grid = qccp_bnb.from_points(np.argwhere(np.ones((24, 24))), join="unit", turn_cost=1)
    near = qccp_bnb.from_points(_points(1500), join="nearest:8", turn_cost=10)
    runs = {
        "The tour of bma2_10": qccp_bnb.solve(public_instance("bma2_10+tour"), threads=1),
        "A 24 x 24 grid, `--path`": qccp_bnb.solve(grid, path=True, threads=1, time_limit=10),
        "The same, `--first` alone": qccp_bnb.solve(grid, first=30, threads=1, time_limit=10),
        "1,500 points, 8 nearest, `--path`": qccp_bnb.solve(near, path=True, threads=1, time_limit=15),
    }
    print("\n" + markdown_table(["Run", "Seconds", "Gap"], []))
    for name, result in runs.items():
        print_row([name, figure(result.seconds), "proved" if result.status == "optimal" else f"{result.gap:.1%}"])
    _points_with_a_checkpoint()


def _points(count: int) -> np.ndarray:
    return np.random.default_rng(count).uniform(0, 500, (count, 2))


def _side_by_side(problems: list[Problem]) -> Instance:
    def joined(name: str, sizes: list[int]) -> np.ndarray:
        starts = np.cumsum([0, *sizes])
        return np.concatenate([getattr(each, name) + start for each, start in zip(problems, starts, strict=False)])

    nodes, arcs = [each.node_count for each in problems], [each.arc_count for each in problems]
    problem = Problem.build(
        sum(nodes),
        joined("arc_tail", nodes),
        joined("arc_head", nodes),
        np.concatenate([each.arc_cost for each in problems]),
        joined("transition_first", arcs),
        joined("transition_second", arcs),
        np.concatenate([each.transition_cost for each in problems]),
    )
    return Instance("components", tuple(range(sum(nodes))), problem)


def _with_files(instance: Instance, folder: Path) -> list[object]:
    plain, proof = qccp_bnb.solve(instance, threads=1), folder / "proof"
    saving = qccp_bnb.solve(instance, threads=1, checkpoint=folder / "once", certificate=proof)
    is_checked, slices, result = qccp_bnb.verify(instance, saving, certificate=proof).proved, 0, None
    while slices < MOST_SLICES and (result is None or result.stop_reason != "proved"):
        saved, slices = folder / "slices", slices + 1
        result = qccp_bnb.solve(
            instance, threads=1, time_limit=plain.seconds / 4, checkpoint=saved, resume=saved, certificate=proof
        )
    if not (is_checked and qccp_bnb.verify(instance, result, certificate=proof).proved):
        raise SystemExit(f"{instance.name}: no proof that checks, in one run or in {slices} slices")
    return [
        *(each for run in (plain, saving) for each in (run.method, figure(run.seconds), run.search_nodes)),
        slices,
    ]


def _points_with_a_checkpoint() -> None:
    with tempfile.TemporaryDirectory() as name:
        points, output = Path(name) / "points.csv", Path(name) / "result.json"
        np.savetxt(points, _points(260), delimiter=",", header="x,y", comments="")
        limits = [
            "--time-limit",
            2,
            "--memory-limit",
            "600MB",
            "--threads",
            1,
            "--checkpoint",
            Path(name) / "saved",
        ]
        peak = run_command("solve", points, "--turn-cost", 40, "--tour", *limits, "--output", output)[1]
        result = json.loads(output.read_text())
    label = f"260 points, a checkpoint and a limit of 600 MB, of which it takes {figure(peak)}"
    print_row([label, figure(result["seconds"]), f"{result['gap']:.1%}"])
