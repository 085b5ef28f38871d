"""What needs real processes: a crash, Ctrl-C and a kill. Each waits for a sign, so nothing depends on timing."""

import os
import signal
import time
from contextlib import closing
from pathlib import Path

import psutil

import qccp_bnb
from bounds.deadline import Deadline
from qccp_bnb.generators import erdos_renyi
from qccp_bnb.runs.processes import Processes
from qccp_bnb.runs.runner import Runner, Step
from tests.commands import start_python
from tests.qccp_bnb.batches.conftest import read_rows

COMMAND = """
import os, pathlib, signal, sys
from qccp_bnb.batches import schedule, solving
from qccp_bnb.cli.main import main

action = sys.argv[1]

def solve_member(member, options, files, report):
    def watch(state):
        print("chatter")
        if member.name == "r3" and action == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if member.name == "r5" and not os.path.exists("waiting"):
            pathlib.Path("waiting").touch()
            signal.pause()
    return solving.solve_member(member, options, files, watch)

schedule.solve_member = solve_member
sys.exit(main("batch set --out out --no-figures --json".split()))
"""


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


def test_a_batch_goes_on_after_a_crash_a_kill_and_ctrl_c(rings):
    for name in ("r3", "r5"):
        qccp_bnb.write(erdos_renyi(7, 1.0), f"set/{name}.json")
    with start_python("-c", COMMAND, "crash") as first:
        wait_until(lambda: Path("waiting").exists() and Path("out/runs.csv").exists() and len(read_rows()) == 2)
        first.kill()
        first.communicate(timeout=60)  # which returns once the job's process, too, has closed standard error
    assert [row["status"] for row in read_rows()] == ["optimal", "error"] and "killed" in read_rows()[1]["error"]

    Path("waiting").unlink()
    with start_python("-c", COMMAND, "wait", start_new_session=True) as second:
        wait_until(Path("waiting").exists)
        os.killpg(second.pid, signal.SIGINT)
        out, err = second.communicate(timeout=60)
    assert second.returncode == 130 and '"rows_kept": 1' in out and "chatter" not in out and "Traceback" not in err
    assert [(row["instance"], row["stop_reason"]) for row in read_rows()] == [
        ("r2", "proved"),
        ("r5", "interrupted"),
    ]


def test_jobs_run_side_by_side_and_each_process_takes_many_steps(tmp_path):
    def meet(report):
        (tmp_path / str(os.getpid())).touch()
        while len(list(tmp_path.iterdir())) < 2:
            time.sleep(0.01)
        return {"process": os.getpid()}

    with closing(Processes(2)) as processes:
        runner = Runner(processes, None, Deadline(), 6, None, lambda: None)
        found = [record["process"] for _, record in runner.run(Step({}, None, meet) for _ in range(6))]
    assert (len(found), len(set(found))) == (6, 2) and not any(map(psutil.pid_exists, found))
