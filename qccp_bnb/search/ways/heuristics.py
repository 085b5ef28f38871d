"""The sources of routes besides the tree: annealing from the best route, and from the LP's solutions."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bounds.problem import IntArray
from bounds.ways.relaxation import Point
from qccp_bnb.search.heuristics.cooling import Cooling
from qccp_bnb.search.heuristics.interface import STEP_WORK, WAIT, SearchView, Step
from qccp_bnb.search.ways.annealing import anneal, new_chain
from qccp_bnb.search.ways.candidates import Guide, costs_for, greedy_route, plain_guide
from qccp_bnb.search.ways.exchanges import new_exchange
from qccp_bnb.search.ways.objective import WayObjective
from qccp_bnb.search.ways.route import WORK, Costs, new_route

BREADTH, BREADTH_WITH_CHOICE = (5, 5, 3, 2, 1, 1), (5, 3)
"""Of an exchange. Where stops have a choice, the time is better spent on more rounds."""

REINSERTING, REINSERTING_WITH_CHOICE = 0, 90
"""Of a hundred rounds."""

HOTTEST, COLDEST = 0.3, 0.03
"""As shares of what a leg costs above the constants."""

FIRST_WORK, ROUNDING_WORK, GROWTH, LONGEST = 200_000, 100_000, 2.0, 64_000_000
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
        self.point: Point | None = None

    def take_guide(self, guide: Guide) -> None:
        self._guided = guide, costs_for(self._objective, guide)

    def first_route(self, view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
        start = self._greedy(None, rng) if view.best is None else self._problem.route(view.best)
        yield from self._try(view, rng, start, FIRST_WORK, HOTTEST)

    def annealing(self, view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
        yield from self.first_route(view, rng)
        work = GROWTH * FIRST_WORK
        while True:
            start = self._greedy(None, rng) if view.best is None else self._problem.route(view.best)
            yield from self._try(view, rng, start, work, HOTTEST)
            work = min(GROWTH * work, LONGEST)

    def rounding(self, view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
        last = None
        while True:
            while self.point is last:
                yield WAIT
            last = self.point
            yield from self._try(view, rng, self._greedy(last, rng), ROUNDING_WORK, COLDEST)

    @cached_property
    def plain(self) -> tuple[Guide, Costs]:
        guide = plain_guide(self._objective)
        return guide, costs_for(self._objective, guide)

    def _greedy(self, point: Point | None, rng: np.random.Generator) -> IntArray:
        return greedy_route(self._objective, (self._guided or self.plain)[0], point, rng)

    def _try(
        self, view: SearchView, rng: np.random.Generator, start: IntArray, work: float, hottest: float
    ) -> Iterator[Step]:
        costs, count = (self._guided or self.plain)[1], len(start)
        has_choice = 4 * costs.has_choice.sum() > count
        route, chain = new_route(costs, start, int(rng.integers(1 << 62))), new_chain(start)
        exchange = new_exchange(BREADTH_WITH_CHOICE if has_choice else BREADTH, 1e-9 * self._usual)
        reinserting = REINSERTING_WITH_CHOICE if has_choice else max(REINSERTING, 20 * bool(costs.has_choice.any()))
        work *= min(count, count * count / 50)
        cooling, shown = Cooling(work, hottest, COLDEST), np.inf
        if view.proof_is_out_of_reach and view.deadline.remaining < np.inf:
            cooling.end_in(TIME_SHARE * view.deadline.remaining + 0.1, stretch=False)
        while cooling.progress < 1:
            before, temperature = int(route.counters[WORK]), cooling.temperature * self._usual
            anneal(
                costs,
                route,
                exchange,
                chain,
                temperature,
                reinserting,
                int(min(STEP_WORK, work / 8)) // STEP_UNIT + 1,
            )
            cooling.advance(spent := STEP_UNIT * (int(route.counters[WORK]) - before))
            is_news, shown = chain.totals[1] < shown, chain.totals[1]
            cover = self._problem.of_route(chain.best) if is_news or cooling.progress >= 1 else None
            yield Step(spent + 2000 * count * is_news, cover, ends_try=cooling.progress >= 1)

    @cached_property
    def _usual(self) -> float:
        """What a likely leg costs above the constants."""
        graph, (guide, _) = self._objective.graph, self.plain
        likely = np.sort(graph.cost[guide.legs])[: 3 * graph.end_count]
        return float(likely.mean()) if len(likely) and likely[-1] > 0 else 0.0
