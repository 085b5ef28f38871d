"""Best-first branch-and-bound: which job comes next, and what its answer changes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from bounds.links import is_large_and_sparse
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.certificate.tree import new_proof
from qccp_bnb.search.heuristics.interface import Step
from qccp_bnb.search.heuristics.scheduler import RunningHeuristic, Scheduler
from qccp_bnb.search.monitoring.limits import WORK_A_SECOND
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.solver import Context
from qccp_bnb.search.subproblem import Expansion, Subproblem
from qccp_bnb.search.tasks import NO_LIMIT, Dive, Expanders, Task
from qccp_bnb.search.tree.forecast import Forecast, TreeEstimate
from qccp_bnb.search.tree.iterative_deepening import FIRST_WORK, IterativeDeepening
from qccp_bnb.search.tree.local_roots import LocalRoots
from qccp_bnb.search.tree.state import SearchState
from qccp_bnb.search.workers import Job

SHORTEST_DIVE, LONGEST_DIVE, DIVE_SHARE = 16_000_000, 100_000_000, 0.02
"""A dive's work is this share of all work so far, within these limits. Short dives keep the order close to
best-first and pass covers on quickly; long ones spread the cost of handing branches back."""

CUT_DIVE_FACTOR = 2
"""Nodes with cuts are dearer, and so the shortest dive is longer."""

QUICK_CUTS = 12_000
"""On a sparse graph with up to so many transitions, slow heuristics wait for the root's cuts, which may be all that
it takes."""

PROMISING = 0.15
"""The deepest branch that a dive leaves within this share of its slack is shown to the heuristics."""

ROOT_SHARE = 0.15
"""Of the allowance, the most for the root's ascent."""

LOCAL_SHARE = 0.4
"""Of the run's time limit, the most for a root with local cuts."""

NODE_WORK, LATENESS = 100, 0.2
"""A node takes up to so much for each transition. None is begun that may end so many seconds too late."""

TRYING_SHARE, HOPELESS = 0.1, 4.0
"""After this share of the allowance, a proof is out of reach unless it is forecast within so many times that.
From then on, most of the time goes to the heuristics for as long as they gain."""

NEW_HOPE = 0.5
"""That share is granted again to a root whose local cuts close so much of the gap."""


