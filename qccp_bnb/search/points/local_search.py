"""A first route, and rounds of annealing: one chain on each thread, and now and then the best for all."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from bounds.deadline import Deadline
from bounds.parallel import ParallelLoop
from bounds.problem import Cover, FloatArray, IntArray, Problem
from qccp_bnb.search.heuristics.cooling import Cooling
from qccp_bnb.search.heuristics.interface import SearchView, Step
from qccp_bnb.search.monitoring.limits import WORK_A_SECOND
from qccp_bnb.search.points.fixings import ordinary_legs, with_fixed_edges
from qccp_bnb.search.points.model import Scaled
from qccp_bnb.search.points.moves import Moves, anneal, insert_all
from qccp_bnb.search.points.route import LEG, NEXT, PENALTY, TURN, Costs, Route, cost_of, route_of
from qccp_bnb.search.points.softassign import FIRST_GAIN, LAST_GAIN, Guide, Softassign
from qccp_bnb.search.points.strands import cycle_through
from qccp_bnb.search.points.temperatures import QUENCH, Scale

FIRST_STEPS, GROWTH = 50, 6
"""For each node, the steps before there is a bound. Each round has so many times the steps of the last."""

FIRST_SHARE, ROUND_SHARE = 0.04, 0.25
"""Of the time that is left, the most for that first annealing, and for a round that a core may follow."""

EARLY_SHARE = 0.05
"""With a proof out of reach, a round that would take more than this share of the time that is left takes all of it,
as one slow cooling beats two quick ones."""

STEP_WORK = 14_000

PRICING_STEPS = 20
"""For each node, the fewest steps between two routes that are shown, as pricing one exactly takes many steps."""

ABOVE_THE_BOUND = 1.3
"""A good route costs up to so many times the bound. A poor one would set the temperature too high."""

DEAR, CHEAP_CYCLE = 10.0, 12.0
"""As multiples of what a node usually pays: what makes a node dear, and below what a full circle is cheap."""

STEPS_A_CALL = 4000
"""Between looks at the clock."""

PRESSURE, WAYS, MOST_WIDENED = 1.5, 3, 8
"""Each time a point is found to turn too sharply, its penalty grows by this factor. If it goes on, it and so
many pairs of neighbours that would do become each other's candidates: in n log n, so only for a few at a time."""

SELECTIONS = 50
"""How often in a run the chains go on from the best of them."""

WIDEST, NARROWEST = 20, 10
"""Candidates for each node, with and without turns to mind. A cheap turn often takes a long leg, but the bound
puts those first, and more candidates make a step slower."""

SOFT_POINTS, SOFT_LENGTH, SOFT_SHARE = 400, 0.25, 0.7
"""From so many points, and where length is under this share of the cost, softassign beats annealing. It then takes
the last share of each round, and annealing only mends its route."""


