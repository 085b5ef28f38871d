"""Merging good covers: the exact search, on only the arcs that they use (after Cook and Seymour, 2003)."""

from collections.abc import Iterator

import numpy as np

from bounds.links import only
from qccp_bnb.search.heuristics.interface import WAIT, SearchView, Step, wait_for_root
from qccp_bnb.search.heuristics.sub_search import SubSearch, cover_of, cutoff_below, transitions_of

FIRST_WORK = 100_000_000
"""A search that ends within this much work is spared the merges."""

WORK_SHARE, LEAST_WORK = 0.015, 50_000_000
"""A merge may take this share of the work so far."""


def merging(view: SearchView, rng: np.random.Generator) -> Iterator[Step]:
    """It takes more covers after a merge that was searched to its end, and fewer otherwise."""
    root = yield from wait_for_root(view)
    problem, links, count, latest = view.problem, root.links, 4, None
    while True:
        while view.work < FIRST_WORK or len(recent := list(view.recent_covers)) < 2 or recent[-1] is latest:
            yield WAIT
        assert view.best is not None
        best, latest = view.best, recent[-1]
        used = np.zeros(problem.arc_count + 1, np.bool_)
        used[np.concatenate([best, *recent[-count:]])] = True
        if links.undirected:
            used[problem.reverse_arc[used[:-1]]] = True
        by_link = used[links.arc]
        few = only(links, np.flatnonzero(by_link[links.first] & by_link[links.second]))
        cutoff = cutoff_below(float(few.cost[transitions_of(problem, few, best)].sum()), root.resolution)
        search = SubSearch(
            few, root.multipliers, cutoff, root.resolution, view.limits, with_cuts=view.searches_with_cuts
        )
        for work in search.run(1 << 62, max(int(WORK_SHARE * view.work), LEAST_WORK)):
            yield Step(work, ends_try=False)
        count = min(count + 1 + count // 4, len(recent) + 1) if search.is_finished else max(3 * count // 4, 2)
        yield Step(5 * len(links.cost), None if search.best is None else cover_of(problem, few, search.best))