class BranchAndBound:
    """Everything that an expansion leaves out is in no cover that meets its cutoff."""

    def __init__(
        self,
        state: SearchState,
        settings: Settings,
        context: Context,
        heuristics: Scheduler,
        root: Expansion | None,
    ) -> None:
        """`root` is one that was found without a search."""
        self.state, self._settings, self._heuristics, self._view = state, settings, heuristics, heuristics.view
        self._monitor, self._workers, self._certificate = context.monitor, context.workers, context.certificate
        self._forecast = Forecast(state, settings.seed) if settings.forecast else None
        self._deepening = IterativeDeepening(state)
        self._expanders: Expanders | None = None
        self._outside_root: Subproblem | None = None
        self._local_roots = LocalRoots(state)
        self.jobs_in_hand = self._promised_nodes = self._work_at_restart = 0
        self._view.takes_cuts = settings.with_cuts
        if root:
            self._merge(state.root, root)
        elif state.root_is_done:
            self._start_heuristics()
        else:
            state.add([state.root])

    @property
    def work_left(self) -> float | None:
        return self._forecast.work_left if self._forecast else None

    def next_job(self, node_limit: float, *, in_driver: bool = False) -> Job | None:
        """A job that is to run `in_driver` needs no free worker."""
        state, workers, view = self.state, self._workers, self._view
        if not state.open_count:
            return None
        if self._local_roots.wins or self._outside_root_wins():
            return None if self.jobs_in_hand else Job(self._restart)
        view.work_left = self.work_left
        view.proof_is_out_of_reach = self._proof_is_out_of_reach()
        if (in_driver or workers.has_room(local=True)) and (heuristic := self._heuristics.next_heuristic()):
            return Job(heuristic.advance, self._counted(partial(self._finish_step, heuristic)))
        if not (in_driver or workers.has_room(local=False)) or not len(state.frontier) or self._is_too_late():
            return None
        left = min(
            self._monitor.nodes_left - self._monitor.promised_nodes, node_limit - state.nodes - self._promised_nodes
        )
        if left <= 0:
            return None
        in_time = self._monitor.deadline.seconds * WORK_A_SECOND - view.work if self._settings.with_cuts else 0.0
        if self._local_roots.is_due(self.work_left, in_time):
            return self._try_local_cuts()
        if (
            self._forecast
            and not self._local_roots.is_ahead(in_time)
            and (probe := self._forecast.next_probe(view.allowance))
        ):
            return self._job(probe, self._finish_probe)
        shortest = SHORTEST_DIVE * (CUT_DIVE_FACTOR if self._settings.with_cuts else 1)
        usual = min(max(int(DIVE_SHARE * state.work), shortest), LONGEST_DIVE)
        work = usual if in_driver else workers.dive_work(usual, state.work, len(state.frontier))
        if dive := self._deepening.next_dive(work):
            return self._job(dive, partial(self._finish_deepening, dive))
        nodes = NO_LIMIT if left == math.inf else math.ceil(left / (1 if in_driver else workers.count))
        dive = Dive(state.take(), state.incumbent, work, nodes, until_better=work > usual)
        self._promise(dive.nodes)
        if dive.subproblem is state.root or (self._settings.with_cuts and dive.subproblem.is_uncut_root):
            dive.work = int(min(ROOT_SHARE * view.allowance, NO_LIMIT))
        return self._job(dive, partial(self._finish_dive, dive))

    def improve(self, candidate: Incumbent) -> None:
        if self.state.improve(candidate):
            self._heuristics.take_cover(candidate)
            if self._expanders:
                self._workers.announce_cover(self._expanders, candidate)

    def suspend(self) -> None:
        self._expanders = None

    def _job(self, task: Task, finish: Callable[[Any], None]) -> Job:
        self._expanders = self._expanders or self._new_expanders(self.state.local_effort)
        return Job(task, self._counted(finish), self._expanders)

    def _new_expanders(self, local_effort: int) -> Expanders:
        state, certify = self.state, self.state.proof is not None
        return Expanders(
            state.objective, state.links, self._settings, certify, local_effort, pseudo_costs=state.pseudo_costs
        )

    def _try_local_cuts(self) -> Job:
        state, expanders = self.state, self._new_expanders(self._local_roots.begin())
        work = int(min(LOCAL_SHARE * self._monitor.deadline.seconds * WORK_A_SECOND, NO_LIMIT))

        def finish(expansion: Expansion) -> None:
            self.improve(expansion.incumbent)
            self._local_roots.report(expansion, expanders, was_cut_short=self._workers.deadline.expired)

        root = Subproblem(0.0, state.root.packed_live, multipliers=state.root_multipliers)
        return Job(Dive(root, state.incumbent, work), self._counted(finish), expanders)

    def _counted(self, finish: Callable[[Any], None]) -> Callable[[Any], None]:
        def counting(answer: Any) -> None:
            self.jobs_in_hand -= 1
            finish(answer)

        self.jobs_in_hand += 1
        return counting

    def _promise(self, nodes: int) -> None:
        """Several jobs in hand must not pass a node limit together."""
        if abs(nodes) < NO_LIMIT:
            self._promised_nodes += nodes
            self._monitor.promised_nodes += nodes

    def _is_too_late(self) -> bool:
        return (self._monitor.deadline.remaining + LATENESS) * WORK_A_SECOND < NODE_WORK * len(
            self.state.links.cost
        )

    def _proof_is_out_of_reach(self) -> bool:
        """Judged in work, and not by the clock, so that a run that does end with a proof can be repeated."""
        view = self._view
        is_hopeless = (view.work_left or math.inf) > HOPELESS * view.allowance
        return is_hopeless and view.work - self._work_at_restart >= TRYING_SHARE * view.allowance

    def _finish_dive(self, dive: Dive, expansion: Expansion) -> None:
        self._promise(-dive.nodes)
        self._merge(dive.subproblem, expansion)
        self.state.release(dive.subproblem)

    def _merge(self, subproblem: Subproblem, expansion: Expansion) -> None:
        state, view, with_cuts = self.state, self._view, self._settings.with_cuts
        state.nodes += expansion.nodes
        self._monitor.nodes += expansion.nodes
        state.work += expansion.work
        if state.proof:
            state.proof.record(subproblem.leaf, expansion)
        is_long = self._heuristics.is_active and (state.work > FIRST_WORK or view.proof_is_out_of_reach)
        if is_long or state.frontier.is_depth_first or state.local_effort:
            is_root = expansion.root_bound is not None
            self._deepening.earn(expansion.work, is_proving=is_root or not view.proof_is_out_of_reach)
        self.improve(expansion.incumbent)
        state.add(expansion.open)
        self._heuristics.earn(expansion.work)
        if subproblem is state.root:
            state.root_bound, state.root_multipliers = expansion.root_bound, expansion.multipliers
            state.root_is_done = True
            self._start_heuristics()
            view.awaits_cuts = (
                with_cuts and is_large_and_sparse(state.links) and len(state.links.cost) <= QUICK_CUTS
            )
        elif expansion.root_bound is not None and with_cuts:
            state.root_bound = expansion.root_bound
            self._local_roots.note_root()
            self._deepening.cut_root = expansion if len(expansion.open) == 1 else None
            view.promising, view.awaits_cuts = next(iter(expansion.open), None), False
        elif with_cuts:
            low = subproblem.bound + PROMISING * (state.incumbent.cutoff - subproblem.bound)
            view.promising = next((each for each in expansion.open if each.bound <= low), view.promising)

    def _start_heuristics(self) -> None:
        state = self.state
        if state.open_count and not self._workers.deadline.expired and not self._view.root:
            self._heuristics.take_root(state.objective, state.links, state.root_multipliers)

    def _finish_step(self, heuristic: RunningHeuristic, step: Step | None) -> None:
        self._heuristics.report(heuristic, step)
        if step and step.cover is not None and step.cover is self._view.best:
            self.improve(self.state.objective.offer(self.state.incumbent, step.cover, heuristic.name))
        if step and step.root:
            self._outside_root = step.root

    def _finish_deepening(self, dive: Dive, expansion: Expansion) -> None:
        self.improve(expansion.incumbent)
        self._deepening.report(dive, expansion)
        self._heuristics.earn(expansion.work)

    def _finish_probe(self, found: TreeEstimate) -> None:
        assert self._forecast
        self._forecast.report(found)
        self.improve(found.incumbent)
        self._heuristics.earn(found.spent)

    def _outside_root_wins(self) -> bool:
        state, root = self.state, self._outside_root
        if root is None:
            return False
        lower_bound = state.objective.lower_bound
        is_better = self._settings.node_bound is None and lower_bound(root.bound) > lower_bound(state.tree_bound)
        return is_better or root.bound > state.incumbent.cutoff

    def _restart(self) -> None:
        """Local cuts, or a heuristic, have given a better root. The tree so far is dropped, but for its bound."""
        state = self.state
        state.keep_bound(state.tree_bound, state.proof)
        state.frontier.clear()
        is_local = self._local_roots.wins
        if not is_local or self._local_roots.gain >= NEW_HOPE:
            self._work_at_restart = self._view.work
        state.proof, self._deepening = new_proof(self._certificate), IterativeDeepening(state)
        if is_local:
            expansion, self._expanders = self._local_roots.adopt()
            self._merge(replace(state.root), expansion)
        else:
            self._take_outside_root()
        if self._forecast:
            self._forecast.start_again()

    def _take_outside_root(self) -> None:
        state, root, self._outside_root = self.state, self._outside_root, None
        assert root and root.multipliers is not None
        self._local_roots.give_up()
        log = ProofLog(state.proof is not None)
        log.set_multipliers(root.multipliers)
        if root.cuts and len(root.cuts.weight):
            log.keep_cuts(root.cuts)
        log.leave_open(1)
        again = Expansion(state.incumbent, [root], 0, 0, log.section(), root.bound, state.root_multipliers)
        self._merge(state.root, again)
        self._view.awaits_cuts = root.is_uncut_root and self._view.awaits_cuts
