"""A short search under a cutoff just above the bound, for when the best cover says nothing of the costs that
matter: there is none, or it pays a huge penalty."""

from collections.abc import Iterator

import numpy as np

from qccp_bnb.search.heuristics.interface import SearchView, Step, wait_for_root
from qccp_bnb.search.heuristics.sub_search import SubSearch, cover_of

USELESS_GAP, GROWTH = 10.0, 3.0
"""The search is repeated, with an aim that grows so, until the best cover is within this many times the aim."""

NODES, MOST_WORK = 300, 200_000_000


def low_cutoff(view: SearchView, _: np.random.Generator) -> Iterator[Step]:
    root = yield from wait_for_root(view)
    problem, aim = root.objective.problem, root.likely_gap
    ceiling = root.objective.no_incumbent().cutoff
    while view.gap > USELESS_GAP * aim and root.bound + aim < GROWTH * ceiling:
        search = SubSearch(root.links, root.multipliers, root.bound + aim, aim / 1024, view.limits)
        for work in search.run(NODES, MOST_WORK):
            yield Step(work, ends_try=False)
        yield Step(1, None if search.best is None else cover_of(problem, root.links, search.best), ends_try=False)
        aim *= GROWTH
