"""A closed stream or a lack of memory costs no finished work, and gives no traceback."""

import errno
import io
import json
import os
import subprocess
import sys
from unittest.mock import Mock

import pytest

import qccp_bnb
from bounds.backends.threads import Update
from qccp_bnb.cli.main import main
from tests.commands import PROJECT, run_command, start_python

DELIVERY = PROJECT / "instances" / "delivery.json"


class Failing(io.StringIO):
    def __init__(self, number=errno.EPIPE):
        super().__init__()
        self.number = number

    def write(self, _):
        raise OSError(self.number, os.strerror(self.number))


def test_a_closed_pipe_loses_neither_the_result_nor_the_checkpoint(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    files = ["--output", tmp_path / "result.json", "--checkpoint", tmp_path / "saved"]
    process = start_python("-m", "qccp_bnb", "solve", DELIVERY, *files, stdout=writing, stderr=subprocess.STDOUT)
    os.close(writing)
    assert process.wait() == 141 and (tmp_path / "saved").exists()
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "optimal"


@pytest.mark.parametrize("stream", [Failing, lambda: None], ids=["closed later", "closed from the start"])
@pytest.mark.parametrize(
    "command", [["solve"], ["bound", "--method", "gl"], ["baseline"], ["verify", "--value", "28"], ["linearize"]]
)
def test_a_command_answers_with_no_standard_error(command, stream, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    assert main([*command, str(DELIVERY), "--json"]) == 0 and json.loads(capsys.readouterr().out)
    assert main([*command, "no such file"]) == 2


def test_a_closed_output_hides_no_refutation_and_a_full_disk_is_told(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", Failing())
    assert [main(["verify", str(DELIVERY), "--value", value]) for value in ("28", "30")] == [141, 1]
    monkeypatch.setattr(sys, "stdout", Failing(errno.ENOSPC))
    assert main(["info", str(DELIVERY)]) == 2 and "standard output: cannot write" in capsys.readouterr().err


@pytest.mark.parametrize(
    "error", [MemoryError(), RuntimeError("can't start new thread"), ImportError("x.so: failed to map segment")]
)
def test_a_lack_of_memory_is_a_message(error, capsys, monkeypatch):
    monkeypatch.setattr("qccp_bnb.instances.reading.read_file", Mock(side_effect=error))
    run = run_command(capsys, "info", DELIVERY)
    assert run.status == 2 and "out of memory" in run.err


def test_bound_keeps_the_value_so_far(capsys, monkeypatch):
    def method(problem, deadline, progress):
        progress(12.5)
        raise MemoryError

    monkeypatch.setattr("qccp_bnb.bounding.loaded_method", lambda *_: method)
    entry = run_command(capsys, "bound", DELIVERY, "--method", "rgl", "--json").json["rgl"]
    assert (entry["value"], entry["converged"], entry["refused"]) == (12.5, False, "rgl ran out of memory")


def test_the_baseline_keeps_its_bound(monkeypatch):
    def solver(*_):
        yield Update(bound=1)
        raise MemoryError

    monkeypatch.setattr("qccp_bnb.baseline.highs_mip.solve_with_highs", solver)
    result = qccp_bnb.solve_baseline(qccp_bnb.read(DELIVERY), solver="highs")
    assert result.stop_reason == "memory_limit" and "out of memory" in result.note and result.lower_bound <= 28


def test_a_study_keeps_its_other_runs():
    def greedy(problem):
        return Mock(side_effect=MemoryError)

    study = qccp_bnb.study(DELIVERY, [greedy, "gl"], samples=1)
    assert [(run.stop_reason, run.objective) for run in study.runs] == [("memory_limit", 28), ("proved", 28)]
    assert any("greedy: the search ran out of memory" in note for note in study.notes)


@pytest.mark.filterwarnings("ignore:.*in one place")
def test_the_notes_on_the_input_are_in_the_json(tmp_path, capsys):
    (tmp_path / "twins.csv").write_text("x,y\n0,0\n0,0\n3,0\n3,4\n0,5\n")
    instance = qccp_bnb.read(tmp_path / "twins.csv", cost="angle")
    entries = run_command(
        capsys, "bound", tmp_path / "twins.csv", "--cost", "angle", "--method", "gl", "--json"
    ).json
    assert instance.notes and list(entries) == ["gl"] and entries["gl"]["input_notes"] == list(instance.notes)
    assert qccp_bnb.study(instance, "gl", samples=0).to_json()["input_notes"] == [f"twins: {instance.notes[0]}"]
