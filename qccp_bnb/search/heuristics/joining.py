"""Joining subtours to other cycles, a window at a time. On a sparse graph one exchange of arcs seldom can."""

from collections.abc import Iterator

import numpy as np

from qccp_bnb.search.heuristics.cost_table import suits_a_table
from qccp_bnb.search.heuristics.interface import WAIT, Root, SearchView, Step, wait_for_root
from qccp_bnb.search.heuristics.windows import WorkingCover

SMALLEST, LARGEST = 8, 200
"""The nodes of a cluster. Sizes are drawn from all of this range, as no one size suits all places."""

NODES = 150
"""Search nodes for one window."""

PATIENCE, MOST_RISES = 20, 8
"""A join may cost nothing at first. After this many failures in a row it may cost more, so many times."""

LARGEST_FOR_COVERS, PATIENCE_FOR_COVERS = 24, 3
"""Where no tour is sought. The subtours are many, and a large window seldom mends all of its own at once."""
MOST_TRANSITIONS_A_NODE = 400
"""Denser graphs are left to patching."""


def joining(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    problem = view.problem
    if not view.limits or problem.transition_count > MOST_TRANSITIONS_A_NODE * problem.node_count:
        return
    root = yield from wait_for_root(view)
    if view.best is not None and suits_a_table(problem):  # annealing has a cover, and is far quicker to better it
        return
    while view.unjoined is None:
        yield WAIT
    working, tries = WorkingCover(view, root, rng), 0
    while problem.is_tour or view.best is None or not tries:  # for covers, other heuristics go on from a first one
        working.load(view.unjoined)
        tries += 1
        yield from _join(view, root, working, tries, rng)


def _join(
    view: SearchView, root: Root, working: WorkingCover, tries: int, rng: np.random.Generator
) -> Iterator[Step]:
    problem, failures, rises = view.problem, 0, 0
    unit = max(root.resolution, root.bound / problem.node_count / 8)
    largest, patience = (LARGEST, PATIENCE) if problem.is_tour else (LARGEST_FOR_COVERS, PATIENCE_FOR_COVERS)
    assert view.limits
    while not (may_close := view.limits.may_close(working.cycle)).all() and rises <= MOST_RISES:
        cycle, other = working.cycle[problem.arc_tail], working.cycle[problem.arc_head]
        between = np.flatnonzero((cycle != other) & ~may_close[cycle])
        if not len(between):
            break
        chance = 1 / np.bincount(cycle[between])[cycle[between]]  # each cycle alike
        centre = int(problem.arc_tail[rng.choice(between, p=chance / chance.sum())])
        window = working.window(centre, int(SMALLEST * (largest / SMALLEST) ** rng.random()))
        work, failures = 50 * problem.arc_count + 300_000, failures + 1
        if window.cycle_count > 1:
            allowance = unit * (2**rises - 1) + root.resolution / 64
            outcome = working.resolve(window, allowance, NODES, shake=False)
            work, failures = work + outcome.work, failures if outcome.saving is None else 0
        if failures >= patience * tries:
            failures, rises = 0, rises + 1
        yield Step(work, ends_try=False)
    yield Step(1, working.cover)
