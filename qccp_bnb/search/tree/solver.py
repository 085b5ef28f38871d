"""The life of a tree: a first answer, the set-up, and branch-and-bound, which may begin uncompiled."""

import math
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from bounds.compiling.decorators import without_compiling
from bounds.links import edge_links, is_reversible, split_links
from bounds.problem import Cover, exact_sum
from qccp_bnb.errors import InputError
from qccp_bnb.model.instance import Instance
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.certificate.tree import new_proof
from qccp_bnb.search.certificate.writer import Claim
from qccp_bnb.search.checkpoint.states import State, refusing
from qccp_bnb.search.frontier import Frontier
from qccp_bnb.search.heuristics.interface import SearchView
from qccp_bnb.search.heuristics.scheduler import Scheduler
from qccp_bnb.search.heuristics.table import HEURISTICS
from qccp_bnb.search.monitoring.limits import WORK_A_SECOND
from qccp_bnb.search.monitoring.monitor import Standing
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.solver import Context, Solver
from qccp_bnb.search.tree.branch_and_bound import BranchAndBound
from qccp_bnb.search.tree.presolve.shortcuts import Shortcut, find_shortcut
from qccp_bnb.search.tree.saving import cover_entries, restore_tree, saved_cover, tree_contents
from qccp_bnb.search.tree.state import SearchState
from qccp_bnb.search.warm_up import warm_up
from qccp_bnb.search.workers import Job

MOST_UNCOMPILED_NODES, UNCOMPILED_WORK = 12, 60_000_000
"""Up to so many nodes, the LP on HiGHS with our own functions as plain Python is mostly done before Numba could
load. After this much work it hands over. That does not depend on the cache, and so neither does the answer."""

TOUR_FACTOR = 4
"""With limits on its cycles it hands over so much sooner, as the LP has no subtour cuts."""

SET_UP_WORK, ROOT_WORK = 150, 400
"""For each transition: about what it takes to set the search up, and also to give its root a fair bound."""

LARGE = 1_000_000
"""Transitions. With fewer, the search is set up whatever the time limit."""


