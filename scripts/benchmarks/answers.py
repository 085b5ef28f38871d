"""Where no proof comes: the cover and the gap that each solver has after a minute, one thread each."""

import argparse
import multiprocessing
import resource
from multiprocessing.connection import Connection

from qccp_bnb import generators
from qccp_bnb.model.result import relative_gap
from qccp_bnb.search.warm_up import warm_up
from scripts.benchmarks.contenders import PEERS, Outcome, check_agreement, ours
from scripts.benchmarks.harness import markdown_table, print_row, public_instance

GRID = "grid-17x17x17"
SOLVERS = {"qccp_bnb": ours, **PEERS}
MOST_BYTES = 12 << 30
GRACE_SECONDS = 20.0
"""A solver that has not answered this long after the limit is ended."""


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark answers", description=__doc__)
    parser.add_argument("instances", nargs="*", default=["ER_10", "PointSet_200_1", GRID], help="names or files")
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="S")
    arguments = parser.parse_args(argv)
    print(markdown_table(["Instance", *SOLVERS], []))
    for name in arguments.instances:
        outcomes = [_in_a_process(name, solver, arguments.time_limit) for solver in SOLVERS]
        check_agreement(name, [each for each in outcomes if each])
        print_row([name, *map(_described, outcomes)])


def _in_a_process(name: str, solver: str, time_limit: float) -> Outcome | None:
    """On a model of millions of columns a peer may neither keep its limit nor fit in memory."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_solve, args=(name, solver, time_limit, sender))
    process.start()
    sender.close()
    try:
        receiver.recv()
        return receiver.recv() if receiver.poll(time_limit + GRACE_SECONDS) else None
    except EOFError:
        return None
    finally:
        process.kill()
        process.join()


def _solve(name: str, solver: str, time_limit: float, sender: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    instance = generators.manhattan((17, 17, 17)) if name == GRID else public_instance(name)
    warm_up("cuts")
    sender.send("started")
    sender.send(SOLVERS[solver](instance, time_limit))


def _described(outcome: Outcome | None) -> str:
    if outcome is None:
        return "no answer"
    gap = relative_gap(outcome.objective, outcome.bound)
    cover = "no cover" if outcome.objective is None else f"{outcome.objective:,.0f}"
    bound = "no bound" if outcome.bound is None else f"bound {outcome.bound:,.0f}"
    return f"{cover}, {bound}" + ("" if gap is None else f", gap {gap:.2%}")
