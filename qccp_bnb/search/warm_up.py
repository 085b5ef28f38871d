"""Compiling the kernels, or loading them from Numba's cache, before the clock starts."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numba.core import event

from bounds.beliefs import guess_cover
from bounds.cuts.point import starting_point
from bounds.cuts.relaxation import CutRelaxation
from bounds.deadline import Deadline
from bounds.links import split_links
from bounds.node_bound import Node
from bounds.problem import Problem, consecutive_pairs
from qccp_bnb.search.expanders.ascent.expander import AscentExpander
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.neighbourhood import Neighbourhoods
from qccp_bnb.search.node_bounds import NODE_BOUNDS
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.presolve.weak_sum import solve_weak_sum
from qccp_bnb.search.rounding import arc_regret
from qccp_bnb.search.subproblem import Budget, Subproblem


@functools.cache
def warm_up(bound: str = "ascent") -> None:
    """Call each kernel that a search with this bound uses, on a complete graph of three nodes."""
    tail, head = np.nonzero(~np.eye(3, dtype=np.bool_))
    first, second = consecutive_pairs(3, tail, head)
    objective = Objective(Problem.build(3, tail, head, 0.0, first, second, first + second))
    problem, incumbent = objective.reduced, objective.no_incumbent()
    links, live = split_links(problem), np.ones(problem.transition_count, np.bool_)

    assignment = solve_weak_sum(problem, links)
    assert assignment is not None
    regret = arc_regret(problem, links, assignment.multipliers)
    Neighbourhoods(problem, links, regret, np.random.default_rng(0)).around(assignment.cover)
    guess_cover(links, np.ones(len(live)), 1, np.random.default_rng(0), Deadline())
    expander = AscentExpander(objective, links, new_pseudo_costs(len(links.arc)), certify=False)
    budget = Budget(1, 1, Deadline())
    root = expander.expand(Subproblem(0.0, np.packbits(live)), incumbent, budget)
    expander.expand(root.open[0], incumbent, budget)
    if bound == "cuts":
        CutRelaxation(links).after(2, live, starting_point(links, assignment.multipliers), separate=True)
    if load := NODE_BOUNDS[bound].load:
        load()(problem)(Node(problem, live, incumbent.cutoff, budget.deadline))


@contextmanager
def on_first_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Within the block, call `announce` when Numba first has to compile something that it has not cached."""
    announce_once = functools.cache(announce)

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            announce_once()

        def on_end(self, _: Any) -> None:
            """Numba requires this half too."""

    with event.install_listener("numba:compile", Listener()):
        yield
