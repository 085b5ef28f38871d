"""Local search on a dense graph: a first cover by insertion, and then ruin and recreate under annealing."""

from collections.abc import Iterator

import numpy as np

from bounds.choices import cheapest_arcs
from bounds.cycle_limits import CycleLimits
from bounds.problem import Cover, IntArray
from qccp_bnb.search.heuristics.cooling import Cooling
from qccp_bnb.search.heuristics.cost_table import CostTable, cost_table
from qccp_bnb.search.heuristics.editing import new_editable_cover
from qccp_bnb.search.heuristics.interface import STEP_WORK, SearchView, Step
from qccp_bnb.search.heuristics.ruin_recreate import Chain, anneal, start_from
from qccp_bnb.search.monitoring.limits import WORK_A_SECOND

HOTTEST, COLDEST = 0.85, 0.2
"""Temperatures, as shares of what a node pays in the best cover."""

MILD, MILD_SHARE = 0.45, 0.6
"""This share of the runs start only so hot. They keep much of the best cover, so their gains can be merged in."""

FEWEST_UPHILL, MOST_UPHILL, MOST_HEAT = 0.002, 0.08, 8.0
"""After a run in which the share of steps to a dearer cover was not between these, the next is hotter or colder,
by up to this factor in all."""

FIRST_WORK_A_TRANSITION = 20
"""The first run, which comes before the root is bounded, takes a small share of the time that that will."""

GROWTH, LONGEST_RUN = 3, 0.12
"""Each run is this many times as long as the last, up to this share of the time limit. Several runs that are merged
end about as well as one long one, and give good covers sooner."""

LAST_RUN, RESERVE = 1.5, 0.1
"""Once a proof is out of reach, and the time left is less than so many runs, the last takes it all by the clock;
but for this share, in which other heuristics polish its cover."""

STAGES = 30
"""The fewest temperatures in a run."""


def insertion(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    """Each node in turn, in a random order, goes where it adds least to one growing cycle."""
    if table := view.shared(cost_table):
        yield Step(20 * view.problem.transition_count, _Run(view, table, rng).best)


def annealing(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    """Each run starts from the best cover, whichever thread found it."""
    table = view.shared(cost_table)
    work = FIRST_WORK_A_TRANSITION * view.problem.transition_count
    heat = 1.0
    while table:
        run = _Run(view, table, rng)
        hottest = MILD if view.root and rng.random() < MILD_SHARE else HOTTEST
        cooling = Cooling(work, heat * hottest, heat * COLDEST)
        step_work = min(work // STAGES + 1, STEP_WORK)
        while cooling.progress < 1:
            left = view.deadline.remaining
            if view.proof_is_out_of_reach and not cooling.is_timed and LAST_RUN * work > left * WORK_A_SECOND:
                cooling.end_in((1 - RESERVE) * left, stretch=True)
            is_news = run.advance(cooling.temperature, step_work)
            cooling.advance(step_work)
            yield Step(step_work + 30_000, run.best if is_news else None, ends_try=False)
        yield Step(1, run.best)
        work = int(min(work * GROWTH, max(LONGEST_RUN * view.allowance, STEP_WORK)))
        is_cold, is_hot = run.uphill < FEWEST_UPHILL * run.steps, run.uphill > MOST_UPHILL * run.steps
        heat *= 2.0 if is_cold else 0.6 if is_hot else 1.0
        heat = min(max(heat, 1 / MOST_HEAT), MOST_HEAT)


class _Run:
    def __init__(self, view: SearchView, table: CostTable, rng: np.random.Generator) -> None:
        problem, count = view.problem, table.node_count
        self._problem, self._table, self._cover = problem, table, new_editable_cover(count)
        seed = rng.integers(1 << 62, size=1).astype(np.uint64)
        self._is_tour = 2 * problem.fewest_in_a_cycle > count or len(problem.depots) == 1
        limits = CycleLimits.of(0) if self._is_tour or not view.limits else view.limits
        self._chain = Chain(np.zeros(count + 1, np.int64), np.zeros(count, np.int64), seed, limits)
        order = rng.permutation(count)
        start_from(table, self._cover, self._chain, order, _first_cycles(view, order))
        self._record = self._chain.best[-1]
        self._advances = self.steps = self.uphill = 0

    @property
    def best(self) -> Cover:
        problem = self._problem
        return cheapest_arcs(problem, problem.find_arcs(np.arange(problem.node_count), self._chain.best[:-1]))

    def advance(self, heat: float, work: int) -> bool:
        """Returns whether it has a cover that is better than any that it had, or started from."""
        best = self._chain.best
        temperature = heat * self._record / self._table.node_count
        if self._advances == STAGES // 3:  # so that it ends with a cover of its own, which merging can use
            best[:-1], best[-1] = self._cover.mate[1::2] >> 1, self._cover.counts["cost"][0]
        self._advances += 1
        steps, uphill = anneal(self._table, self._cover, self._chain, self._is_tour, temperature, work)
        self.steps, self.uphill = self.steps + steps, self.uphill + uphill
        is_news, self._record = best[-1] < self._record, min(best[-1], self._record)
        return is_news


def _first_cycles(view: SearchView, order: IntArray) -> IntArray:
    """The best cover's successors, less its loops; or a cycle of three nodes. The others have -1."""
    nodes = np.arange(len(order))
    if (best := view.best) is not None:
        successor = view.problem.arc_head[best]
        if (successor != nodes).any():
            return np.where(successor == nodes, -1, successor)
    successor = np.full(len(order), -1)
    successor[order[:3]] = np.roll(order[:3], 1)
    return successor
