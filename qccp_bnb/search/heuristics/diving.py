"""Covers from the relaxation with cuts, which is often nearly integral."""

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import numpy as np

from bounds.cuts.point import Point, integral_cover
from bounds.links import Links, single_cover
from bounds.problem import BoolArray, Cover, Problem
from qccp_bnb.search.expanders.propagation import contested_links, propagate, with_link, without_link
from qccp_bnb.search.heuristics.interface import WAIT, Board, Step, offers, wait_for_root
from qccp_bnb.search.repair import round_to_cover

if TYPE_CHECKING:
    from bounds.cuts.relaxation import CutRelaxation

SURE = 0.9
"""A dive fixes all links above this value at once."""

ROUNDS = 2
"""After each step."""

NODES_A_LEAP = 300
"""Each step also fixes the likeliest other link: one for every so many nodes, as far parts hardly interact."""


def diving(board: Board, _: np.random.Generator) -> Iterator[Step]:
    """From the subproblem that the tree has last left open, once it uses cuts."""
    root = yield from wait_for_root(board)
    problem, relaxation, tried = root.objective.reduced, None, None
    while True:
        while (subproblem := board.subproblem) is None or subproblem.point is None or subproblem.point is tried:
            yield WAIT
        if relaxation is None:
            from bounds.cuts.relaxation import CutRelaxation

            relaxation = CutRelaxation(root.links, is_tour=problem.is_tour)
        live, tried = subproblem.live(len(root.links.cost)), subproblem.point
        cover = None
        if propagate(root.links, live):
            cover = yield from _dive(problem, relaxation, live, tried, root.bound + board.gap)
        yield from offers(board, cover, 100 * len(live))


def _dive(
    problem: Problem, relaxation: "CutRelaxation", live: BoolArray, point: Point, cutoff: float
) -> Generator[Step, None, Cover | None]:
    """Fix likely links and solve again, with no way back, until the solution is a cover or the bound too high."""
    links = relaxation.links
    while len(candidates := contested_links(links, live)):
        values = relaxation.link_values(point)[candidates]
        likeliest = candidates[np.argsort(-values, kind="stable")]
        count = int((values > SURE).sum()) + 1 + problem.node_count // NODES_A_LEAP
        narrowed = _with_as_many(links, live, likeliest[:count])
        if narrowed is None:
            return _rounded(problem, relaxation, point)
        live, before, spent = narrowed, point, relaxation.work
        point = relaxation.after(ROUNDS, live, point, separate=True)
        yield Step(relaxation.work - spent, ends_try=False)
        if point.bound > cutoff:
            return _rounded(problem, relaxation, before)
        if (cover := integral_cover(problem, links, point)) is not None:
            return cover
    return single_cover(problem, links, live)


def _rounded(problem: Problem, relaxation: "CutRelaxation", point: Point) -> Cover | None:
    """What a dive that went wrong is still good for."""
    links = relaxation.links
    if links.undirected:  # an assignment would take each likely edge as a 2-cycle
        return None
    values = np.bincount(links.arc, relaxation.link_values(point), problem.arc_count).astype(np.float64)
    return round_to_cover(problem, 1 - values)


def _with_as_many(links: Links, live: BoolArray, wanted: np.ndarray) -> BoolArray | None:
    """Fix the links as used; or half as many if they clash, and so on; or else the first as unused."""
    count = len(wanted)
    while count:
        narrowed = with_link(links, live, wanted[:count])
        if propagate(links, narrowed):
            return narrowed
        count //= 2
    narrowed = without_link(links, live, wanted[0])
    return narrowed if propagate(links, narrowed) else None