class LocalSearch:
    def __init__(self, scaled: Scaled, seed: int, threads: int, parallel: ParallelLoop, rounds: int = 0) -> None:
        self.rounds = rounds
        """That have ended, since there was a bound."""
        self._scaled, self._costs, self._threads, self._parallel = scaled, scaled.costs, threads, parallel
        self._random = np.random.default_rng(seed)
        rule = scaled.rule
        self.width = min(WIDEST if rule.pricing.minds_turns else NARROWEST, rule.point_count - 1)
        self.take_candidates(scaled.nearest(self.width))
        self.best = self._first_route()
        self._guide: Guide | None = None

    @property
    def next_steps(self) -> int:
        """Of the next round."""
        growth = 1 if self._guide is None else GROWTH ** min(self.rounds + 1, 30)
        return FIRST_STEPS * growth * self._scaled.rule.node_count

    def is_last_round(self, view: SearchView) -> bool:
        return STEP_WORK * self.next_steps > EARLY_SHARE * view.deadline.remaining * WORK_A_SECOND

    @property
    def successor(self) -> IntArray:
        """In the best route, which may break the rule."""
        return self.best.links[:, NEXT].copy()

    @property
    def offenders(self) -> IntArray:
        """The points where the best route turns too sharply, or ends."""
        links, count = self.best.links, self._scaled.rule.point_count
        return np.flatnonzero(
            ((self.best.figures[:, TURN] >= PENALTY) | (links[:, :2] == count).any(axis=1))[:count]
        )

    @property
    def usual(self) -> float:
        """What a node pays in the best route, but for penalties, fixed legs and the odd very long one."""
        paid = self.best.figures[:, LEG:].sum(axis=1)
        paid = paid[ordinary_legs(self._scaled.rule, self.successor)]
        paid = paid[(paid >= 0) & (paid < PENALTY / 2)]
        mean = np.minimum(paid, np.quantile(paid, 0.98)).mean() if len(paid) else 0.0
        return float(mean) if mean > 1e-9 else 1 / len(self.best.links)

    @property
    def suits_softassign(self) -> bool:
        return len(self.best.links) >= SOFT_POINTS and self._length_share < SOFT_LENGTH

    @property
    def _length_share(self) -> float:
        return min(float(np.maximum(self.best.figures[:, LEG], 0).mean()) / self.usual, 1.0)

    def take_candidates(self, candidates: IntArray) -> None:
        """A row for each point, best first, with -1 for none. A path's helper is added, so its ends can move."""
        rule, count = self._scaled.rule, self._scaled.rule.point_count
        candidates = candidates[:count]
        candidates = np.where(candidates < 0, candidates[:, :1], candidates)
        if rule.ends:
            candidates = np.column_stack([candidates, np.full(count, count)])
            anywhere = np.resize(rule.given_ends or self._random.permutation(count), candidates.shape[1])
            candidates = np.vstack([candidates, anywhere])
        shortest = max(rule.min_cycle, 2 if rule.has_u_turns else 3)
        is_depot = np.isin(np.arange(rule.node_count if rule.depots else 0), rule.depots)
        self._moves = Moves(
            np.array(candidates, np.int64, order="C"), shortest, False, np.zeros(0, np.int64), is_depot
        )

    def cover(self, problem: Problem) -> Cover:
        return problem.find_arcs(np.arange(problem.node_count), self.successor)

    def take_guide(self, guide: Guide) -> None:
        self._guide = guide

    def anneal(self, view: SearchView, _: np.random.Generator) -> Iterator[Step]:
        """The `Heuristic`. Each try is a round."""
        while True:
            if view.best is not None:  # it may be a start, or a core's
                self.best = min(self._route(view.problem.heads(view.best)), self.best, key=cost_of)
            is_last = view.proof_is_out_of_reach and self.is_last_round(view)
            share = FIRST_SHARE if self._guide is None else 1.0 if is_last else ROUND_SHARE
            steps, clock, start = self.next_steps, Deadline(share * view.deadline.remaining), self.best
            if self._scale().is_mild:
                cooling = Cooling(SOFT_SHARE * STEP_WORK * steps, FIRST_GAIN, LAST_GAIN)
                cooling.end_in(SOFT_SHARE * clock.seconds, stretch=is_last)
                start, steps = (yield from self._softassign(cooling)), int((1 - SOFT_SHARE) * steps)
            is_new, due = False, 0
            for made, is_better in self.cool(start, steps, clock.remaining, stretch=is_last):
                is_new, due = is_new or is_better, due - made
                if is_shown := is_new and due <= 0:
                    is_new, due = False, PRICING_STEPS * view.problem.node_count
                yield Step(STEP_WORK * made, self.cover(view.problem) if is_shown else None, ends_try=False)
            self.rounds += self._guide is not None
            yield Step(1, self.cover(view.problem))

    def warm_up(self) -> None:
        """Call the kernels that a few points do not need."""
        list(self._softassign(Cooling(1, FIRST_GAIN, LAST_GAIN)))

    def _softassign(self, gains: Cooling) -> Generator[Step, None, Route]:
        assert self._guide
        soft = Softassign(self._scaled.model, self._guide, self._parallel, self._random)
        while gains.progress < 1:
            work = 0
            while work < STEP_WORK * STEPS_A_CALL and gains.progress < 1:
                soft.sweep(gains.temperature)
                gains.advance(soft.sweep_work)
                work += soft.sweep_work
            yield Step(work, ends_try=False)
        successor = cycle_through(self._costs, len(self.best.links), *soft.favourites())
        placed = int(np.count_nonzero(successor >= 0))
        if placed < 3:
            return self.best
        route = self._route(successor)
        insert_all(self._costs, route, self._moves, np.argsort(successor < 0, kind="stable"), placed)
        return self._keeping_fixings(route)

    def cool(
        self, start: Route, steps: int, seconds: float, *, stretch: bool = False
    ) -> Iterator[tuple[int, bool]]:
        """Often gives the steps that each chain has made since, and whether `best` has changed."""
        scale, record = self._scale(), cost_of(self.best)
        cooling = scale.cooling(steps)
        cooling.end_in(seconds, stretch=stretch)
        chains, costs = [start] * self._threads, self._costs
        pressure = np.ones(len(self.best.links))
        a_call, selected = STEPS_A_CALL if stretch else max(1, min(STEPS_A_CALL, steps // SELECTIONS)), -1

        def advance(begin: int, end: int, temperature: float) -> None:
            # Where a cycle's own turning is dear, one that splits off while hot is seldom taken in again.
            is_cheap = 2 * math.pi * costs.per_radian < CHEAP_CYCLE * scale.usual
            may_split = not self._scaled.rule.is_tour and (is_cheap or cooling.progress > 1 - QUENCH / 4)
            for chain in chains[begin:end]:
                dear = np.flatnonzero(chain.figures[:, LEG:].sum(axis=1) > DEAR * scale.usual)
                anneal(costs, chain, self._moves._replace(may_split=may_split, dear=dear), temperature, a_call)

        while (progress := cooling.progress) < 1:
            if math.floor(progress * SELECTIONS) > selected:
                selected, leader = math.floor(progress * SELECTIONS), min(chains, key=cost_of)
                if costs.most_bend < 2:
                    self._press(np.flatnonzero(leader.figures[:, TURN] >= costs.penalty), pressure)
                    costs = costs._replace(penalty=scale.penalty(progress) * pressure)
                chains = [self._route(leader.links[:, NEXT], costs) for _ in chains]
            self._parallel(advance, len(chains), cooling.temperature)
            cooling.advance(a_call)
            leader = min(chains, key=cost_of)
            if is_better := costs.penalty.min() >= PENALTY and cost_of(leader) < record - 1e-9 * scale.usual:
                self.best, record = _copy(leader), cost_of(leader)
            yield a_call, is_better

    def _press(self, offenders: IntArray, pressure: FloatArray) -> None:
        """A corner of the hull may have few ways through it, and those far off."""
        pressure[offenders] = np.minimum(PRESSURE * pressure[offenders], 1000.0)
        candidates, slots = self._moves.candidates, np.arange(self.width // 2, self.width)
        for point in offenders[pressure[offenders] > PRESSURE**2][:MOST_WIDENED]:
            ways = self._scaled.rule.ways_through(point, 4 * WAYS)
            for other in self._random.permutation(ways)[:WAYS].ravel():
                for node, candidate in ((point, other), (other, point)):
                    if candidate not in candidates[node]:
                        candidates[node, self._random.choice(slots)] = candidate

    def _scale(self) -> Scale:
        usual = self.usual
        if self._guide is None:  # then it is not known where the route sets, and the range is the widest
            return Scale(usual / 2, 1.0)
        bound = self._guide.value / len(self.best.links)
        is_mild = self.suits_softassign and bound > usual / 20
        usual = min(usual, ABOVE_THE_BOUND * bound if is_mild else max(ABOVE_THE_BOUND * bound, usual / 2))
        return Scale(usual, self._length_share, is_mild)

    def _first_route(self) -> Route:
        """By insertion in a random order. A path's helper starts between the ends that are given."""
        rule = self._scaled.rule
        start = [*rule.given_ends, *range(rule.point_count, rule.node_count)]
        order = np.concatenate([start, self._random.permutation(np.delete(np.arange(rule.node_count), start))])
        order = order.astype(np.int64)
        successor = np.full(rule.node_count, -1)
        successor[order[:3]] = np.roll(order[:3], -1)
        route = self._route(successor)
        insert_all(self._costs, route, self._moves, order, 3)
        return self._keeping_fixings(route)

    def _keeping_fixings(self, route: Route) -> Route:
        rule = self._scaled.rule
        return self._route(with_fixed_edges(rule, route.links[:, NEXT])) if rule.fixings else route

    def _route(self, successor: IntArray, costs: Costs | None = None) -> Route:
        return route_of(costs or self._costs, successor, int(self._random.integers(1 << 62)))


def _copy(route: Route) -> Route:
    return route._replace(links=route.links.copy(), figures=route.figures.copy())
