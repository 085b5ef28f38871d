"""Bound all pairs, and search for routes. It seldom proves one optimal: that takes the reduction to a core."""

import functools
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from bounds.deadline import Deadline
from bounds.parallel import until
from bounds.points.dual import Dual
from bounds.points.relaxation import STAGES, ascend, bar_subtours, estimate
from bounds.problem import Cover, IntArray
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.rule import Rule, RuledProblem
from qccp_bnb.search.certificate.writer import Claim
from qccp_bnb.search.checkpoint.states import State, as_name, as_nodes, as_number, refusing
from qccp_bnb.search.heuristics.interface import SearchView
from qccp_bnb.search.heuristics.scheduler import Scheduler
from qccp_bnb.search.heuristics.table import Listed
from qccp_bnb.search.monitoring.limits import WORK_A_SECOND, Limits
from qccp_bnb.search.monitoring.monitor import Monitor, Standing
from qccp_bnb.search.points.local_search import LocalSearch
from qccp_bnb.search.points.model import Scaled
from qccp_bnb.search.points.multipliers import dual_blocks, packed_proof, restored_dual
from qccp_bnb.search.points.softassign import Guide
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.solver import Context, Solver
from qccp_bnb.search.workers import Job, Threads

ASCENT_SHARE, TREE_SHARE, ESTIMATE_SHARE = 0.4, 0.2, 0.25
"""Of the time that is left, the most for the ascent, for the 1-trees, and for an estimate in their place."""

PAIR_WORK = 50
"""For each pair of points, in the first stages of the ascent."""

FIRST_EDGES, FIRST_BY_ROOT, ESTIMATE_EDGES = 40, 1.5, 60
"""Where turns count, the bound starts with so many nearest neighbours: the first, or the second × √n. An
estimate has the last."""

BYTES_A_POINT, BYTES_A_SECTOR = 25_000, 12
"""For the stored edges as they are renewed, and for three tables of sectors."""


