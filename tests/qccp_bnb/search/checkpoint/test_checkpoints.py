"""However a search is broken off, carrying it on gives the same optimum, and a proof of it."""

import errno
import itertools
import multiprocessing
import os
import random
import shutil
import signal
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qccp_bnb
from qccp_bnb import generators
from qccp_bnb.search.checkpoint.container import read_container, write_container
from qccp_bnb.search.monitoring import history
from qccp_bnb.search.tree import branch_and_bound, hints
from tests.commands import PROJECT, run_command
from tests.enumeration import optimum
from tests.random_problems import as_instance, made_reversible, problems

VERSION_1 = Path(__file__).parent / "version_1"


def confirmed(instance, result, certificate):
    verification = qccp_bnb.verify(instance, result, certificate=certificate)
    return verification.confirmed and verification.proved


def in_steps(instance, path, nodes, bounds=("auto",), **options):
    """Each result, until the last."""
    results = []
    for bound in itertools.cycle(bounds):
        results.append(
            qccp_bnb.solve(
                instance, bound=bound, checkpoint=path, resume=path, node_limit=nodes, threads=1, **options
            )
        )
        if results[-1].stop_reason == "proved":
            break
    return results


@pytest.fixture
def saved(hard, tmp_path):
    qccp_bnb.solve(hard[0], checkpoint=tmp_path / "run.ck", node_limit=40, threads=1)
    return tmp_path / "run.ck"


@pytest.mark.parametrize("bounds", [["ascent"], ["cuts"], ["skew", "ascent", "cuts", "lbb1"]], ids="-".join)
@settings(max_examples=15)
@given(problem=problems(nodes=7), reversible=st.booleans(), tour=st.booleans())
def test_a_search_resumed_after_each_node_finds_and_proves_the_optimum(bounds, problem, reversible, tour):
    instance = as_instance(made_reversible(problem) if reversible else problem)
    instance = qccp_bnb.instances.restrictions.restricted(instance, tour=tour)
    with tempfile.TemporaryDirectory() as folder:
        result = in_steps(instance, Path(folder, "run.ck"), 1, bounds, certificate=Path(folder, "proof"))[-1]
        assert confirmed(instance, result, Path(folder, "proof"))
    best = optimum(instance.problem)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert 0 <= instance.problem.price(instance.cover(result.cycles)) - best <= result.tolerance


def _solve_until_killed(instance, folder, calls, nodes_before_last_dive):
    finish, countdown = branch_and_bound.BranchAndBound._finish_dive, itertools.count(calls, -1)

    def noting(search, *arguments):
        nodes_before_last_dive.value = search.state.nodes
        finish(search, *arguments)

    def count(*_):
        if nodes_before_last_dive.value >= 0 and not next(countdown):
            os.kill(os.getpid(), signal.SIGKILL)

    branch_and_bound.BranchAndBound._finish_dive, branch_and_bound.SHORTEST_DIVE, branch_and_bound.DIVE_SHARE = (
        noting,
        300_000,
        0.0,
    )
    sys.setprofile(count)
    path = folder / "run.ck"
    qccp_bnb.solve(
        instance, checkpoint=path, resume=path, checkpoint_interval=0, certificate=folder / "proof", threads=1
    )


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_twenty_kills_change_neither_the_optimum_nor_its_proof(hard, tmp_path):
    """A moment is a count of function calls. Most fall within the writing of a checkpoint."""
    (instance, solved), moments, forks = hard, random.Random(7), multiprocessing.get_context("fork")
    path, nodes = tmp_path / "run.ck", []
    for _ in range(20):
        before = forks.Value("q", -1, lock=False)
        child = forks.Process(
            target=_solve_until_killed, args=(instance, tmp_path, moments.randrange(15_000), before)
        )
        child.start()
        child.join()
        assert child.exitcode == -signal.SIGKILL
        nodes.append(read_container(path)[0]["search_nodes"])
        assert nodes[-1] >= before.value  # with an interval of 0, one dive is all that is lost
    assert nodes == sorted(nodes) and nodes[0] < nodes[-1]
    result = qccp_bnb.solve(instance, resume=path, certificate=tmp_path / "proof", threads=2)
    assert (result.status, result.objective) == ("optimal", solved.objective)
    assert confirmed(instance, result, tmp_path / "proof")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["proof", "run.ck", "run.ck.proof"]


