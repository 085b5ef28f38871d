"""HiGHS is shared with the user's program, and reports errors only as statuses."""

import gc
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy import sparse

import qccp_bnb
from bounds.backends.highs import LinearProgram
from qccp_bnb import generators
from tests.commands import PROJECT, run_command

INSTANCE = generators.erdos_renyi(9, 0.6, seed=1)
ERROR, OK = highspy.HighsStatus.kError, highspy.HighsStatus.kOk


def program(second_sum=1.0):
    """min x + 2y with x + y = 1 and x + y = `second_sum`."""
    sums = [1.0, second_sum]
    return LinearProgram([1.0, 2.0], sparse.csc_array(np.ones((2, 2))), sums, sums)


def ray_of_no_solution():
    empty = program(3.0)
    return empty.solve().outcome, np.abs(empty.dual_ray()).tolist()


USES = {
    "solve": lambda: qccp_bnb.solve(INSTANCE, bound="lbb1", threads=1).root_bound,
    "bound": lambda: qccp_bnb.bound(INSTANCE, "lbb1").value,
    "baseline": lambda: qccp_bnb.solve_baseline(INSTANCE, solver="highs", threads=2).objective,
    "verify": lambda: qccp_bnb.verify(INSTANCE, qccp_bnb.solve(INSTANCE, bound="skew"), resolve=True).confirmed,
    "ray": ray_of_no_solution,
}


def users_model():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    items, weights = highs.addBinaries(8), np.arange(11, 19)
    highs.addConstr((items * weights).sum() <= 50)
    highs.setObjective((items * -(weights**2)).sum())
    return highs


def users_run():
    return users_model().run()


def in_a_new_thread(*calls):
    """HiGHS knows nothing of such a thread, and what it learns there does not reach other tests."""
    with ThreadPoolExecutor(1) as pool:
        return [pool.submit(call).result() for call in calls]


@pytest.mark.parametrize("name", USES)
def test_the_user_may_run_highs_with_other_threads_before_or_after(name):
    alone, later = in_a_new_thread(USES[name], users_run)
    assert alone and later == OK
    assert in_a_new_thread(users_run, USES[name], users_run) == [OK, alone, OK]


def test_the_user_may_call_us_from_a_callback_of_highs():
    highs, values = users_model(), set()
    highs.cbMipImprovingSolution.subscribe(lambda _: values.add(program().solve().objective))
    assert in_a_new_thread(highs.run) == [OK] and values == {1.0}


@pytest.mark.parametrize(
    "arguments",
    [
        ["bound", "--method", "lbb1"],
        ["bound", "--method", "milp"],
        ["solve", "--bound", "skew"],
        ["baseline", "--solver", "highs"],
    ],
    ids=" ".join,
)
def test_an_error_is_no_answer(capsys, monkeypatch, arguments):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: ERROR)
    run = run_command(capsys, *arguments, PROJECT / "instances" / "manhattan.json", "--json", "--quiet")
    assert (run.status, run.out) == (70, "") and run.err.startswith("error: HiGHS failed")


def test_an_error_does_not_repeat_the_last_answer(monkeypatch):
    solved = program()
    assert solved.solve().outcome == "optimal"
    monkeypatch.setattr(highspy.Highs, "run", lambda _: ERROR)
    monkeypatch.setattr(highspy.Highs, "getDualRay", lambda _: (ERROR, False, []))
    for call in (solved.solve, solved.dual_ray):
        with pytest.raises(RuntimeError, match="HiGHS"):
            call()


def test_one_error_is_mended_by_another_method(monkeypatch):
    run = highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda own: ERROR if own.getOptions().solver == "ipm" else run(own))
    solution = program().solve(algorithm="interior")
    assert (solution.outcome, solution.objective) == ("optimal", 1.0)


def test_keyboard_interrupt_leaves_no_run_behind(monkeypatch):
    interrupted, ended = program(), []

    def endless(_):
        signal.raise_signal(signal.SIGINT)
        while not interrupted._watched[0].expired:
            pass
        ended.append(True)

    monkeypatch.setattr(highspy.Highs, "run", endless)
    with pytest.raises(KeyboardInterrupt):
        interrupted.solve()
    assert ended


def test_a_program_takes_its_thread_with_it():
    before, solved = set(threading.enumerate()), program()
    solved.solve()
    (thread,) = set(threading.enumerate()) - before
    del solved
    gc.collect()
    thread.join(60)
    assert not thread.is_alive()
