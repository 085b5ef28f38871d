"""From all pairs of points to a *core*: the edges that reduced-cost fixing leaves, as a table for the tree."""

import math
from dataclasses import replace

import numpy as np

from bounds.memory import ModelTooLargeError, require_bytes
from bounds.problem import Cover, IntArray
from qccp_bnb.formats.limits import MOST_TRANSITIONS
from qccp_bnb.model.instance import Instance
from qccp_bnb.reductions.core_arcs import CoreArcs, narrow_core, whole_core
from qccp_bnb.reductions.reduction import Reduction, SolverFor
from qccp_bnb.search.certificate.writer import Claim
from qccp_bnb.search.checkpoint.states import State, as_nodes, refusing
from qccp_bnb.search.monitoring.monitor import Standing
from qccp_bnb.search.points.local_search import ROUND_SHARE, STEP_WORK
from qccp_bnb.search.points.solver import PointSolver, warm_up_points
from qccp_bnb.search.solver import Context, Solver
from qccp_bnb.search.tree.solver import TreeSolver, undirected_error
from qccp_bnb.search.workers import Job

NARROW_CORE, NARROW_SHARE = 6, 0.25
"""Edges a node, and two more with each round; and the share of the work so far that its search may take."""

BYTES_A_TRANSITION = 200
"""What the search of a core holds."""