def test_a_certificate_spans_runs_with_cuts_and_a_save_that_was_lost(tmp_path):
    instance = generators.manhattan((5, 5, 6), seed=2)
    qccp_bnb.solve(instance, checkpoint=tmp_path / "a.ck", certificate=tmp_path / "proof", node_limit=9, threads=1)
    shutil.copy(tmp_path / "a.ck", tmp_path / "before")
    results = in_steps(instance, tmp_path / "a.ck", 30, certificate=tmp_path / "proof")
    assert results[-1].method == "cuts" and confirmed(instance, results[-1], tmp_path / "proof")
    shutil.copy(tmp_path / "before", tmp_path / "a.ck")  # as if killed before the next save
    again = qccp_bnb.solve(
        instance, resume=tmp_path / "a.ck", checkpoint=tmp_path / "b.ck", certificate=tmp_path / "p"
    )
    assert confirmed(instance, again, tmp_path / "p")


def test_statistics_carry_on_and_breaks_cost_few_nodes(hard, tmp_path):
    instance, solved = hard
    results = in_steps(instance, tmp_path / "run.ck", solved.search_nodes // 5)
    for key in ("search_nodes", "seconds", "lower_bound"):
        values = [entry[key] for entry in results[-1].history]
        assert values == sorted(values) and values[-1] == getattr(results[-1], key)
    assert results[-1].history[: len(results[0].history)] == results[0].history
    assert results[-1].root_bound == solved.root_bound
    assert len(results) > 2 and results[-1].search_nodes < 2 * solved.search_nodes
    assert qccp_bnb.solve(instance, resume=tmp_path / "run.ck").search_nodes == results[-1].search_nodes


def test_resuming_and_saving_keeps_all_that_was_learned(hard, saved):
    _, before = read_container(saved)
    qccp_bnb.solve(hard[0], resume=saved, node_limit=0)
    _, after = read_container(saved)
    assert before["hint.pseudo_costs"][0].any()
    for name in ("live", "hint.multipliers", "hint.pseudo_costs", "hint.root_multipliers"):
        assert sorted(row.tobytes() for row in before[name]) == sorted(row.tobytes() for row in after[name])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_search(hard, tmp_path, monkeypatch, number):
    instance, solved = hard
    monkeypatch.setattr(history, "PROGRESS_SECONDS", 0.0)
    handler = signal.getsignal(number)
    sent = []

    def progress(entry):
        if entry["search_nodes"] > 50 and not sent:
            sent.append(signal.raise_signal(number))

    stopped = qccp_bnb.solve(instance, checkpoint=tmp_path / "run.ck", progress=progress, threads=2)
    assert stopped.stop_reason == "interrupted" and signal.getsignal(number) == handler
    assert read_container(tmp_path / "run.ck")[0]["search_nodes"] == stopped.search_nodes
    assert qccp_bnb.solve(instance, resume=tmp_path / "run.ck").objective == solved.objective


def test_a_full_disk_keeps_the_last_checkpoint_and_says_so(hard, saved, monkeypatch, caplog):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    good = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    result = qccp_bnb.solve(hard[0], resume=saved, checkpoint_interval=0, node_limit=200, threads=1)
    assert result.search_nodes == 240 and "last good one is kept" in result.note and "No space" in result.note
    assert caplog.messages == [result.note]
    assert saved.read_bytes() == good and list(saved.parent.iterdir()) == [saved]


def test_any_damage_is_refused_and_the_file_left(hard, saved):
    good, places = saved.read_bytes(), random.Random(1)
    flips = [0, 16, 30, len(good) - 1, *places.sample(range(len(good)), 30)]
    damaged = [good[:at] + bytes([good[at] ^ 4]) + good[at + 1 :] for at in flips]
    for data in [*damaged, good[:-1], good[:20], good + b"\n", b"", b'{"nodes": 3}']:
        saved.write_bytes(data)
        with pytest.raises(qccp_bnb.InputError, match=r"damaged|not a checkpoint|version 7"):
            qccp_bnb.solve(hard[0], resume=saved)
        assert saved.read_bytes() == data


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda header, _: header.update(price="1"), "its cover costs"),
        (lambda header, _: header["cover"].reverse(), "not an arc out of each node"),
        (lambda header, _: header.update(cover=[10**6] * 34), "not an arc out of each node"),
        (lambda header, _: header.update(seconds="long"), "expected a number"),
        (lambda header, _: header.update(offset=1e308), "expected a ratio"),
        (lambda header, _: header.pop("offset"), "'offset' is missing"),
        (lambda _, blocks: blocks["live"].pop(), "not valid"),
        (lambda _, blocks: blocks["live"].append(blocks["live"].pop()[1:]), "a bit for each transition"),
        (lambda _, blocks: blocks["hint.multipliers"].append(blocks["hint.multipliers"].pop()[1:]), "size"),
    ],
)
def test_a_right_checksum_does_not_make_the_contents_trusted(hard, saved, change, complaint):
    header, blocks = read_container(saved)
    change(header, blocks)
    write_container(saved, header, blocks)
    with pytest.raises(qccp_bnb.InputError, match=complaint):
        qccp_bnb.solve(hard[0], resume=saved)


