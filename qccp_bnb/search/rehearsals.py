"""Tiny runs that call each kernel with the types that a search will."""

from dataclasses import replace

import numpy as np

from bounds.costs.parity import find_parity
from bounds.cuts.inequalities import no_cuts
from bounds.cuts.riding import left_sides
from bounds.cuts.separation import Separator
from bounds.cuts.subtours import ends_towards
from bounds.deadline import Deadline
from bounds.links import is_reversible, split_links
from bounds.node_bound import Node
from bounds.problem import Problem, consecutive_pairs
from bounds.two_factor import two_factor
from qccp_bnb.search.expanders.ascent.expander import AscentExpander
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.heuristics.annealing import annealing
from qccp_bnb.search.heuristics.beliefs import reinforced_sweeps
from qccp_bnb.search.heuristics.cost_table import FEWEST_NODES
from qccp_bnb.search.heuristics.interface import Board
from qccp_bnb.search.heuristics.root import Root
from qccp_bnb.search.heuristics.windows import WorkingCover
from qccp_bnb.search.node_bounds import NODE_BOUNDS
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.repair import round_to_cover
from qccp_bnb.search.subproblem import Budget, Subproblem


def ascent() -> None:
    _search(_complete_graph(3), with_cuts=False)


def cuts() -> None:
    objective = Objective(replace(_complete_graph(5).problem, is_tour=True))
    _search(objective, with_cuts=True)
    links = split_links(objective.reduced)
    separator, is_live = Separator(links, is_tour=True, certify=False), np.ones(len(links.end_node), np.bool_)
    solution = separator.solution(links.first_end, links.second_end, np.ones(len(links.cost)))
    found, riders = separator.extended(no_cuts(), solution, is_live)
    left_sides(links, riders, found.weight)
    ends_towards(links, np.array([0, 1]), np.zeros(1, np.int32))


def _search(objective: Objective, *, with_cuts: bool) -> None:
    links, incumbent = split_links(objective.reduced), objective.no_incumbent()
    table, budget = new_pseudo_costs(len(links.arc)), Budget(1, 1, Deadline())
    expander = AscentExpander(objective, links, table, certify=False, with_cuts=with_cuts)
    root = expander.expand(Subproblem(0.0, np.packbits(np.ones(len(links.cost), np.bool_))), incumbent, budget)
    expander.expand(root.open[0], incumbent, budget)


def all_but_the_ascent(bound: str) -> None:
    objective, rng = _complete_graph(FEWEST_NODES), np.random.default_rng(0)
    problem, links = objective.reduced, split_links(objective.reduced)
    live, root = np.ones(len(links.cost), np.bool_), Root(objective, links, None)
    board = Board(problem, Deadline(), root=root)
    is_reversible(problem)
    find_parity(problem, 1.0)
    next(annealing(board, rng))
    next(reinforced_sweeps(links, np.ones(len(live)), 1, rng))
    two_factor(problem, root.regret)
    working, cover = WorkingCover(board, root, rng), round_to_cover(problem, root.regret)
    assert cover is not None
    working.load(cover)
    working.window(0, 2)
    if bound == "cuts":
        cuts()
    if load := NODE_BOUNDS[bound].load:
        load()(problem)(Node(problem, live, np.inf, Deadline()))


def _complete_graph(count: int) -> Objective:
    tail, head = np.nonzero(~np.eye(count, dtype=np.bool_))
    first, second = consecutive_pairs(count, tail, head)
    return Objective(Problem.build(count, tail, head, 0.0, first, second, first + second))
