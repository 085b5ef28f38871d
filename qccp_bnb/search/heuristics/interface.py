"""How a heuristic plugs into the search, and what the search and its root's relaxation tell it."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from bounds.compiling.decorators import compiled
from bounds.cycle_limits import CycleLimits, cycle_limits
from bounds.deadline import Deadline
from bounds.lagrangian import lagrangian
from bounds.links import Links
from bounds.problem import Cover, FloatArray, Problem
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.repair import patched
from qccp_bnb.search.subproblem import Subproblem

FINEST = 1e-4
"""Heuristics do not seek a saving below this share of what a node pays, where the costs have no larger step."""

Shared = TypeVar("Shared")

STEP_WORK = 20_000_000
"""What a step should take at most. Between steps the search shows its progress, and hands out other work."""

KEPT_COVERS = 60


class Root:
    """All is in the costs of `objective.reduced`, of which none is negative."""

    def __init__(self, objective: Objective, links: Links, multipliers: FloatArray | None) -> None:
        self.objective = objective
        self.links = links
        self.multipliers = np.zeros(len(links.arc)) if multipliers is None else multipliers
        self.reduced_cost = np.full(len(links.cost), np.inf)
        self.bound = lagrangian(links, np.ones(len(links.cost), np.bool_), self.multipliers, self.reduced_cost)

    @cached_property
    def likely_gap(self) -> float:
        """A guess at how far above the bound good covers are: half of it, or the least cost that there is.

        Where all covers cost the same, any finite gap will do.
        """
        cost = self.links.cost
        least = float(cost.min(where=cost > 0, initial=np.inf))
        return max(self.bound / 2, least if least < np.inf else self.resolution)

    @cached_property
    def resolution(self) -> float:
        """The least saving that is worth seeking."""
        a_node = self.bound / self.objective.problem.node_count
        return max(self.objective.least_saving, FINEST * a_node, 2.0**-900)

    @cached_property
    def regret(self) -> FloatArray:
        """The least that each arc adds to the bound, at its two ends together."""
        problem, links = self.objective.problem, self.links
        at_end, regret = _least_by_end(links, self.reduced_cost), np.full(problem.arc_count, np.inf)
        np.minimum.at(regret, links.arc, at_end[::2] + at_end[1::2])
        if links.undirected:
            return np.where(problem.reverse_arc < 0, regret, np.minimum(regret, regret[problem.reverse_arc]))
        return regret


@compiled
def _least_by_end(links: Links, cost: FloatArray) -> FloatArray:
    least = np.full(len(links.end_node), np.inf)
    for transition in range(len(cost)):
        for end in (links.first_end[transition], links.second_end[transition]):
            least[end] = min(least[end], cost[transition])
    return least


class Step(NamedTuple):
    """What a heuristic has done since it last yielded."""

    work: int
    """In the search's units, of about a nanosecond. Counted, not timed, so that a run can be repeated."""
    cover: Cover | None = None
    """The arc out of each node. It is checked and priced before it counts, so it may be anything."""
    ends_try: bool = True
    """A heuristic is judged a try at a time: for one that needs several steps, this is false until the last."""
    root: Subproblem | None = None
    """The whole problem, with multipliers and their true bound. If that is better, the search starts again."""


WAIT = Step(0, ends_try=False)
"""There is nothing to try yet. The heuristic is asked again once the search has moved on."""


@dataclass
class SearchView:
    """What the search knows. It changes while a heuristic runs, which only reads it."""

    problem: Problem
    deadline: Deadline
    best: Cover | None = None
    root: Root | None = None
    """None until the root is bounded. What needs no root gives the first answer."""
    promising: Subproblem | None = None
    """In a search with cuts: the root once it has them, and later a deep subproblem whose bound is still low."""
    awaits_cuts: bool = False
    """Whether the root's cuts are about to come, and are quicker than a slow heuristic's first try."""
    gap: float = np.inf
    """How far the best cover is above the root's bound."""
    recent_covers: deque[Cover] = field(default_factory=lambda: deque(maxlen=KEPT_COVERS))
    """The covers that the latest tries ended with."""
    unjoined: Cover | None = None
    """Where cycles are limited, the cheapest cover with subtours that has been offered."""
    search_work: int = 0
    work: int = 0
    """The tree's, and that with the heuristics' added."""
    work_left: float | None = None
    """The tree's, as far as it has been forecast."""
    allowance: float = np.inf
    """All the work that the search can count on."""
    proof_is_out_of_reach: bool = False
    """Within the time limit. Only then may a heuristic look at the clock, as the run cannot be repeated anyway."""
    takes_cuts: bool = False
    """Whether the search can start from a heuristic's cuts."""

    def __post_init__(self) -> None:
        self._shared: dict[object, Any] = {}
        self._lock = threading.RLock()

    @cached_property
    def limits(self) -> CycleLimits | None:
        return cycle_limits(self.problem)

    @property
    def searches_with_cuts(self) -> bool:
        """Whether heuristics should. Under limits other than a tour's, a relaxation is full of short subtours."""
        return self.takes_cuts and self.limits is not None and not self.problem.is_tour

    def shared(self, make: Callable[["SearchView"], Shared]) -> Shared:
        """What `make` gives. It is called once, for all heuristics and threads."""
        with self._lock:
            if make not in self._shared:
                self._shared[make] = make(self)
            return self._shared[make]


class Heuristic(Protocol):
    """A generator function. It works a little, yields a `Step`, and returns if it has no more to offer."""

    def __call__(self, view: SearchView, rng: np.random.Generator, /) -> Iterator[Step]: ...


def wait_for_root(view: SearchView) -> Generator[Step, None, Root]:
    while view.root is None:
        yield WAIT
    return view.root


def offers(view: SearchView, cover: Cover | None, work: int) -> Iterator[Step]:
    """End a try with a cover. Where cycles are limited, that is offered for joining, and then patched."""
    problem = view.problem
    if cover is not None and view.limits:
        yield Step(work, cover, ends_try=False)
        cover, work = patched(problem, cover, view.deadline), 1000 * problem.arc_count
    yield Step(work, cover)
