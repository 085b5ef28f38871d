"""What comes before the search is set up, which on a large dense instance takes seconds."""

from collections.abc import Callable

import numpy as np

from bounds.deadline import Deadline
from bounds.problem import Problem, exact_sum
from qccp_bnb.instance import Instance
from qccp_bnb.result import Result, plain_bound, plain_number
from qccp_bnb.search.heuristics.interface import Board
from qccp_bnb.search.heuristics.scheduler import Scheduler
from qccp_bnb.search.monitoring.history import History
from qccp_bnb.search.monitoring.limits import Limits, Snapshot

SET_UP_WORK, ROOT_WORK = 150, 400
"""For each transition: about what it takes to set the search up, and also to give its root a fair bound."""

LARGE = 1_000_000
"""Transitions. With fewer, the search is set up whatever the time limit."""


def answer_first(
    heuristics: Scheduler, limits: Limits, watch: Callable[[Snapshot], None], *, may_take_all: bool
) -> None:
    """Give each heuristic that needs no root one try; or all the time, if that is too short for a root."""
    board = heuristics.board
    count = board.problem.transition_count
    board.proof_is_out_of_reach = may_take_all and count > LARGE and limits.work < ROOT_WORK * count
    while not limits.deadline.expired and (lane := heuristics.next_lane(before_root=True)):
        heuristics.report(lane, lane.advance())
        if board.best is not None:
            watch(_snapshot(heuristics, limits))


def is_too_late_to_set_up(problem: Problem, deadline: Deadline) -> bool:
    return problem.transition_count > LARGE and deadline.remaining < 1e-9 * SET_UP_WORK * problem.transition_count


def early_result(instance: Instance, heuristics: Scheduler, limits: Limits, history: History) -> Result:
    """The bound is what every cover pays."""
    cover, last = heuristics.board.best, _snapshot(heuristics, limits)
    return Result(
        status="unknown" if cover is None else "feasible",
        stop_reason="interrupted" if limits.deadline.cancelled else "time_limit",
        objective=last.objective,
        lower_bound=last.lower_bound,
        cycles=None if cover is None else instance.cycles(cover),
        seconds=last.seconds,
        instance=instance.name,
        method="heuristics",
        found_by=last.found_by,
        options=dict(instance.options),
        history=history.finish(last),
    )


def _snapshot(heuristics: Scheduler, limits: Limits) -> Snapshot:
    objective = None if heuristics.price is None else plain_number(heuristics.price)
    return Snapshot(
        limits.deadline.elapsed, 0, 1, objective, heuristics.board.shared(_least_cost), found_by=heuristics.found_by
    )


def _least_cost(board: Board) -> float:
    """The least transition at each node, and the least arc as often: no more than the search will start from."""
    problem, start = board.problem, board.problem.node_start
    turns = np.minimum.reduceat(problem.transition_cost, start[:-1][start[:-1] < start[1:]])
    least = exact_sum(turns.tolist() + np.sort(problem.arc_cost)[:1].tolist() * problem.node_count)
    return plain_bound(least)
