"""Covers from one matching problem, which sees the costs of arcs and not those of transitions."""

from collections.abc import Iterator

import numpy as np

from bounds.choices import cheapest_arcs
from bounds.links import is_reversible
from bounds.problem import Cover, FloatArray, Problem
from bounds.two_factor import two_factor
from qccp_bnb.search.heuristics.cost_table import suits_a_table
from qccp_bnb.search.heuristics.interface import Root, SearchView, Step, offers, wait_for_root
from qccp_bnb.search.repair import round_to_cover
from qccp_bnb.search.subproblem import Subproblem

FEWEST_NODES = 60
"""On a smaller graph the search has a cover as soon."""

RAY_ASCENTS = 200
"""At most. A larger graph needs more, as each gains less."""


def matching(view: SearchView, _: np.random.Generator) -> Iterator[Step]:
    """A first answer on a sparse graph, and then a better one from the root. Where U-turns are forbidden, an
    assignment is full of them, but a 2-factor has none."""
    problem = view.problem
    if problem.node_count < FEWEST_NODES or suits_a_table(problem):
        return
    work = 1000 * problem.arc_count
    cost = np.full(problem.arc_count, np.inf)
    np.minimum.at(cost, problem.transition_first, problem.folded_cost)
    has_u_turns = (
        not view.limits and problem.are_opposite(problem.transition_first, problem.transition_second).any()
    )
    if has_u_turns or (cover := _two_factor(problem, cost)) is None:
        if problem.is_tour and is_reversible(problem):
            yield from _seek_dual_ray((yield from wait_for_root(view)))
        else:
            yield Step(work, round_to_cover(problem, cost))
        return
    yield Step(work, cover, ends_try=False)
    root = yield from wait_for_root(view)
    yield from offers(view, _two_factor(problem, root.regret), work)


def _two_factor(problem: Problem, cost: FloatArray) -> Cover | None:
    """Parallel arcs count as the first of them, at the cost of the cheapest, and are chosen afterwards."""
    if problem.has_parallel_arcs:
        own, cost = cost, np.full(problem.arc_count, np.inf)
        np.minimum.at(cost, problem.find_arcs(problem.arc_tail, problem.arc_head), own)
    return None if (cover := two_factor(problem, cost)) is None else cheapest_arcs(problem, cover)


def _seek_dual_ray(root: Root) -> Iterator[Step]:
    """With no 2-factor there is no tour, as for a path from a grid's rarer colour. Then the bound mostly has no
    limit, and ascents that are too hot to see the costs take it past what any cover costs."""
    from bounds.ascent.packed import PackedProblem  # these load Numba
    from bounds.ascent.root import THOROUGH

    packed, ceiling = PackedProblem(root.links), root.objective.no_incumbent().cutoff
    live, multipliers = np.ones(len(root.links.cost), np.bool_), root.multipliers
    for _ in range(RAY_ASCENTS):
        if (bound := packed.bound(live.copy(), multipliers, np.inf)) > ceiling:
            yield Step(1, root=Subproblem(min(bound, 2 * ceiling), np.packbits(live), multipliers=multipliers))
            return
        packed.pack(ceiling)
        ascent, multipliers = packed.ascend(THOROUGH.stepping, ceiling), packed.unpack()[1]
        yield Step(ascent.work, ends_try=False)
        if ascent.smoothed_rise < 1:
            return


def rounding(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    """The assignment that is cheapest at the root's reduced costs."""
    root = yield from wait_for_root(view)
    problem = view.problem
    cost = _one_way(problem, root.regret, rng) if root.links.undirected else root.regret
    yield from offers(view, round_to_cover(problem, cost), 300 * problem.arc_count)


def _one_way(problem: Problem, regret: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Make one of each two opposite arcs dear. An assignment would take a cheap pair as a 2-cycle."""
    draw = rng.random(problem.arc_count)
    there, back = (
        problem.find_arcs(problem.arc_tail, problem.arc_head),
        problem.find_arcs(problem.arc_head, problem.arc_tail),
    )
    against = (back >= 0) & (draw[there] < draw[back])
    return regret + against * 2 * (regret[np.isfinite(regret)].max(initial=0.0) or 1.0)
