"""Running one heuristic by itself."""

import itertools

import numpy as np

from bounds.deadline import Deadline
from bounds.links import edge_links, is_reversible, split_links
from qccp_bnb.search.expanders.ascent.expander import AscentExpander
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.heuristics.interface import Root, SearchView
from qccp_bnb.search.heuristics.table import HEURISTICS
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.subproblem import Budget, Subproblem


def full_view(problem, best=None, recent_covers=(), unjoined=None):
    """As after a long search, so that no heuristic has anything to wait for."""
    objective = Objective(problem).reversible() if is_reversible(problem) else Objective(problem)
    links = (edge_links if is_reversible(problem) else split_links)(objective.reduced)
    everything = np.packbits(np.ones(len(links.cost), np.bool_))
    expander = AscentExpander(objective, links, new_pseudo_costs(len(links.arc)), certify=False)
    found = expander.expand(Subproblem(0.0, everything), objective.no_incumbent(), Budget(10**9, 1, Deadline()))
    root = Root(objective, links, found.multipliers)
    view = SearchView(problem, Deadline(), best, root, unjoined=unjoined, search_work=10**9, work=10**9)
    view.recent_covers.extend(recent_covers)
    view.takes_cuts = True
    if found.open and np.isfinite(found.open[0].bound):
        cutter = AscentExpander(objective, links, new_pseudo_costs(len(links.arc)), certify=False, with_cuts=True)
        cut = cutter.expand(found.open[0], objective.no_incumbent(), Budget(10**9, 1, Deadline()))
        view.promising = next(iter(cut.open), None)
    if best is not None:
        view.gap = float(problem.price(best) - objective.offset) - root.bound
    return view


def steps_of(name, view, tries=1, most_steps=2000):
    """Until so many tries have ended, or the heuristic waits or returns."""
    steps = []
    for step in itertools.islice(HEURISTICS[name].load()(view, np.random.default_rng(0)), most_steps):
        steps.append(step)
        tries -= step.ends_try
        if not tries or not (step.work or step.ends_try):
            break
    return steps


def best_price(name, view, tries=1):
    covers = [step.cover for step in steps_of(name, view, tries) if step.cover is not None]
    return min((price for price in map(view.problem.price, covers) if price is not None), default=None)
