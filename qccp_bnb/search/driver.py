"""The best-first search: it hands out the work, and takes in the answers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from qccp_bnb.result import StopReason
from qccp_bnb.search.expanders.cuts.trial import CutTrial
from qccp_bnb.search.heuristics import Heuristics
from qccp_bnb.search.iterative_deepening import LADDER_START, Ladder
from qccp_bnb.search.monitoring.forecast import Depths, Forecast
from qccp_bnb.search.monitoring.limits import Limits, Snapshot
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.state import SearchState
from qccp_bnb.search.subproblem import Expansion, Subproblem
from qccp_bnb.search.tasks import NO_LIMIT, Burst
from qccp_bnb.search.workers import Job, Workers

SHORTEST_BURST, LONGEST_BURST, BURST_SHARE = 8_000_000, 100_000_000, 0.02
"""A burst's work is this share of all work so far, within these limits. Short bursts keep the order close to
best-first and pass covers on quickly; long ones spread the cost of handing branches back."""


@dataclass
class Search:
    """Set up, then `run`. Everything that an expansion leaves out is in no cover that meets its cutoff."""

    state: SearchState
    limits: Limits
    workers: Workers
    heuristics: Heuristics | None = None
    record: Callable[[Subproblem, Expansion], None] | None = None
    """Called with each expansion, before any of its open branches is expanded. A second root starts anew."""
    trial: CutTrial | None = None
    forecast: Forecast | None = None

    def __post_init__(self) -> None:
        self._ladder = Ladder()
        self._promised_nodes = 0
        self._earlier_work = self.state.work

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
            restart = self._cuts_win()
            if restart and not workers.is_busy:
                self._restart_with_cuts()
                continue
            while not reason and not restart and len(state.frontier) and (job := self._next_job()):
                workers.start(job)
            if not workers.is_busy and not state.open_count:
                return "proved"
            if not workers.is_busy and reason:
                return reason
            for job, answer in workers.collect():
                job.finish(answer)

    def settle_root(self, expansion: Expansion) -> None:
        """Take an expansion of the root that was found without a search."""
        self._merge(self.state.root, expansion)

    def snapshot(self) -> Snapshot:
        state = self.state
        seconds = state.earlier_seconds + self.limits.deadline.elapsed
        outlook = self.forecast.outlook(seconds) if self.forecast else (None, None)
        return Snapshot(seconds, state.nodes, state.open_count, *state.figures(), *outlook)

    def _next_job(self) -> Job | None:
        state, workers = self.state, self.workers
        if workers.has_room(local=True) and not self._trial_is_due() and (job := self._heuristic_job()):
            return job
        if not workers.has_room(local=False):
            return None
        nodes = NO_LIMIT
        if self.limits.nodes is not None:
            nodes = math.ceil((self.limits.nodes - state.nodes - self._promised_nodes) / workers.count)
            if nodes <= 0:
                return None
        if self.trial and self._trial_is_due():
            self.trial.started = True
            self._promised_nodes += 1
            return Job(Burst(state.fresh_root(with_cuts=True), state.incumbent, 0, 1), self._finish_trial)
        if self.trial and self.trial.insists and self.trial.started:
            return None

        if self.forecast and (sounding := self.forecast.next_sounding()):
            return Job(sounding, self._finish_sounding)
        usual = min(max(int(BURST_SHARE * state.work), SHORTEST_BURST), LONGEST_BURST)
        work = workers.burst(usual, state.work, len(state.frontier))
        if job := self._ladder_job(work):
            return job
        self._promised_nodes += nodes
        burst = Burst(state.take(), state.incumbent, work, nodes, until_better=work > usual)
        return Job(burst, partial(self._finish_burst, burst))

    def _finish_burst(self, burst: Burst, expansion: Expansion) -> None:
        self._promised_nodes -= burst.nodes
        self._merge(burst.subproblem, expansion)
        self.state.release(burst.subproblem)

    def _merge(self, subproblem: Subproblem, expansion: Expansion) -> None:
        state = self.state
        state.nodes += expansion.nodes
        state.work += expansion.work
        if state.frontier.is_depth_first or (self.heuristics and state.work > LADDER_START):
            self._ladder.earn(expansion.work)
        if self.record:
            self.record(subproblem, expansion)
        self._improve(expansion.incumbent)
        state.add(expansion.open)
        if subproblem is state.root:
            state.root_bound, state.root_multipliers = expansion.root_bound, expansion.multipliers
            state.root_is_done = True
            self._start_heuristics()

    def _improve(self, candidate: Incumbent) -> None:
        if self.state.improve(candidate):
            self.workers.announce_cover(self.state.incumbent)
            if self.heuristics:
                self.heuristics.take_heart()

    def _start_heuristics(self) -> None:
        state = self.state
        if self.heuristics and len(state.frontier):
            self._improve(self.heuristics.start(state.incumbent, state.root_multipliers))

    def _heuristic_job(self) -> Job | None:
        heuristics, state = self.heuristics, self.state
        work = state.work - self._earlier_work
        if not heuristics:
            return None
        if guess := heuristics.next_guess(state.incumbent, work, self.workers.deadline):
            return Job(lambda *_: guess(), self._finish_guess, is_local=True)
        if not (attempt := heuristics.next_attempt(state.incumbent, work, self.workers.deadline)):
            return None

        def finish(expansion: Expansion) -> None:
            improved = state.improve(expansion.incumbent)
            heuristics.report(expansion, improved=improved)
            if improved:
                self.workers.announce_cover(state.incumbent)

        return Job(lambda tools, _: attempt(tools.improver), finish, is_local=True)

    def _finish_guess(self, answer: Expansion) -> None:
        assert self.heuristics
        self._improve(answer.incumbent)
        self.heuristics.report_guess(answer, self.state.incumbent)

    def _ladder_job(self, work: int) -> Job | None:
        ladder, state = self._ladder, self.state
        if ladder.needs_rung:
            ladder.begin_rung(state.fresh_root(with_cuts=state.uses_cuts), state.least_bound, state.incumbent)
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

    def _trial_is_due(self) -> bool:
        work = self.state.work + (self.heuristics.work if self.heuristics else 0)
        return self.trial is not None and self.trial.is_due(work) and self.state.root_multipliers is not None

    def _finish_trial(self, expansion: Expansion) -> None:
        assert self.trial
        state, self.trial.root = self.state, expansion
        self._promised_nodes -= 1
        state.nodes += expansion.nodes
        state.floor = max(state.floor, min([each.bound for each in expansion.open], default=math.inf))
        self._improve(expansion.incumbent)

    def _cuts_win(self) -> bool:
        state = self.state
        if not self.trial or state.root_bound is None or not state.open_count:
            return False
        work_left = (self.forecast.work_left if self.forecast else None) or 0.0
        nodes = state.nodes * max(1.0, work_left / max(state.work, 1))
        return self.trial.wins(state.root_bound, state.incumbent.cutoff, nodes)

    def _restart_with_cuts(self) -> None:
        assert self.trial and self.trial.root
        state, expansion, self.trial = self.state, self.trial.root, None
        state.abandon_tree()
        if self.forecast:
            self.forecast.start_again()
        state.root_bound, state.uses_cuts = expansion.root_bound, True
        if self.record:
            self.record(state.root, expansion)
        state.add(expansion.open)
