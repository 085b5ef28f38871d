"""Multipliers and covers from a vertex of the transition LP.

Where many covers tie, the ascent ends in the middle of a huge optimal face, which says nothing. A vertex of that
face is nearly whole, and a few fixings make it so. Its duals are exact, and often the whole proof.
"""

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import numpy as np

from bounds.links import single_cover
from bounds.problem import BoolArray, Cover, FloatArray
from qccp_bnb.search.expanders.propagation import propagate, with_link, without_link
from qccp_bnb.search.heuristics.interface import SearchView, Step, offers, wait_for_root
from qccp_bnb.search.subproblem import Subproblem

if TYPE_CHECKING:
    from bounds.cuts.vertex import VertexRelaxation

MOST_TRANSITIONS_A_NODE, FEWEST_NODES, MOST_DIFFERENT_COSTS = 30, 100, 6
"""It is for large sparse graphs with ties."""

NOISE = 1e-3
"""In HiGHS's units. Each try after the first adds up to this much to the costs, to reach another vertex."""

CORE = 0.05
"""The first try has only the transitions whose reduced cost is below this share of the least difference in cost."""

WHOLE = 1e-4

ROUNDS = 6
"""Of subtour cuts, in one try."""


_Vertex = tuple[float, FloatArray]
"""The LP's value, and each transition's share."""


def simplex(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    root = yield from wait_for_root(view)
    problem, links = view.problem, root.links
    if not max(FEWEST_NODES, len(links.cost) / MOST_TRANSITIONS_A_NODE) <= problem.node_count:
        return
    if len(costs := np.unique(links.cost)) > MOST_DIFFERENT_COSTS:
        return
    from bounds.cuts.vertex import VertexRelaxation

    relaxation, everything = VertexRelaxation(links, root.multipliers), np.ones(len(links.cost), np.bool_)
    core = root.reduced_cost <= CORE * (np.diff(costs).min() if len(costs) > 1 else 1.0)
    if propagate(links, core):
        cover = yield from _dive(view, relaxation, core, relaxation.solve(core, view.deadline), rng)
        yield from offers(view, cover, relaxation.work)
    value, share = yield from _bound(view, relaxation)
    limits = view.limits if view.takes_cuts else None
    while value < np.inf:
        for _ in range(ROUNDS):
            if not limits or value == np.inf or not relaxation.add_cuts(share, limits):
                break
            value, share = yield from _bound(view, relaxation)
        cover = yield from _dive(view, relaxation, everything, (value, share), rng)
        yield from offers(view, cover, 1)
        if not limits:
            relaxation.perturb(rng.uniform(0, NOISE, len(everything)))
        value, share = yield from _solve(view, relaxation, everything)


def _bound(view: SearchView, relaxation: "VertexRelaxation") -> Generator[Step, None, _Vertex]:
    everything, before = np.ones(len(relaxation.links.cost), np.bool_), relaxation.work
    value, share = relaxation.solve(everything, view.deadline)
    bound, multipliers, cuts = relaxation.duals()
    root = Subproblem(max(bound, 0.0), np.packbits(everything), multipliers=multipliers, cuts=cuts)
    yield Step(relaxation.work - before, root=root if np.isfinite(bound) else None, ends_try=False)
    return value, share


def _dive(
    view: SearchView, relaxation: "VertexRelaxation", live: BoolArray, vertex: _Vertex, rng: np.random.Generator
) -> Generator[Step, None, Cover | None]:
    """Fix a fractional link the cheaper way, and solve again, until the vertex is a cover."""
    links, (value, share) = relaxation.links, vertex
    while value < np.inf:
        used = np.bincount(links.first, share, len(links.arc)) + np.bincount(links.second, share, len(links.arc))
        fractional = np.flatnonzero((used > WHOLE) & (used < 2 - WHOLE))
        if not len(fractional):
            chosen = share > 0.5
            return single_cover(view.problem, links, chosen) if propagate(links, chosen) else None
        link = fractional[np.argmax(used[fractional] + 0.1 * rng.random(len(fractional)))]
        branches = []
        for fix in (with_link, without_link):
            branch = fix(links, live, link)
            branches.append((*(yield from _solve(view, relaxation, branch)), branch))
            if branches[0][0] <= value + WHOLE:
                break
        value, share, live = min(branches, key=lambda each: each[0])
    return None


def _solve(view: SearchView, relaxation: "VertexRelaxation", live: BoolArray) -> Generator[Step, None, _Vertex]:
    before = relaxation.work
    value, share = relaxation.solve(live, view.deadline)
    yield Step(relaxation.work - before, ends_try=False)
    return value, share
