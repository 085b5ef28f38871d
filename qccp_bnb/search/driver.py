"""The best-first search: it hands out the work, and takes in the answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bounds.links import is_large_and_sparse
from qccp_bnb.result import StopReason
from qccp_bnb.search.heuristics.interface import Step
from qccp_bnb.search.heuristics.scheduler import Lane, Scheduler
from qccp_bnb.search.iterative_deepening import LADDER_START, Ladder
from qccp_bnb.search.monitoring.forecast import Depths, Forecast
from qccp_bnb.search.monitoring.limits import Limits, Snapshot
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.proof.log import ProofLog
from qccp_bnb.search.state import SearchState
from qccp_bnb.search.subproblem import Expansion, Subproblem
from qccp_bnb.search.tasks import NO_LIMIT, Burst
from qccp_bnb.search.workers import Job, Workers

SHORTEST_BURST, LONGEST_BURST, BURST_SHARE = 16_000_000, 100_000_000, 0.02
"""A burst's work is this share of all work so far, within these limits. Short bursts keep the order close to
best-first and pass covers on quickly; long ones spread the cost of handing branches back."""

CUT_BURST_FACTOR = 2
"""Nodes with cuts are dearer, and so the shortest burst is longer."""

QUICK_CUTS = 12_000
"""On a sparse graph with up to so many transitions, slow heuristics wait for the root's cuts, which may be all that
it takes."""

PROMISING = 0.15
"""The deepest branch that a burst leaves within this share of its slack is shown to the heuristics."""

ROOT_SHARE = 0.15
"""Of the time limit, the most for the root's ascent."""

NODE_SECONDS, LATENESS = 100e-9, 0.2
"""A node takes up to so long for each transition. None is begun that may end this long after the time limit."""

TRYING_SHARE, HOPELESS = 0.1, 4.0
"""After this share of the time limit, a proof is out of reach unless it is forecast within so many times the limit.
From then on, most of the time goes to the heuristics for as long as they gain."""