def test_a_checkpoint_that_has_pruned_more_than_its_cover_allows_is_searched_again(hard, saved):
    header, blocks = read_container(saved)
    blocks["live"] = [row & 0 for row in blocks["live"]]
    write_container(saved, {**header, "threshold": "-5"}, blocks)
    result = qccp_bnb.solve(hard[0], resume=saved, threads=1)
    assert result.objective == hard[1].objective and result.search_nodes > hard[1].search_nodes / 4


def test_a_checkpoint_is_tied_to_its_problem_and_never_overwritten(hard, saved):
    instance, good = hard[0], saved.read_bytes()
    for options, complaint in [
        ({"instance": generators.manhattan((3, 3), seed=1), "resume": saved}, "another problem"),
        ({"instance": instance, "resume": saved, "tour": True}, "made without --tour"),
        ({"instance": instance, "resume": saved, "no_u_turns": True}, "made without --no-u-turns"),
        ({"instance": instance, "resume": saved, "certificate": saved.parent / "proof"}, "begun without"),
        ({"instance": instance, "resume": saved, "certificate": saved}, "would overwrite"),
        ({"instance": instance, "resume": saved.parent / "absent"}, "cannot read"),
        ({"instance": instance, "checkpoint": saved}, "the file exists"),
        ({"instance": instance, "checkpoint_interval": 5}, "no checkpoint"),
    ]:
        with pytest.raises(qccp_bnb.InputError, match=complaint):
            qccp_bnb.solve(**options)
    assert saved.read_bytes() == good and list(saved.parent.iterdir()) == [saved]


def test_the_proof_so_far_is_checked_and_not_dropped_by_mistake(hard, tmp_path):
    path, proof = tmp_path / "run.ck", tmp_path / "proof"
    qccp_bnb.solve(hard[0], checkpoint=path, certificate=proof, node_limit=40, threads=1)
    with pytest.raises(qccp_bnb.InputError, match="give that again"):
        qccp_bnb.solve(hard[0], resume=path)
    journal = tmp_path / "run.ck.proof"
    journal.write_bytes(journal.read_bytes()[:-1])
    with pytest.raises(qccp_bnb.InputError, match="the proof so far is damaged"):
        qccp_bnb.solve(hard[0], resume=path, certificate=proof)


def test_the_command_keeps_a_result_off_the_checkpoint(tmp_path, capsys):
    arguments = "solve", PROJECT / "instances" / "delivery.json", "--checkpoint", tmp_path / "run.ck"
    assert run_command(capsys, *arguments, "--output", tmp_path / "run.ck").status == 2
    first = run_command(capsys, *arguments, "--node-limit", 0, "--json")
    second = run_command(capsys, *arguments, "--resume", tmp_path / "run.ck", "--json")
    assert (first.json["status"], second.json["status"]) == ("unknown", "optimal")


@pytest.mark.parametrize("with_hints", [True, False])
@pytest.mark.parametrize("name", ["directed", "undirected"])
def test_every_release_resumes_version_1(name, with_hints, tmp_path, monkeypatch):
    """These files are never made anew. Neither holds the optimum yet."""
    if not with_hints:
        monkeypatch.setattr(hints, "KNOWN_LAYOUTS", ())
    instance, path = qccp_bnb.read(VERSION_1 / f"{name}.json"), VERSION_1 / f"{name}.ck"
    result = qccp_bnb.solve(instance, resume=path, checkpoint=tmp_path / "next", certificate=tmp_path / "proof")
    assert result.objective == qccp_bnb.solve(instance).objective < int(read_container(path)[0]["price"])
    assert confirmed(instance, result, tmp_path / "proof")
