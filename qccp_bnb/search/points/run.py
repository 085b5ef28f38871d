"""Bound all pairs, search for routes, and hand the tree search a core once the bound leaves few enough edges."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from bounds.crew import Crew, alone, crew_of
from bounds.deadline import Deadline
from bounds.memory import ModelTooLargeError, require_bytes
from bounds.points.dual import Dual
from bounds.points.relaxation import STAGES, ascend, bar_subtours
from qccp_bnb.errors import InputError
from qccp_bnb.geometry.pricing import Pricing
from qccp_bnb.instance import Instance
from qccp_bnb.result import Result, Status, StopReason, plain_number
from qccp_bnb.rule import Rule, RuledProblem
from qccp_bnb.search.checkpoint.saving import Checkpoints, Saver
from qccp_bnb.search.monitoring.history import History
from qccp_bnb.search.monitoring.limits import Limits, Snapshot
from qccp_bnb.search.points.certificate import PointCertificate
from qccp_bnb.search.points.hand_over import HandOver
from qccp_bnb.search.points.local_search import LocalSearch
from qccp_bnb.search.points.model import Scaled
from qccp_bnb.search.points.state import PointState
from qccp_bnb.search.run import SearchWithin, with_notes
from qccp_bnb.search.settings import Settings

Item = TypeVar("Item")

METHOD, FOUND_BY = "points", "annealing on points"

FIRST_SHARE, ASCENT_SHARE, TREE_SHARE = 0.04, 0.4, 0.2
"""Of the time that is left, the most for a first annealing, for the soft ascent and for the 1-trees."""

FIRST_STEPS, GROWTH = 50, 6
"""For each node, the steps of the first annealing. Each round has so many times the steps of the last."""

EARLY_SHARE = 0.05
"""A round that would take more than this share of the time that is left takes all of it, as one slow cooling beats
two quick ones."""

FIRST_EDGES = 40
"""The bound starts with so many nearest neighbours where turns count."""

ROUND_SHARE = 0.25
"""Of the time that is left, the most for a round that a core is to follow."""

STEPS_A_SECOND = 70_000
"""About. A whole core is searched once its root is quicker than the next round would be."""

PRICING_STEPS = 20
"""For each node, the fewest steps between two exact pricings of a route."""

NARROW_CORE, NARROW_SHARE = 6, 0.2
"""Edges a node, and two more with each round; and the share of the time so far that its search may take."""

BYTES_A_POINT, BYTES_A_SECTOR = 25_000, 12
"""For the stored edges as they are renewed, and for three tables of sectors."""


class _StoppedError(Exception):
    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


def run_point_search(
    instance: Instance,
    rule: Rule,
    settings: Settings,
    limits: Limits,
    search_core: SearchWithin,
    certificate: PointCertificate | None = None,
    progress: Callable[[Snapshot], None] | None = None,
    checkpoints: Checkpoints | None = None,
) -> Result:
    state, saved = PointState(instance, Scaled(rule)), checkpoints.saved if checkpoints else None
    _check_memory(state, limits)
    history = History(progress, saved.history() if saved else [])
    saver = checkpoints and Saver(checkpoints, instance, history, state.contents, lambda: certificate is not None)

    def watch(now: Snapshot) -> None:
        history.watch(now)
        if saver:
            saver.watch(now)

    with crew_of(settings.threads) as crew:
        if saved:
            state.restore(saved, crew)
            limits = replace(limits, nodes=None if limits.nodes is None else limits.nodes + state.nodes)
        if settings.start is not None:
            state.offer(instance.problem.heads(settings.start), "start")
        cores = HandOver(state, settings, limits, crew, watch, search_core, certificate)
        search = _PointSearch(state, settings, limits, crew, watch, cores)
        reason = search.run()
    last = state.snapshot(limits.deadline)
    if saver:
        saver.save(last)
    if certificate and reason != "interrupted":
        certificate.conclude(state, cores.core, search.stuck)
    memory = limits.memory.complaint() if limits.memory and limits.memory.exceeded else None
    return with_notes(search.result(reason, last, history), memory, saver.failure if saver else None)


@functools.cache
def warm_up_points(is_tour: bool) -> None:
    """Compile or load the kernels. Those of the tree search wait until there is a core."""
    rule = Rule(
        np.random.default_rng(0).random((8, 2)), Pricing(length_cost=1.0, turn_cost=1.0), is_tour, not is_tour
    )
    state = PointState(Instance("", tuple(range(8)), RuledProblem.of(rule)), Scaled(rule))
    settings, limits = Settings(name=METHOD, node_bound=None), Limits(Deadline(), nodes=1)
    shared = state, settings, limits, alone, lambda _: None
    _PointSearch(*shared, HandOver(*shared)).run()


@dataclass
class _PointSearch:
    state: PointState
    settings: Settings
    limits: Limits
    crew: Crew
    watch: Callable[[Snapshot], None]
    cores: HandOver

    def __post_init__(self) -> None:
        self.stuck: list[int] = []
        self._local = LocalSearch(self.state.scaled, self.settings.seed + self.state.rounds, self.settings.threads)
        self._steps_a_second = math.inf

    def run(self) -> StopReason:
        state = self.state
        try:
            self._find_first_route()
            if self.stuck:
                return "proved"
            self._raise_bound()
            self._try_assignment()
            while not (reason := self._take_round()):
                state.rounds += 1
            return reason
        except _StoppedError as stop:
            return stop.reason

    def result(self, reason: StopReason, last: Snapshot, history: History) -> Result:
        state, of_core, proved = self.state, self.cores.result, reason == "proved"
        found = state.cover is not None
        status: Status = ("optimal" if proved else "feasible") if found else ("infeasible" if proved else "unknown")
        last = replace(last, lower_bound=last.objective) if proved else last
        return Result(
            status=status,
            stop_reason=reason,
            objective=last.objective,
            lower_bound=last.lower_bound,
            cycles=None if state.cover is None else state.instance.cycles(state.cover),
            root_bound=plain_number(state.root_bound) if state.dual and status != "infeasible" else None,
            search_nodes=last.search_nodes,
            seconds=last.seconds,
            instance=state.instance.name,
            method=METHOD,
            found_by=state.found_by,
            tolerance=((of_core and of_core.tolerance) or 0.0) if status == "optimal" else None,
            note=of_core.note if of_core else None,
            short_nodes=state.instance.named(self.stuck) or None,
            options=dict(state.instance.options),
            history=history.finish(last),
        )

    def _find_first_route(self) -> None:
        state, rule = self.state, self.state.scaled.rule
        state.offer(self._local.successor, "insertion")
        self._look()
        self._anneal(FIRST_STEPS * rule.node_count, self._share(FIRST_SHARE))
        if state.cover is None:
            stuck = [
                node
                for node in self._watched(self._local.offenders.tolist())
                if not len(rule.ways_through(node, 1))
            ]
            stuck = [node for node in stuck if node not in rule.given_ends]
            self.stuck = stuck if len(stuck) > (2 - len(rule.given_ends) if rule.ends else 0) else []

    def _raise_bound(self) -> None:
        state, local, model = self.state, self._local, self.state.scaled.model
        count, nodes = model.point_count, np.arange(model.node_count)
        if not state.bound_is_done:
            nearest = state.scaled.nearest(min(FIRST_EDGES if model.minds_turns else local.width, count - 1))
            near, far = np.append(np.indices(nearest.shape)[0], nodes), np.append(nearest, local.successor)
            stages = self._take(ascend(model, near, far, local.usual, self.crew, self._share(ASCENT_SHARE)))
            share = self._share(TREE_SHARE)
            if model.is_tour and state.dual:
                self._take(bar_subtours(model, state.dual, (nodes, local.successor), local.usual, self.crew, share))
            state.bound_is_done = stages > STAGES and not share.expired
        assert state.dual
        local.take_bound(state.dual.value)
        if state.root_bound:  # else it cannot tell edges apart, and the nearest stay
            local.take_candidates(state.dual.cheapest(local.width, self.crew).far)
        state.nodes = max(state.nodes, 1)

    def _try_assignment(self) -> None:
        """Where turns are free and any cycle will do, the tree search needs no tree, and far outdoes annealing."""
        rule = self.state.scaled.rule
        if rule.has_u_turns and not rule.pricing.minds_turns:
            self._look()
            self._search_narrow_core(ROUND_SHARE * self.limits.deadline.remaining)

    def _take_round(self) -> StopReason | None:
        """Anneal for longer than last time. Then search a core, if that may end the run or nothing else will."""
        state, cores, local, clock = self.state, self.cores, self._local, self.limits.deadline
        before = state.price
        steps = FIRST_STEPS * GROWTH ** min(state.rounds + 1, 30) * state.scaled.rule.node_count
        is_last = steps > EARLY_SHARE * clock.remaining * self._steps_a_second
        if is_last and before is not None and not cores.whole(local.successor, (1 - ROUND_SHARE) * clock.remaining):
            self._anneal(math.inf, self._share(1.0))
        else:
            self._anneal(steps, self._share(ROUND_SHARE))

        has_node_limit = self.limits.nodes is not None
        is_stalled = state.price == before or has_node_limit
        patience = math.inf if is_stalled or is_last else GROWTH * steps / STEPS_A_SECOND
        if core := cores.whole(local.successor, min(patience, clock.remaining)):
            return cores.search(core, clock.remaining)
        if is_stalled:
            self._search_narrow_core(min(clock.remaining, NARROW_SHARE * clock.elapsed))
        return "node_limit" if has_node_limit else None

    def _search_narrow_core(self, seconds: float) -> None:
        width = min(NARROW_CORE + 2 * self.state.rounds, self.state.scaled.rule.point_count - 1)
        if core := self.cores.narrow(self._local.successor, width, seconds):
            self.cores.search(core, seconds)
        self._look()

    def _anneal(self, steps: float, deadline: Deadline) -> None:
        """A route is priced exactly only now and then, as that takes as long as many steps."""
        state, local = self.state, self._local
        if state.cover is not None:  # it may be a start, or a core's
            local.offer(state.instance.problem.heads(state.cover))
        is_new, next_pricing = False, 0
        try:
            for is_better in self._watched(local.run(steps, self.crew, deadline)):
                is_new |= is_better
                if is_new and local.steps_done >= next_pricing:
                    state.offer(local.successor, FOUND_BY)
                    is_new, next_pricing = False, local.steps_done + PRICING_STEPS * state.scaled.rule.node_count
        finally:
            state.offer(local.successor, FOUND_BY)
        self._steps_a_second = local.steps_done / max(deadline.elapsed, 1e-9) or self._steps_a_second
        self._look()

    def _take(self, duals: Iterable[Dual]) -> int:
        count = 0
        for dual in duals:
            count += 1
            self.state.take(dual)
            self._look()
        return count

    def _watched(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            yield item
            self._look()

    def _look(self) -> None:
        """Show the state, and stop if it is time to."""
        now = self.state.snapshot(self.limits.deadline)
        if self.limits.memory:
            self.limits.memory.look()
        self.watch(now)
        if reason := "proved" if self.state.is_proved else self.limits.reached(now):
            raise _StoppedError(reason)

    def _share(self, share: float) -> Deadline:
        return Deadline(share * self.limits.deadline.remaining, self.limits.deadline)


def _check_memory(state: PointState, limits: Limits) -> None:
    count = state.scaled.rule.point_count
    needed = count * (BYTES_A_POINT + BYTES_A_SECTOR * state.scaled.model.sector_count)
    try:
        require_bytes(f"the bound is over all pairs of {count:,} points", needed)
        if limits.memory and needed > limits.memory.limit:
            raise ModelTooLargeError(f"{count:,} points need about {needed / 1e6:,.0f} MB, which is over the limit")
    except ModelTooLargeError as error:
        raise InputError(
            f"{state.instance.name}: {error}; join only near points, as with --join nearest:8"
        ) from None