class TreeSolver(Solver):
    def __init__(
        self, instance: Instance, context: Context, saved: State | None = None, *, is_alone: bool = False
    ) -> None:
        """If it `is_alone` in its search, no other solver has loaded Numba."""
        self.instance, self._context = instance, context
        self.node_limit = math.inf
        """Of this tree."""
        self._tree: BranchAndBound | None = None
        self._shortcut: Shortcut | None = None
        self._is_too_late = False
        is_small = is_alone and instance.problem.node_count <= MOST_UNCOMPILED_NODES
        self._choose(is_compiled=not is_small or (saved is not None and saved.entries.get("compiled") is not False))
        if saved and (found := saved_cover(saved, instance)):
            self.offer(*found)
        if saved and saved.entries.get("root_is_done") is True:
            with self._compiling():
                self._set_up(saved)

    @property
    def nodes(self) -> int:
        return self._tree.state.nodes if self._tree else 0

    @property
    def is_idle(self) -> bool:
        return not (self._tree and self._tree.jobs_in_hand)

    def next_job(self, allowance: float) -> Job | None:
        tree, self._heuristics.view.allowance = self._tree, allowance
        if tree is None:
            return None if self._is_too_late else Job(self._prepare)
        if self._settings.is_compiled:
            return tree.next_job(self.node_limit)
        if tree.state.work >= UNCOMPILED_WORK / (TOUR_FACTOR if self._heuristics.view.limits else 1):
            return Job(self._hand_over)
        job = tree.next_job(self.node_limit, in_driver=True)
        return job and Job(partial(self._run_uncompiled, job))

    def offer(self, cover: Cover, found_by: str | None) -> None:
        if self._tree:
            self._tree.improve(self._tree.state.objective.offer(self._tree.state.incumbent, cover, found_by))
        else:
            self._heuristics.offer(cover, found_by)

    def standing(self) -> Standing:
        heuristics, tree, shortcut = self._heuristics, self._tree, self._shortcut
        best, work = (heuristics.price, heuristics.found_by), heuristics.view.work
        if tree is None:
            return Standing("heuristics", *best, self._least_cost, work, is_ready=self._is_too_late)
        state, root = tree.state, tree.state.root_bound
        is_optimal = not state.open_count and heuristics.price is not None
        return Standing(
            (shortcut and shortcut.method) or self._settings.name,
            *best,
            state.lower_bound,
            work,
            is_proved=not state.open_count,
            tolerance=state.objective.gap(state.incumbent) if is_optimal else Fraction(0),
            root_bound=None if root is None or math.isinf(root) else Fraction(root) + state.objective.offset,
            open_nodes=state.open_count,
            tree_work=state.work,
            tree_work_left=tree.work_left,
            note=shortcut and shortcut.note,
            short_nodes=shortcut and shortcut.short_nodes,
        )

    def cover(self) -> Cover | None:
        return self._heuristics.view.best

    def state(self) -> State:
        heuristics, tree = self._heuristics, self._tree
        entries = cover_entries(self.cover(), heuristics.price, heuristics.found_by)
        entries |= {"compiled": self._settings.is_compiled, "root_is_done": bool(tree and tree.state.root_is_done)}
        if not (tree and tree.state.root_is_done):
            return State("tree", entries)
        more, blocks = tree_contents(tree.state, self._settings)
        return State("tree", entries | more | {"misses": heuristics.misses()}, blocks)

    def claim(self) -> Claim:
        return (self._tree and self._tree.state.claim()) or {"kind": "floor"}

    def suspend(self) -> None:
        if self._tree:
            self._tree.suspend()

    def abandon(self) -> None:
        """Give its queue back to the memory budget. Only its cover may be asked for afterwards."""
        self.suspend()
        if self._tree:
            self._tree.state.frontier.clear()

    def _choose(self, *, is_compiled: bool) -> None:
        """The bound, and the heuristics."""
        problem, monitor = self.instance.problem, self._context.monitor
        with monitor.deadline.stopped():
            settings = self._context.settings.chosen_for(problem, is_compiled=is_compiled)
            if settings.is_compiled:
                warm_up(settings.kernels, problem)
        chosen = {name: HEURISTICS[name] for name in settings.heuristics}
        threads = settings.threads if settings.is_compiled else 1
        self._settings = settings
        self._heuristics = Scheduler(SearchView(problem, monitor.deadline), chosen, settings.seed, threads)

    def _prepare(self) -> None:
        """Give each heuristic that needs no root one try; or all the time, if that is too short for a root."""
        heuristics, deadline = self._heuristics, self._context.monitor.deadline
        view, count = heuristics.view, self.instance.problem.transition_count
        view.proof_is_out_of_reach = count > LARGE and view.allowance < ROOT_WORK * count
        with self._compiling():
            is_all = view.proof_is_out_of_reach
            if not deadline.expired and (
                heuristic := heuristics.next_heuristic(before_root=True, has_all_time=is_all)
            ):
                heuristics.report(heuristic, heuristic.advance())
            elif count > LARGE and (deadline.expired or self._context.monitor.allowance_left < SET_UP_WORK * count):
                self._is_too_late = True
                if not deadline.cancelled:
                    self._context.monitor.note(
                        f"the time was too short to bound {count:,} transitions, which takes about "
                        f"{ROOT_WORK * count / WORK_A_SECOND:.1f} s, so only the heuristics ran"
                    )
            else:
                self._set_up(None)

    def _set_up(self, saved: State | None) -> None:
        context, settings, problem = self._context, self._settings, self.instance.problem
        objective, log = Objective(problem), ProofLog(context.certificate is not None)
        self._shortcut = shortcut = find_shortcut(
            self.instance, objective, log, weak_sum=settings.weak_sum_shortcut
        )
        undirected = not shortcut and (saved is None or saved.entries.get("undirected") is True)
        if undirected and not (settings.node_bound is None and is_reversible(problem)):
            if saved:
                raise undirected_error(saved, settings.name)
            undirected = False
        objective = objective.reversible() if undirected else objective
        links = (edge_links if undirected else split_links)(objective.reduced)
        state = SearchState(objective, links, Frontier(context.monitor.memory), new_proof(context.certificate))
        if (cover := self.cover()) is not None:
            state.improve(objective.offer(state.incumbent, cover, self._heuristics.found_by))
        if saved and not shortcut:
            restore_tree(saved, state, settings)
            with refusing(saved.path):
                self._heuristics.recall(saved.entries.get("misses", {}))
        self._tree = BranchAndBound(state, settings, context, self._heuristics, shortcut and shortcut.expansion)

    def _run_uncompiled(self, job: Job) -> None:
        assert job.finish
        with without_compiling():
            job.finish(job.run(self._context.workers.deadline))

    def _hand_over(self) -> None:
        """The compiled search starts again from the root, with the cover and the bound so far."""
        assert self._tree
        state = self._tree.state
        state.keep_bound(state.tree_bound, state.proof)
        self._choose(is_compiled=True)
        if state.incumbent.cover is not None:
            self._heuristics.offer(state.incumbent.cover, state.incumbent.found_by)
        self._set_up(None)
        self._tree.state.side_bound = state.side_bound
        state.frontier.clear()

    def _compiling(self) -> AbstractContextManager[None]:
        return nullcontext() if self._settings.is_compiled else without_compiling()

    @cached_property
    def _least_cost(self) -> Fraction:
        """The least transition at each node, and the least arc as often: no more than the tree will start from."""
        problem, start = self.instance.problem, self.instance.problem.node_start
        turns = np.minimum.reduceat(problem.transition_cost, start[:-1][start[:-1] < start[1:]])
        return exact_sum(turns.tolist() + np.sort(problem.arc_cost)[:1].tolist() * problem.node_count)


def undirected_error(saved: State, bound: str) -> InputError:
    return InputError(
        f"{saved.path}: the checkpoint is of an undirected search, which the bound {bound} cannot carry on; "
        "use ascent or cuts"
    )
