"""Compiling the kernels on ways, or loading them from Numba's cache, before the clock starts."""

import functools

import numpy as np

from bounds.deadline import Deadline
from bounds.ways.problem import Ways
from bounds.ways.relaxation import Point, Relaxation
from bounds.ways.separation import separate
from qccp_bnb.search.heuristics.interface import SearchView
from qccp_bnb.search.settings import Settings
from qccp_bnb.search.tasks import NO_LIMIT, Dive
from qccp_bnb.search.ways.branching import new_pseudo_costs
from qccp_bnb.search.ways.expander import WayExpanders
from qccp_bnb.search.ways.heuristics import LocalSearch
from qccp_bnb.search.ways.node import root_node
from qccp_bnb.search.ways.objective import Successors, WayObjective


@functools.cache
def warm_up_ways() -> None:
    """On six stops with one way each, and with two, whose cuts are separated differently."""
    rng, deadline = np.random.default_rng(0), Deadline()
    for count in (1, 2):
        problem = Successors.of(Ways.build(np.arange(6 * count) // count, rng.random((6 * count,) * 2)))
        objective = WayObjective(problem)
        next(LocalSearch(objective).first_route(SearchView(problem, deadline), rng))
        graph, columns = objective.graph, np.arange(len(objective.graph.cost), dtype=np.int32)
        pool = WayExpanders(objective, Settings(), certify=False, pseudo_costs=new_pseudo_costs(graph))
        pool.run(Dive(root_node(graph), objective.no_incumbent(), NO_LIMIT, 1), deadline)
        spread = Point(columns, np.where(columns < graph.passage_count, 1 / count, 0.1))
        separate(Relaxation(graph, 1.0), spread, rng, 1000, is_stalling=True)
