"""The best-first search: it owns the open subproblems and the best cover, and hands out the work."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bounds.constants import float_below
from bounds.cuts.relaxation import starting_point
from bounds.deadline import Deadline
from bounds.links import Links
from bounds.problem import FloatArray
from qccp_bnb.result import StopReason, plain_number
from qccp_bnb.search.cutting.trial import CutTrial
from qccp_bnb.search.frontier import Frontier
from qccp_bnb.search.heuristics import Heuristics
from qccp_bnb.search.ladder import Ladder
from qccp_bnb.search.limits import Limits, Snapshot
from qccp_bnb.search.objective import Incumbent, Objective
from qccp_bnb.search.subproblem import Budget, Expander, Expansion, Subproblem
from qccp_bnb.search.subtree.expander import AscentExpander
from qccp_bnb.search.workers import Workers

SHORTEST_BURST, LONGEST_BURST, BURST_SHARE = 3_000_000, 100_000_000, 0.02
"""A burst's work is this share of all work so far, within these limits. Short bursts keep the order close to
best-first and pass covers on quickly; long ones spread the cost of handing branches back."""

NO_LIMIT = 1 << 62


class Tools(NamedTuple):
    """What one worker searches with."""

    expander: Expander
    improver: AscentExpander
    cutter: Expander | None = None
    """For subproblems that have a `point`."""

    def expand(self, subproblem: Subproblem, incumbent: Incumbent, budget: Budget) -> Expansion:
        expander = self.cutter if self.cutter and subproblem.point else self.expander
        return expander.expand(subproblem, incumbent, budget)


class _Job(NamedTuple):
    subproblem: Subproblem | None
    """None for a heuristic, and for the trial of cuts."""
    nodes: int
    is_trial: bool = False
    is_rung: bool = False


@dataclass
class Search:
    """Set up, then `run`. Everything that an expansion leaves out is in no cover that meets its cutoff."""

    objective: Objective
    links: Links
    incumbent: Incumbent
    limits: Limits
    heuristics: Heuristics | None = None
    watch: Callable[[Snapshot], None] | None = None
    record: Callable[[Subproblem, Expansion], None] | None = None
    """Called with each expansion, before any of its open branches is expanded. A second root starts anew."""
    trial: CutTrial | None = None

    def __post_init__(self) -> None:
        self.root = Subproblem(0.0, np.packbits(np.ones(len(self.links.first), np.bool_)))
        self.frontier = Frontier()
        self.ladder = Ladder()
        self.root_bound: float | None = None
        self.nodes = 0
        self.uses_cuts = False
        self._work = 0
        self._floor = 0.0  # a bound from outside the frontier
        self._root_multipliers: FloatArray | None = None
        self._open_root = True
        self._running: list[_Job] = []

    def run(self, make_tools: Callable[[], Tools], threads: int) -> StopReason:
        """Search until the frontier is empty or a limit is reached."""
        if self._open_root:
            self._open_root = False
            self._queue([self.root])
        workers: Workers[Tools, _Job] = Workers(threads, make_tools)
        jobs = Deadline(parent=self.limits.deadline)
        reason = None
        try:
            while True:
                state = self.snapshot()
                if self.limits.memory:
                    self.limits.memory.regulate(self.frontier, state.seconds)
                if self.watch:
                    self.watch(state)
                if reason := reason or self.limits.reached(state):
                    jobs.cancel()
                restart = self._cuts_win()
                if restart and not workers.running:
                    self._restart_with_cuts()
                    continue
                while not reason and not restart and workers.has_room and self._start_job(workers, jobs):
                    pass
                if not workers.running:
                    if not len(self.frontier):
                        return "proved"
                    assert reason
                    return reason
                if finished := workers.next_finished():
                    self._finish_job(*finished)
        finally:
            jobs.cancel()
            workers.close()

    def settle_root(self, expansion: Expansion) -> None:
        """Take an expansion of the root that was found without a search."""
        self._open_root = False
        self._merge(self.root, expansion)

    def snapshot(self) -> Snapshot:
        in_hand = [job.subproblem.bound for job in self._running if job.subproblem]
        least = 0.0 if self._open_root else min([self.frontier.least_bound, *in_hand])
        least = max(least, self._floor, self.ladder.reached)
        price = self.incumbent.price
        objective = None if price is None else plain_number(price)
        lower_bound = objective
        if least <= self.incumbent.cutoff:
            exact = self.objective.lower_bound(least)
            if price is None or exact < price:
                lower_bound = plain_number(exact) if exact.denominator == 1 else float_below(exact)
        open_nodes = len(self.frontier) + len(in_hand)
        return Snapshot(self.limits.deadline.elapsed, self.nodes, open_nodes, objective, lower_bound)

    def _start_job(self, workers: Workers[Tools, _Job], deadline: Deadline) -> bool:
        if not len(self.frontier):
            return False
        incumbent = self.incumbent
        if self.heuristics and (attempt := self.heuristics.next_attempt(incumbent, self._work, deadline)):
            job = _Job(None, 0)
            self._running.append(job)
            workers.start(lambda tools: attempt(tools.improver), job)
            return True

        nodes = NO_LIMIT
        if self.limits.nodes is not None:
            nodes = self.limits.nodes - self.nodes - sum(job.nodes for job in self._running)
            if nodes <= 0:
                return False
            nodes = math.ceil(nodes / workers.count)
        if self.trial and self.trial.is_due(self._work) and self._root_multipliers is not None:
            self.trial.started = True
            root = replace(self.root, point=starting_point(self.links, self._root_multipliers))
            job = _Job(None, 1, is_trial=True)
            self._running.append(job)
            workers.start(lambda tools: tools.expand(root, incumbent, Budget(0, 1, deadline)), job)
            return True
        if self.trial and self.trial.insists and self.trial.started:
            return False

        budget = Budget(min(max(int(BURST_SHARE * self._work), SHORTEST_BURST), LONGEST_BURST), nodes, deadline)
        if self.ladder.needs_rung:
            root = replace(self.root, multipliers=self._root_multipliers)
            if self.uses_cuts and root.multipliers is not None:
                root.point = starting_point(self.links, root.multipliers)
            self.ladder.begin_rung(root, max(self.frontier.least_bound, self.ladder.reached), incumbent)
        if step := self.ladder.take(incumbent, budget.work):
            job = _Job(None, 0, is_rung=True)
            self._running.append(job)
            workers.start(lambda tools: tools.expand(*step, budget._replace(nodes=NO_LIMIT)), job)
            return True

        subproblem = self.frontier.pop()
        job = _Job(subproblem, nodes)
        self._running.append(job)
        workers.start(lambda tools: tools.expand(subproblem, incumbent, budget), job)
        return True

    def _finish_job(self, job: _Job, expansion: Expansion) -> None:
        self._running = [other for other in self._running if other is not job]
        if job.subproblem:
            self._merge(job.subproblem, expansion)
        elif job.is_rung:
            self._improve(expansion.incumbent)
            self.ladder.report(expansion)
        elif job.is_trial and self.trial:
            self.trial.root = expansion
            self.nodes += expansion.nodes
            self._floor = min([each.bound for each in expansion.open], default=math.inf)
            if self._improve(expansion.incumbent) and self.heuristics:
                self.heuristics.take_heart()
        elif self.heuristics:
            self.heuristics.report(expansion, improved=self._improve(expansion.incumbent))

    def _cuts_win(self) -> bool:
        if not self.trial or self.root_bound is None or not (len(self.frontier) or self._running):
            return False
        return self.trial.wins(self.root_bound, self.incumbent.cutoff, self.nodes)

    def _restart_with_cuts(self) -> None:
        assert self.trial and self.trial.root
        expansion, self.trial = self.trial.root, None
        self.frontier.clear()
        self.root_bound, self.uses_cuts = expansion.root_bound, True
        if self.record:
            self.record(self.root, expansion)
        self._queue(expansion.open)

    def _merge(self, subproblem: Subproblem, expansion: Expansion) -> None:
        self.nodes += expansion.nodes
        self._work += expansion.work
        if self.frontier.is_depth_first:
            self.ladder.earn(expansion.work)
        if self.record:
            self.record(subproblem, expansion)
        improved = self._improve(expansion.incumbent)
        self._queue(expansion.open)
        if subproblem is self.root:
            self.root_bound, self._root_multipliers = expansion.root_bound, expansion.multipliers
            if self.heuristics and len(self.frontier):
                self._improve(self.heuristics.start(self.incumbent, expansion.multipliers))
        elif improved and self.heuristics:
            self.heuristics.take_heart()

    def _queue(self, subproblems: list[Subproblem]) -> None:
        self.frontier.extend([each for each in subproblems if each.bound <= self.incumbent.cutoff])

    def _improve(self, candidate: Incumbent) -> bool:
        before, self.incumbent = self.incumbent, self.incumbent.better(candidate)
        if self.incumbent is not before:
            self.frontier.prune(self.incumbent.cutoff)
        return self.incumbent is not before
