"""SIGTERM in the command. Each signal is raised at a chosen place, so nothing depends on timing."""

import os
import signal

import pytest

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.search import driver
from qccp_bnb.search.tree import solver
from tests.commands import PROJECT, run_command

MANHATTAN = PROJECT / "instances" / "manhattan.json"


def terminate(*_):
    assert callable(signal.getsignal(signal.SIGTERM)), "it would end the tests"
    signal.raise_signal(signal.SIGTERM)


@pytest.fixture(params=[signal.default_int_handler, signal.SIG_IGN], ids=["foreground", "background"])
def job(request):
    """A shell's background job ignores Ctrl-C."""
    usual = signal.signal(signal.SIGINT, request.param)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize("saves", [False, True], ids=["alone", "checkpoint"])
def test_sigterm_stops_a_search_in_order_even_if_it_comes_twice(capsys, tmp_path, monkeypatch, job, saves):
    search = driver._run
    monkeypatch.setattr(driver, "_run", lambda *arguments: terminate() or terminate() or search(*arguments))
    monkeypatch.chdir(tmp_path)
    checkpoint = ["--checkpoint", "run.ck"] if saves else []
    run = run_command(capsys, "solve", MANHATTAN, "--json", "--certificate", "proof", *checkpoint)
    assert (run.status, run.json["stop_reason"]) == (130, "interrupted")
    assert sorted(path.name for path in tmp_path.iterdir()) == (["run.ck", "run.ck.proof"] if saves else [])
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_sigterm_while_any_file_is_written_leaves_no_part_of_it(capsys, tmp_path, monkeypatch, job):
    monkeypatch.setattr(os, "fsync", terminate)
    run = run_command(capsys, "convert", MANHATTAN, tmp_path / "copy.json")
    assert (run.status, run.err) == (130, "interrupted\n")
    assert not list(tmp_path.iterdir())


def test_a_program_that_asks_for_no_checkpoint_keeps_its_sigterm():
    seen = set()
    qccp_bnb.solve(qccp_bnb.read(MANHATTAN), progress=lambda _: seen.add(signal.getsignal(signal.SIGTERM)))
    assert seen == {signal.SIG_DFL}


def test_ctrl_c_does_not_wait_for_the_compiler_and_keeps_the_result_so_far(monkeypatch):
    monkeypatch.setattr(solver, "UNCOMPILED_WORK", 1)
    monkeypatch.setattr(
        solver, "warm_up", lambda *_: signal.raise_signal(signal.SIGINT) or pytest.fail("it went on")
    )
    result = qccp_bnb.solve(generators.erdos_renyi(12, 1.0), threads=1)
    assert (result.stop_reason, result.method) == ("interrupted", "skew") and result.lower_bound > 0
