"""Running this tree beside an earlier commit, each in processes of its own."""

import argparse
import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from bounds.problem import Problem
from qccp_bnb import Instance
from qccp_bnb.model.options import SHAPE

PROJECT = Path(__file__).resolve().parents[2]

_SOLVER = """
import json, pickle, sys
import qccp_bnb
from bounds.problem import Problem

while True:
    try:
        arrays, options = pickle.load(sys.stdin.buffer)
    except EOFError:
        break
    if "points" in arrays:
        instance = qccp_bnb.from_points(**arrays)
    else:
        instance = qccp_bnb.Instance("", tuple(range(arrays["node_count"])), Problem(**arrays))
    print(json.dumps(qccp_bnb.solve(instance, **options).to_json()), flush=True)
"""


def add_beside(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beside", metavar="COMMIT", help="also run this commit, and give the ratios")


class Checkout:
    """This tree, or a commit. That is unpacked under .benchmarks, and runs with the packages that are installed."""

    def __init__(self, commit: str | None = None) -> None:
        self.name = commit or "This tree"
        self.folder = PROJECT if commit is None else _unpacked(commit)
        self.environment = {**os.environ, "PYTHONPATH": str(self.folder)}
        self._solver: subprocess.Popen[bytes] | None = None

    def solve(self, instance: Instance, **options: Any) -> dict[str, Any]:
        """The result JSON. The process stays, so kernels are loaded once; it ends with this one."""
        if self._solver is None:
            command, pipe = [sys.executable, "-P", "-c", _SOLVER], subprocess.PIPE
            self._solver = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=self.environment)
        assert self._solver.stdin and self._solver.stdout
        if instance.rule:
            arrays = {name: value for name, value in instance.options.items() if name not in SHAPE}
            arrays["points"] = instance.coordinates
            options |= {name: value for name, value in instance.options.items() if name in SHAPE}
        else:
            arrays = arguments_of(instance.problem)
        pickle.dump((arrays, options), self._solver.stdin)
        self._solver.stdin.flush()
        return json.loads(self._solver.stdout.readline() or sys.exit(f"{self.name} gave no result"))


def arguments_of(problem: Problem) -> dict[str, Any]:
    """A field at its default is left out, as an earlier commit may not have it."""
    return {
        field.name: getattr(problem, field.name)
        for field in fields(problem)
        if field.default is MISSING or getattr(problem, field.name) != field.default
    }


def checkouts(beside: str | None) -> list[Checkout]:
    return [Checkout()] + ([Checkout(beside)] if beside else [])


def side_by_side(trees: list[Checkout], instance: Instance, **options: Any) -> list[dict[str, Any]]:
    """Each has a core, at the same time. No bound may be above a cover."""
    with ThreadPoolExecutor(len(trees)) as pool:
        results = list(pool.map(lambda tree: tree.solve(instance, **options), trees))
    covers = [each["objective"] for each in results if each["objective"] is not None]
    if covers and max(each["lower_bound"] for each in results) > min(covers) + 1e-9 * abs(min(covers)):
        raise SystemExit(f"{instance.name}: the results contradict each other")
    return results


def _unpacked(commit: str) -> Path:
    def git(*arguments: str) -> bytes:
        return subprocess.run(["git", "-C", PROJECT, *arguments], stdout=subprocess.PIPE, check=True).stdout

    whole_name = git("rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}").decode().strip()
    folder = PROJECT / ".benchmarks" / whole_name
    if not folder.exists():
        with tarfile.open(fileobj=io.BytesIO(git("archive", whole_name, "bounds", "qccp_bnb"))) as archive:
            archive.extractall(folder.with_suffix(".part"), filter="data")
        folder.with_suffix(".part").rename(folder)
    return folder