class Core(Reduction):
    """Its solvers are "points", and then "core", which is frozen, and holds every route as cheap as the best.

    Until then, a *narrow* core of each point's best few edges is a heuristic, and is thrown away.
    """

    def __init__(self, instance: Instance, context: Context, saved: State | None, solver_for: SolverFor) -> None:
        super().__init__(instance, context, solver_for)
        if saved and context.settings.node_bound:
            raise undirected_error(saved, context.settings.name)
        with context.monitor.deadline.stopped():
            warm_up_points(instance.problem.is_tour)
        is_frozen = saved is not None and saved.kind == "core"
        with refusing(saved.path if saved else ""):
            of_points, of_core = (
                (saved.inner["points"], saved.inner["core"]) if saved and is_frozen else (saved, None)
            )
            self._arcs = _saved_arcs(saved, instance.stop_count) if saved and is_frozen else None
        self.solvers["points"] = self._points = PointSolver(instance, context, of_points)
        if self._arcs:
            self.solvers["core"] = solver_for(instance.on_arcs(*self._arcs), context, of_core)
        self._narrow: TreeSolver | None = None
        self._narrow_work = self._earlier_work = 0.0
        self._pauses, self._price = 0, None if saved is None else self.standing_of("points").price
        self._is_resumed, self._is_last_round, self._ends_run = saved is not None, False, False
        self._lack: str | None = None

    def next_job(self, allowance: float) -> Job | None:
        if self._arcs:
            return self.job_of("core", max(allowance - self._earlier_work, 0.0))
        if self._narrow:
            now = self._narrow.standing()
            if not now.is_proved and now.work < self._narrow_work:
                return self._narrow.next_job(self._narrow_work)
            return Job(self._drop_narrow_core) if self._narrow.is_idle else None
        return (
            Job(self._look_for_a_core) if self._points.pauses > self._pauses else self.job_of("points", allowance)
        )

    def offer(self, cover: Cover, found_by: str | None) -> None:
        self._points.offer(cover, found_by)
        self.changed("points")
        if self._arcs and _is_cheaper(self.standing_of("points"), self.standing_of("core")):
            self._start(self.solvers["core"])
            self.changed("core")

    def standing(self) -> Standing:
        points = self.standing_of("points")
        core = self.standing_of("core") if self._arcs else self._narrow.standing() if self._narrow else points
        best = core if _is_cheaper(core, points) else points
        if not self._arcs:
            return points._replace(price=best.price, found_by=best.found_by, note=self._lack)
        return core._replace(
            method=points.method,
            price=best.price,
            found_by=best.found_by,
            short_nodes=None,
            bound=max(core.bound, points.bound),
            work=points.work + core.work,
            is_ready=True,
            root_bound=points.root_bound,
        )

    def cover(self) -> Cover | None:
        inner = self.solvers.get("core", self._narrow)
        if inner is None or not _is_cheaper(inner.standing(), self.standing_of("points")):
            return self._points.cover()
        cover = inner.cover()
        assert cover is not None
        return self.instance.cover(inner.instance.cycles(cover))

    def state(self) -> State:
        if self._arcs:
            return State("core", {}, {"arcs": [each.astype(np.int32) for each in self._arcs]}, self.inner_states())
        self._keep_cover()
        return self._points.state()

    def claim(self) -> Claim:
        claim = self._points.claim(self._arcs)
        return claim | {"kind": "core", "claims": [self.solvers["core"].claim()]} if self._arcs else claim

    def _look_for_a_core(self) -> None:
        """Between rounds. Freeze one if its root is quicker than the next round, or if nothing else will help."""
        points, monitor, local = self._points, self.context.monitor, self._points.local
        price, rule, left = self.standing_of("points").price, points.scaled.rule, monitor.allowance_left
        is_first, self._pauses = not self._pauses and not self._is_resumed, points.pauses
        is_stalled = not is_first and (price == self._price or monitor.limits.nodes is not None)
        was_last, is_last = self._is_last_round, local.is_last_round(points.view)
        self._is_last_round, self._price = is_last, price
        assert points.dual
        core = (
            whole_core(points.scaled, points.dual, price, self._route(), points.parallel)
            if is_last or not is_first
            else None
        )
        patience = math.inf if is_stalled or was_last else 0 if is_first else STEP_WORK * local.next_steps
        if core and core.root_work <= min(patience, left) and self._fits(core, is_whole=True):
            self.solvers["core"] = solver = self.solver_for(self.instance.on_arcs(*core), self.context, None)
            self._arcs, self._earlier_work = core, monitor.allowance - left if left < math.inf else 0.0
            self._start(solver)
            return
        is_in_reach = core and core.root_work <= (1 - ROUND_SHARE) * left and self._fits(core, is_whole=True)
        points.view.proof_is_out_of_reach = price is not None and not is_in_reach
        if is_first and rule.has_u_turns and not rule.pricing.minds_turns:  # an assignment, which needs no tree
            self._take_narrow_core(ROUND_SHARE * left)
        elif is_stalled:
            self._take_narrow_core(min(left, NARROW_SHARE * points.view.work))
        self._ends_run = is_stalled and monitor.limits.nodes is not None
        self._stop_if_done()

    def _take_narrow_core(self, work: float) -> None:
        points = self._points
        assert points.dual
        width = min(NARROW_CORE + 2 * points.local.rounds, points.scaled.rule.point_count - 1)
        core = narrow_core(points.scaled, points.dual, width, self._route(), points.parallel)
        if core.root_work <= work and self._fits(core, is_whole=False):
            self._narrow = TreeSolver(self.instance.on_arcs(*core), replace(self.context, certificate=None))
            self._narrow_work = work
            self._start(self._narrow)

    def _drop_narrow_core(self) -> None:
        assert self._narrow
        self._keep_cover()
        self._narrow.abandon()
        self._narrow = None
        self._stop_if_done()

    def _stop_if_done(self) -> None:
        """Annealing counts no nodes, so with a node limit the first search of a core is the last."""
        if self._ends_run and not self._narrow:
            self.context.monitor.stopped = "node_limit"

    def _keep_cover(self) -> None:
        if (cover := self.cover()) is not None:
            self.offer(cover, self.standing().found_by)

    def _start(self, solver: Solver) -> None:
        if (cover := self._points.cover()) is not None:
            solver.offer(solver.instance.cover(self.instance.cycles(cover)), self.standing_of("points").found_by)

    def _route(self) -> IntArray:
        """A core holds the best route, from which its search starts. Failing that, a forbidden one."""
        cover = self._points.cover()
        return self._points.local.successor if cover is None else self.instance.problem.heads(cover)

    def _fits(self, core: CoreArcs, *, is_whole: bool) -> bool:
        count, monitor = core.transition_count, self.context.monitor
        try:
            size = f"a core of {count:,} transitions could give a proof"
            if count > MOST_TRANSITIONS:
                raise ModelTooLargeError(f"{size}, but a table holds at most {MOST_TRANSITIONS:,}")
            require_bytes(size, BYTES_A_TRANSITION * count)
            if BYTES_A_TRANSITION * count >= monitor.memory.room():
                raise ModelTooLargeError(f"{size}, but needs about {BYTES_A_TRANSITION * count / 1e6:,.0f} MB more")
        except ModelTooLargeError as error:
            self._lack = f"the tree was not searched, for lack of memory: {error}" if is_whole else self._lack
            return False
        return True


def _is_cheaper(one: Standing, other: Standing) -> bool:
    return one.price is not None and (other.price is None or one.price < other.price)


def _saved_arcs(saved: State, count: int) -> CoreArcs:
    tail, head = (as_nodes(row, count) for row in saved.blocks["arcs"])
    keys = tail * count + head
    if (tail == head).any() or not np.array_equal(keys, np.unique(head * count + tail)):
        raise ValueError("its core is not pairs of points, both ways and in rising order")
    return CoreArcs(tail, head)
