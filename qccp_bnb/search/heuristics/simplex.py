"""Covers from a vertex of the transition LP.

Where many covers tie, the ascent ends in the middle of a huge optimal face, and says nothing. A vertex of that face
is nearly whole, and a few fixings make it so.
"""

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import numpy as np

from bounds.backends.scaling import LARGEST_COST, cost_unit
from bounds.links import Links, single_cover
from bounds.problem import BoolArray, FloatArray
from qccp_bnb.search.expanders.propagation import propagate, with_link, without_link
from qccp_bnb.search.heuristics.interface import Board, Step, offers, wait_for_root

if TYPE_CHECKING:
    from bounds.backends.highs import LinearProgram

MOST_TRANSITIONS_A_NODE, FEWEST_NODES, MOST_DIFFERENT_COSTS = 30, 100, 6
"""It is for large sparse graphs with ties."""

NOISE = 1e-3
"""In HiGHS's units. Each try after the first adds up to this much to the costs, to reach another vertex."""

WHOLE = 1e-4


def simplex(board: Board, rng: np.random.Generator) -> Iterator[Step]:
    root = yield from wait_for_root(board)
    problem, links = board.problem, root.links
    if not max(FEWEST_NODES, len(links.cost) / MOST_TRANSITIONS_A_NODE) <= problem.node_count:
        return
    if len(np.unique(links.cost)) > MOST_DIFFERENT_COSTS:
        return
    from bounds.backends.highs import LinearProgram
    from bounds.transition_model.lp import transition_entries

    matrix, sums = transition_entries(links)
    unit, everything = cost_unit(links.cost), np.arange(len(links.cost))
    cost = np.minimum(links.cost / unit, LARGEST_COST)
    program = LinearProgram(cost, matrix, sums, sums)
    first = program.solve(board.deadline)
    multipliers = first.row_dual[problem.node_count :] * unit
    yield Step(_work(len(cost), first.iterations), multipliers=multipliers, ends_try=False)
    while first.outcome == "optimal":
        chosen = yield from _dive(board, links, program, rng)
        yield from offers(board, None if chosen is None else single_cover(problem, links, chosen), 1)
        program.set_costs(everything, cost + rng.uniform(0, NOISE, len(cost)))


def _dive(
    board: Board, links: Links, program: "LinearProgram", rng: np.random.Generator
) -> Generator[Step, None, BoolArray | None]:
    """Fix a fractional link the cheaper way, and solve again, until the vertex is a cover."""
    live = np.ones(len(links.cost), np.bool_)
    value, share = yield from _solve(board, program, live)
    while value < np.inf:
        used = np.bincount(links.first, share, len(links.arc)) + np.bincount(links.second, share, len(links.arc))
        fractional = np.flatnonzero((used > WHOLE) & (used < 2 - WHOLE))
        if not len(fractional):
            chosen = share > 0.5
            return chosen if propagate(links, chosen) else None
        link = fractional[np.argmax(used[fractional] + 0.1 * rng.random(len(fractional)))]
        branches = []
        for fix in (with_link, without_link):
            branch = fix(links, live, link)
            branches.append((*(yield from _solve(board, program, branch)), branch))
            if branches[0][0] <= value + WHOLE:
                break
        value, share, live = min(branches, key=lambda each: each[0])
    return None


def _solve(
    board: Board, program: "LinearProgram", live: BoolArray
) -> Generator[Step, None, tuple[float, FloatArray]]:
    program.set_bounds(np.arange(len(live)), 0.0, np.where(live, np.inf, 0.0))
    solution = program.solve(board.deadline)
    yield Step(_work(len(live), solution.iterations), ends_try=False)
    return solution.objective if solution.outcome == "optimal" else np.inf, solution.primal


def _work(columns: int, iterations: int) -> int:
    return 1_000_000 + 300 * columns + 60_000 * iterations