class PointSolver(Solver):
    """Its jobs run in the driver's thread, and share their loops among the workers."""

    def __init__(self, instance: Instance, context: Context, saved: State | None = None) -> None:
        assert instance.rule
        self.instance, self._context, self._deadline = instance, context, context.monitor.deadline
        self.scaled, self.parallel = Scaled(instance.rule), until(self._deadline, context.workers.parallel)
        self._check_memory()
        self.dual: Dual | None = None
        """The best so far."""
        self.pauses = 0
        """How often it has been between rounds. The first time is when the bound is done."""
        self._bound_is_done = False
        self._stuck: list[int] = []
        rounds = self._saved_rounds(saved) if saved else 0
        settings = context.settings
        self.local = LocalSearch(
            self.scaled, settings.seed + rounds, settings.threads, context.workers.parallel, rounds
        )
        self.view = SearchView(instance.problem, self._deadline)
        self._heuristics = Scheduler(
            self.view, {"annealing on points": Listed(self.local.anneal)}, settings.seed, 1
        )
        if saved:
            self._restore(saved)
        if self.view.best is None:
            self.offer(self.local.cover(instance.problem), "insertion")
        self._steps = self._search()

    def next_job(self, allowance: float) -> Job | None:
        return Job(functools.partial(next, self._steps))

    def offer(self, cover: Cover, found_by: str | None) -> None:
        self._heuristics.offer(cover, found_by)

    def standing(self) -> Standing:
        price, root = self._heuristics.price, self.scaled.lower_bound(self.dual.value) if self.dual else None
        bound = root or Fraction(0)
        return Standing(
            "points",
            price,
            self._heuristics.found_by,
            bound if price is None else min(bound, price),
            self.view.work,
            is_proved=bool(self._stuck) or (price is not None and bound >= price),
            root_bound=root,
            short_nodes=self.instance.named(self._stuck) or None,
        )

    def cover(self) -> Cover | None:
        return self.view.best

    def state(self) -> State:
        best = self.view.best
        successor = None if best is None else self.instance.problem.heads(best).tolist()
        entries = {"successor": successor, "found_by": self._heuristics.found_by, "rounds": self.local.rounds}
        if self.dual is None:
            return State("points", entries)
        entries |= {"by_trees": self.dual.solution.by_trees, "bound_is_done": self._bound_is_done}
        return State("points", entries, dual_blocks(self.scaled, self.dual))

    def claim(self, core: tuple[IntArray, IntArray] | None = None) -> Claim:
        """With the arcs of a `core`, it also bounds the routes that leave it."""
        certificate = self._context.certificate
        assert certificate
        packed, entries = packed_proof(self.scaled, self.dual, core)
        certificate.write_section(owner := certificate.new_owner(), 0, packed)
        return {"kind": "points", "owner": owner, **entries, "stuck": self._stuck}

    def suspend(self) -> None:
        """Annealing shows its route only now and then."""
        self.offer(self.local.cover(self.instance.problem), "annealing on points")

    def _search(self) -> Iterator[None]:
        yield from self._anneal()
        yield from self._find_stuck()
        yield from self._route_without_a_bound()
        yield from self._raise_bound()
        while True:
            self.pauses += 1
            yield
            yield from self._anneal()

    def _anneal(self) -> Iterator[None]:
        """One round."""
        while heuristic := self._heuristics.next_heuristic(before_root=True, has_all_time=True):
            self._heuristics.report(heuristic, step := heuristic.advance())
            yield
            if step is None or step.ends_try:
                return

    def _find_stuck(self) -> Iterator[None]:
        """Points that no route can pass, if there are too many of them for a path's free ends."""
        rule, stuck = self.scaled.rule, []
        for node in self.local.offenders.tolist() if self.view.best is None else ():
            stuck += [] if node in rule.given_ends or len(rule.ways_through(node, 1)) else [node]
            yield
        self._stuck = stuck if len(stuck) > (2 - len(rule.given_ends) if rule.ends else 0) else []
        yield

    def _route_without_a_bound(self) -> Iterator[None]:
        """Where turning is most of the cost, the first passes over all pairs bound nothing. If there is no time for
        more, all of it goes to softassign on the nearest edges."""
        local, model = self.local, self.scaled.model
        seconds = PAIR_WORK * model.point_count**2 / (ASCENT_SHARE * WORK_A_SECOND)
        if self.dual or seconds < self._deadline.remaining or not local.suits_softassign:
            return
        self._context.monitor.note(
            f"the time was too short to bound all pairs of {model.point_count:,} points, which takes a limit of "
            f"about {seconds:.0f} s, so only the heuristics ran"
        )
        edges = self._first_edges(ESTIMATE_EDGES)
        local.take_guide(Guide(*estimate(model, *edges, local.usual, self.parallel, self._share(ESTIMATE_SHARE))))
        self.view.proof_is_out_of_reach = True
        yield from self._anneal()

    def _first_edges(self, count: int) -> tuple[IntArray, IntArray]:
        """To so many nearest neighbours, and those of the best route."""
        nearest, successor = self.scaled.nearest(min(count, self.scaled.rule.point_count - 1)), self.local.successor
        return np.append(np.indices(nearest.shape)[0], np.arange(len(successor))), np.append(nearest, successor)

    def _raise_bound(self) -> Iterator[None]:
        local, model, monitor = self.local, self.scaled.model, self._context.monitor
        nodes = np.arange(model.node_count)
        if not self._bound_is_done:
            count = max(FIRST_EDGES, int(FIRST_BY_ROOT * model.point_count**0.5))
            near, far = self._first_edges(count if model.minds_turns else local.width)
            stages = 0
            for _ in self._take(ascend(model, near, far, local.usual, self.parallel, self._share(ASCENT_SHARE))):
                stages += 1
                yield
            share, route = self._share(TREE_SHARE), (nodes, local.successor)
            if model.is_tour and self.dual:
                yield from self._take(bar_subtours(model, self.dual, route, local.usual, self.parallel, share))
            self._bound_is_done = stages > STAGES and not share.expired
        assert self.dual
        local.take_guide(Guide(self.dual.solution, self.dual.value))
        if self.scaled.lower_bound(self.dual.value):  # else it cannot tell edges apart, and the nearest stay
            local.take_candidates(self.dual.cheapest(local.width, self.parallel).far)
        monitor.nodes = max(monitor.nodes, 1)

    def _take(self, duals: Iterable[Dual]) -> Iterator[None]:
        for dual in duals:
            if self.dual is None or dual.value > self.dual.value:
                self.dual = dual
            yield

    def _share(self, share: float) -> Deadline:
        return Deadline(share * self._deadline.remaining, self._deadline)

    def _saved_rounds(self, saved: State) -> int:
        with refusing(saved.path):
            return max(int(as_number(saved.entries["rounds"])), 0)

    def _restore(self, saved: State) -> None:
        """No figure is trusted: the route is priced, and the bound worked out, afresh."""
        entries, problem = saved.entries, self.instance.problem
        with refusing(saved.path):
            if entries["successor"] is not None:
                successor = as_nodes(entries["successor"], problem.node_count)
                self.offer(problem.find_arcs(np.arange(len(successor)), successor), as_name(entries["found_by"]))
                if self.view.best is None:
                    raise ValueError("its route is none of this instance")
            if saved.blocks:
                self.dual = restored_dual(self.scaled, saved, self._context.workers.parallel)
                self._bound_is_done = entries["bound_is_done"] is True

    def _check_memory(self) -> None:
        count, cure = self.scaled.rule.point_count, "join only near points, as with --join nearest:8"
        needed = count * (BYTES_A_POINT + BYTES_A_SECTOR * self.scaled.model.sector_count)
        self._context.monitor.memory.require(self.instance.name, f"{count:,} points", needed, cure)


@functools.cache
def warm_up_points(is_tour: bool) -> None:
    """Compile or load the kernels. Those of the tree wait until there is a core."""
    places = np.random.default_rng(0).random((8, 2))
    rule, deadline = Rule(places, Pricing(length_cost=1.0, turn_cost=1.0), is_tour, not is_tour), Deadline()
    context = Context(Settings(), Monitor(Limits(deadline), None, None), Threads(1, deadline), None)
    solver = PointSolver(Instance("", tuple(range(8)), RuledProblem.of(rule)), context)
    while not solver.pauses:
        next(solver._steps)
    solver.local.warm_up()