@dataclass
class Search:
    """Set up, then `run`. Everything that an expansion leaves out is in no cover that meets its cutoff."""

    state: SearchState
    limits: Limits
    workers: Workers
    heuristics: Scheduler
    record: Callable[[Subproblem, Expansion], None] | None = None
    """Called with each expansion, before any of its open branches is expanded. A second root starts anew."""
    forecast: Forecast | None = None
    starts_warm: bool = False
    """Whether the expanders take multipliers and cuts to start from."""
    with_cuts: bool = False

    def __post_init__(self) -> None:
        self._ladder = Ladder()
        self._promised_nodes = 0
        self.heuristics.board.takes_cuts = self.with_cuts
        self._outside_root: Subproblem | None = None

    def run(self, watch: Callable[[Snapshot], None]) -> StopReason:
        """Search until nothing is open or a limit is reached. While `watch` runs, the state is whole."""
        state, workers, reason = self.state, self.workers, None
        if state.root_is_done:
            self._start_heuristics()
        else:
            state.add([state.root])
        while True:
            now = self.snapshot()
            if self.limits.memory:
                self.limits.memory.regulate(state.frontier, now.seconds)
            watch(now)
            if not reason and (reason := "interrupted" if workers.trouble else self.limits.reached(now)):
                workers.stop()
            restart = self._outside_root_wins()
            if restart and not workers.is_busy:
                self._restart()
                continue
            while not reason and not restart and state.open_count and (job := self._next_job()):
                workers.start(job)
            if not workers.is_busy and not state.open_count:
                return "proved"
            if not workers.is_busy and (reason or self._is_too_late()):
                return reason or "time_limit"
            for job, answer in workers.collect():
                job.finish(answer)

    def settle_root(self, expansion: Expansion) -> None:
        """Take an expansion of the root that was found without a search."""
        self._merge(self.state.root, expansion)

    def snapshot(self) -> Snapshot:
        state = self.state
        seconds = state.earlier_seconds + self.limits.deadline.elapsed
        outlook = self.forecast.outlook(seconds) if self.forecast else (None, None)
        return Snapshot(
            seconds, state.nodes, state.open_count, *state.figures(), *outlook, state.incumbent.found_by
        )

    def _next_job(self) -> Job | None:
        state, workers = self.state, self.workers
        self.heuristics.board.work_left = self.forecast.work_left if self.forecast else None
        self.heuristics.board.proof_is_out_of_reach = self._proof_is_out_of_reach()
        if workers.has_room(local=True) and (lane := self.heuristics.next_lane()):
            return Job(lane.advance, partial(self._finish_step, lane), is_local=True)
        if not workers.has_room(local=False) or not len(state.frontier) or self._is_too_late():
            return None
        nodes = NO_LIMIT
        if self.limits.nodes is not None:
            nodes = math.ceil((self.limits.nodes - state.nodes - self._promised_nodes) / workers.count)
            if nodes <= 0:
                return None
        if self.forecast and (sounding := self.forecast.next_sounding()):
            return Job(sounding, self._finish_sounding)
        shortest = SHORTEST_BURST * (CUT_BURST_FACTOR if self.with_cuts else 1)
        usual = min(max(int(BURST_SHARE * state.work), shortest), LONGEST_BURST)
        work = workers.burst(usual, state.work, len(state.frontier))
        if job := self._ladder_job(work):
            return job
        self._promised_nodes += nodes
        burst = Burst(state.take(), state.incumbent, work, nodes, until_better=work > usual)
        if burst.subproblem is state.root or (self.with_cuts and burst.subproblem.is_uncut_root):
            burst.work = int(min(ROOT_SHARE * self.limits.work, NO_LIMIT))
        return Job(burst, partial(self._finish_burst, burst))

    def _is_too_late(self) -> bool:
        return self.limits.deadline.remaining + LATENESS < NODE_SECONDS * len(self.state.links.cost)

    def _finish_burst(self, burst: Burst, expansion: Expansion) -> None:
        self._promised_nodes -= burst.nodes
        self._merge(burst.subproblem, expansion)
        self.state.release(burst.subproblem)

    def _merge(self, subproblem: Subproblem, expansion: Expansion) -> None:
        state, board = self.state, self.heuristics.board
        state.nodes += expansion.nodes
        state.work += expansion.work
        if self.record:  # then the bound has to be the tree's, which the certificate shows
            self.record(subproblem, expansion)
        elif state.frontier.is_depth_first or (self.heuristics.is_active and state.work > LADDER_START):
            self._ladder.earn(expansion.work)
        self._improve(expansion.incumbent)
        state.add(expansion.open)
        self.heuristics.earn(expansion.work)
        if subproblem is state.root:
            state.root_bound, state.root_multipliers = expansion.root_bound, expansion.multipliers
            state.root_is_done = True
            self._start_heuristics()
            board.awaits_cuts = (
                self.with_cuts and is_large_and_sparse(state.links) and len(state.links.cost) <= QUICK_CUTS
            )
        elif expansion.root_bound is not None and self.with_cuts:
            state.root_bound, state.cut_root = expansion.root_bound, next(iter(expansion.open), None)
            board.promising, board.awaits_cuts = state.cut_root, False
        elif self.with_cuts:
            low = subproblem.bound + PROMISING * (state.incumbent.cutoff - subproblem.bound)
            board.promising = next((each for each in expansion.open if each.bound <= low), board.promising)

    def _improve(self, candidate: Incumbent) -> None:
        if self.state.improve(candidate):
            self.workers.announce_cover(candidate)
            self.heuristics.take_cover(candidate)

    def _start_heuristics(self) -> None:
        state = self.state
        if state.open_count and not self.workers.deadline.expired and not self.heuristics.board.root:
            self.heuristics.take_root(state.objective, state.links, state.root_multipliers)

    def _finish_step(self, lane: Lane, step: Step | None) -> None:
        state, heuristics = self.state, self.heuristics
        heuristics.report(lane, step)
        if step and step.cover is not None and step.cover is heuristics.board.best:
            self._improve(state.objective.offer(state.incumbent, step.cover, lane.name))
        if step and step.root:
            self._outside_root = step.root

    def _outside_root_wins(self) -> bool:
        state, root = self.state, self._outside_root
        if root is None or not state.open_count:
            return False
        lower_bound = state.objective.lower_bound
        is_better = self.starts_warm and lower_bound(root.bound) > lower_bound(state.tree_bound)
        return is_better or root.bound > state.incumbent.cutoff

    def _restart(self) -> None:
        """A heuristic has a better bound than the tree so far, which is dropped."""
        state, root, self._outside_root = self.state, self._outside_root, None
        assert root and root.multipliers is not None
        log = ProofLog(self.record is not None)
        log.set_multipliers(root.multipliers)
        if root.cuts and len(root.cuts.weight):
            log.keep_cuts(root.cuts)
        log.leave_open(1)
        state.abandon_tree()
        if self.forecast:
            self.forecast.start_again()
        again = Expansion(state.incumbent, [root], 0, 0, log.section(), root.bound, state.root_multipliers)
        self._merge(state.root, again)
        self.heuristics.board.awaits_cuts = root.is_uncut_root and self.heuristics.board.awaits_cuts

    def _proof_is_out_of_reach(self) -> bool:
        """Judged in work, and not by the clock, so that a run that does end with a proof can be repeated."""
        board, limit = self.heuristics.board, self.limits.work
        return board.work >= TRYING_SHARE * limit and (board.work_left or math.inf) > HOPELESS * limit

    def _ladder_job(self, work: int) -> Job | None:
        ladder, state = self._ladder, self.state
        if ladder.needs_rung:
            ladder.begin_rung(state.fresh_root(), state.least_bound, state.incumbent)
        step = ladder.take(state.incumbent, work)
        return step and Job(Burst(*step, work), self._finish_ladder_step)

    def _finish_ladder_step(self, expansion: Expansion) -> None:
        self._improve(expansion.incumbent)
        self._ladder.report(expansion)
        self.state.floor = max(self.state.floor, self._ladder.reached)

    def _finish_sounding(self, depths: Depths) -> None:
        assert self.forecast
        self.forecast.report(depths)
        self._improve(depths.incumbent)
        self.heuristics.earn(depths.spent)
