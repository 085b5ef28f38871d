"""The bound of the search's root with all its cuts, local ones included.

As in a search, a good cover sets the temperature of the ascent, and lets reduced costs rule transitions out.
A short search finds one, and nothing else of it is used.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bounds.costs.constants import float_below
from bounds.deadline import Deadline
from bounds.links import edge_links, is_reversible, split_links
from bounds.memory import ModelTooLargeError
from bounds.problem import Cover, Problem
from bounds.result import BoundResult, Progress
from qccp_bnb.model.instance import Instance
from qccp_bnb.reductions import run_search, solver_for
from qccp_bnb.reductions.core import Core
from qccp_bnb.search.checkpoint.states import State
from qccp_bnb.search.driver import drive
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.monitoring.limits import Limits
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.settings import named_settings
from qccp_bnb.search.solver import Context
from qccp_bnb.search.subproblem import Subproblem
from qccp_bnb.search.tasks import NO_LIMIT, Dive, Expanders

ROOT_NODES = 2
"""A search counts its root once before its cuts, and once with them."""

COVER_NODES, COVER_SHARE = 100, 0.25
"""The search for a cover ends after so many nodes, or this share of the time that is left."""

LEAST_GAIN, STALLED_PASSES, MOST_PASSES = 1e-3, 3, 20
"""The root is bounded again, from where it was, until so many passes together gain under this share of the bound.
One alone may gain nothing, as each begins hot."""

_SETTINGS = named_settings("cuts")


def cuts_bound(
    problem: Problem, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """With subtour cuts, if a tour is sought. Where the root closes, the bound is the optimum."""
    clock, instance = Deadline(parent=deadline), Instance("", tuple(range(problem.node_count)), problem)
    return _result(_on_table(instance, None, clock), clock, progress)


def cuts_bound_of_points(
    instance: Instance, *, deadline: Deadline | None = None, progress: Progress | None = None
) -> BoundResult:
    """For costs that are a rule: on the core, which holds every route that is cheaper than the best one found.

    Raises `ModelTooLargeError` if there is no core that fits, once `progress` has had the bound on all pairs.
    """
    clock = Deadline(parent=deadline)
    return _result(_on_points(instance, clock), clock, progress)


def _result(bounds: Iterator[Fraction | None], clock: Deadline, progress: Progress | None) -> BoundResult:
    """Of rising bounds, where None says that there is no cover."""
    iterates: list[float] = []
    for bound in bounds:
        if bound is None:
            return BoundResult(value=None, seconds=clock.elapsed, converged=True, infeasible=True)
        iterates.append(max([float_below(bound), *iterates[-1:]]))
        if progress:
            progress(iterates[-1])
    value = max(iterates, default=None)
    return BoundResult(value=value, seconds=clock.elapsed, converged=not clock.expired, iterates=tuple(iterates))


def _on_points(instance: Instance, clock: Deadline) -> Iterator[Fraction | None]:
    made: list[Core] = []

    def make_solver(instance: Instance, context: Context, saved: State | None) -> Core:
        made.append(Core(instance, context, saved, solver_for))
        return made[0]

    drive(make_solver, instance, _SETTINGS, Limits(Deadline(clock.remaining, clock), ROOT_NODES))
    points, core = made[0].standing_of("points"), made[0].solvers.get("core")
    yield None if points.is_proved and points.price is None else points.bound
    if points.is_proved or clock.expired:
        return
    if core is None:
        raise ModelTooLargeError("cuts has only the bound on all pairs, as that leaves too many edges for a table")
    for bound in _on_table(core.instance, core.cover(), clock):
        yield min((each for each in (bound, points.price) if each is not None), default=None)


def _on_table(instance: Instance, start: Cover | None, clock: Deadline) -> Iterator[Fraction | None]:
    problem, limits = instance.problem, Limits(Deadline(COVER_SHARE * clock.remaining, clock), COVER_NODES)
    found = run_search(instance, replace(_SETTINGS, start=start), limits)
    if found.status == "infeasible" and found.search_nodes <= ROOT_NODES:
        yield None
        return
    is_undirected = is_reversible(problem)
    objective = Objective(problem).reversible() if is_undirected else Objective(problem)
    links = (edge_links if is_undirected else split_links)(objective.reduced)
    incumbent = objective.no_incumbent()
    if (cycles := found.chosen_cycles) is not None:
        incumbent = objective.offer(incumbent, instance.cover(cycles))

    plain = Expanders(objective, links, _SETTINGS, certify=False, pseudo_costs=new_pseudo_costs(len(links.arc)))
    expanders, root = plain, _Root(0.0, np.packbits(np.ones(len(links.first), np.bool_)))
    bounds: list[float] = []
    while len(bounds) < MOST_PASSES and not _has_stalled(bounds[ROOT_NODES - 1 :]):
        if len(bounds) == ROOT_NODES:
            expanders = replace(plain, local_effort=1)
        expansion = expanders.run(Dive(root, incumbent, NO_LIMIT), clock)
        incumbent = expansion.incumbent
        bounds.append(min((each.bound for each in expansion.open), default=math.inf))
        if bounds[-1] > incumbent.cutoff:
            yield None if incumbent.price is None else incumbent.least
            return
        yield min(Fraction(bounds[-1]) + objective.offset, incumbent.least)
        if clock.expired or len(expansion.open) > 1:
            return
        last = expansion.open[0]
        root = _Root(last.bound, last.packed_live, 0, None, last.multipliers, last.temperature, last.cuts)


def _has_stalled(bounds: list[float]) -> bool:
    return len(bounds) > STALLED_PASSES and bounds[-1] - bounds[-1 - STALLED_PASSES] <= LEAST_GAIN * bounds[-1]


class _Root(Subproblem):
    """Whatever cuts it has, an expander seeks more and does not split it."""

    @property
    def is_uncut_root(self) -> bool:
        return True
