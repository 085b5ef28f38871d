import csv
import json
from contextlib import nullcontext

import pytest

from qccp_bnb.batches import schedule
from qccp_bnb.runs.runner import ThisProcess


class Here(ThisProcess):
    def __init__(self, *_):
        pass

    def close(self):
        pass


@pytest.fixture
def in_this_process(monkeypatch):
    """A process takes longer to start than these instances take to solve."""
    monkeypatch.setattr(schedule, "Processes", Here)
    monkeypatch.setattr("qccp_bnb.runs.processes.head_start", nullcontext)


def ring(path, cost):
    """Its optimum is this cost, one way round; the other way costs 1 more."""
    arcs = [["a", "b", cost], ["b", "c"], ["c", "a"], ["b", "a", cost + 1], ["c", "b"], ["a", "c"]]
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"nodes": ["a", "b", "c"], "arcs": arcs}))
    return path


@pytest.fixture
def rings(tmp_path, monkeypatch):
    """The working folder gets `set`, with the optima 2, 9 and 10."""
    monkeypatch.chdir(tmp_path)
    return [ring(tmp_path / "set" / f"r{cost}.json", cost) for cost in (2, 9, 10)]


def read_rows(path="out/runs.csv"):
    with open(path, encoding="utf-8", newline="") as file:  # noqa: PTH123
        return list(csv.DictReader(file))
