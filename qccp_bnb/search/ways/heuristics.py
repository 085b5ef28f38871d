"""The sources of routes besides the tree: annealing from the best route, and from the LP's solutions."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bounds.problem import FloatArray, IntArray
from bounds.ways.relaxation import Point
from qccp_bnb.search.heuristics.cooling import Cooling
from qccp_bnb.search.heuristics.interface import STEP_WORK, WAIT, SearchView, Step
from qccp_bnb.search.ways.annealing import anneal, new_chain
from qccp_bnb.search.ways.candidates import Guide, bridged, costs_for, greedy_route, plain_guide
from qccp_bnb.search.ways.exchanges import new_exchange
from qccp_bnb.search.ways.objective import WayObjective
from qccp_bnb.search.ways.route import WORK, Costs, new_route

REVERSIBLE, DIRECTED, WITH_CHOICE = ((5, 5, 3), 25), ((8, 6, 4, 3), 5), ((5, 3), 1)
"""The breadths of an exchange, and the most in a chain. Directed costs allow only an odd number of legs, and where
stops have a choice the time is better spent on more rounds."""

MOST_REMOVED, LONGEST_STRING, PLACES = 18, 8, 5
"""Stops, in one round of reinserting. Each is tried on both sides of so many of its neighbours."""

REINSERTING, REINSERTING_WITH_CHOICE = 10, 70
"""Of a hundred rounds."""

HEATS, ROUNDING_HEAT, COOLING = (0.9, 0.5, 2.5, 0.7), 0.3, 0.1
"""The temperatures at which tries start by turns, as shares of what a likely leg costs above the constants. Curves
want it cool, and groups hot. Each ends at this share of its start."""

FIRST_WORK, ROUNDING_WORK, GROWTH, LONGEST = 400_000, 200_000, 1.7, 64_000_000
"""For each stop: the first try, one from a solution, and the longest. Each try takes so many times the last."""

STEP_UNIT = 2
"""The work of what the kernels count as one."""

TIME_SHARE = 0.7
"""Of what is left, the most for one try."""


class LocalSearch:
    """The driver's thread sets the `guide` and the `point`, and each try takes them as they are."""

    def __init__(self, objective: WayObjective) -> None:
        self._objective, self._problem = objective, objective.problem
        self._guided: tuple[Guide, Costs] | None = None
        self._last: IntArray | None = None
        self.point: Point | None = None

    def take_guide(self, guide: Guide) -> None:
        self._guided = guide, costs_for(self._objective, guide)

    def first_route(self, view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
        yield from self._try(view, rng, self._start(view, rng), FIRST_WORK, HEATS[1])

    def annealing(self, view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
        yield from self.first_route(view, rng)
        work = GROWTH * FIRST_WORK
        for heat in itertools.cycle(HEATS):
            yield from self._try(view, rng, self._start(view, rng), work, heat)
            work = min(GROWTH * work, LONGEST)

    def rounding(self, view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
        last = None
        while True:
            while self.point is last:
                yield WAIT
            last = self.point
            yield from self._try(view, rng, self._greedy(last, rng), ROUNDING_WORK, ROUNDING_HEAT)

    @cached_property
    def plain(self) -> tuple[Guide, Costs]:
        guide = plain_guide(self._objective)
        return guide, costs_for(self._objective, guide)

    def _start(self, view: SearchView, rng: np.random.Generator) -> IntArray:
        """Until there is a route, the last try's, which lacks some legs."""
        if view.best is not None:
            return self._problem.route(view.best)
        return self._greedy(None, rng) if self._last is None else self._last

    def _greedy(self, point: Point | None, rng: np.random.Generator) -> IntArray:
        return greedy_route(self._objective, (self._guided or self.plain)[0], point, rng)

    def _try(
        self, view: SearchView, rng: np.random.Generator, start: IntArray, work: float, hottest: float
    ) -> Iterator[Step]:
        costs, count = (self._guided or self.plain)[1], len(start)
        if view.best is None and self._last is not None:
            costs = costs._replace(matrix=self._bridged)
        has_choice = 4 * costs.has_choice.sum() > count
        route = new_route(costs, start, int(rng.integers(1 << 62)))
        chain = new_chain(start, MOST_REMOVED, LONGEST_STRING, PLACES)
        is_directed = len(costs.entered) > len(costs.entry)
        breadth, links = WITH_CHOICE if has_choice else DIRECTED if is_directed else REVERSIBLE
        exchange = new_exchange(breadth, links, 1e-9 * self._usual, count)
        reinserting = REINSERTING_WITH_CHOICE if has_choice else REINSERTING
        work *= min(count, count * count / 50)
        step = int(min(STEP_WORK, work / 8)) // STEP_UNIT + 1
        cooling, shown = Cooling(work, hottest, COOLING * hottest), np.inf
        if view.proof_is_out_of_reach and view.deadline.remaining < np.inf:
            cooling.end_in(TIME_SHARE * view.deadline.remaining + 0.1, stretch=False)
        while cooling.progress < 1:
            before, temperature = int(route.counters[WORK]), cooling.temperature * self._usual
            anneal(costs, route, exchange, chain, temperature, reinserting, step)
            cooling.advance(spent := STEP_UNIT * (int(route.counters[WORK]) - before))
            self._last = chain.best.copy()
            is_news, shown = chain.totals[1] < shown, chain.totals[1]
            cover = self._problem.of_route(chain.best) if is_news or cooling.progress >= 1 else None
            yield Step(spent + 2000 * count * is_news, cover, ends_try=cooling.progress >= 1)

    @cached_property
    def _bridged(self) -> FloatArray:
        return bridged(self.plain[1])

    @cached_property
    def _usual(self) -> float:
        """What a likely leg costs above the constants."""
        graph, (guide, _) = self._objective.graph, self.plain
        likely = np.sort(graph.cost[guide.legs])[: 3 * graph.end_count]
        return float(likely.mean()) if len(likely) and likely[-1] > 0 else 0.0
