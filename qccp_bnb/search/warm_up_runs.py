"""Tiny runs that call each kernel with the types that a search will."""

from importlib import import_module

import numpy as np

from bounds.ascent.packed import PackedProblem
from bounds.ascent.root import quick_multipliers
from bounds.ascent.support import list_support, new_support
from bounds.components import components
from bounds.costs.parity import find_parity
from bounds.cuts.dualising import left_sides
from bounds.cuts.inequalities import no_cuts
from bounds.cuts.separation import LocalEffort, Separator
from bounds.cuts.subtours import ends_towards
from bounds.cycle_limits import CycleLimits
from bounds.deadline import Deadline
from bounds.links import is_reversible, split_links
from bounds.node_bound import Node
from bounds.problem import Problem, consecutive_pairs
from bounds.two_factor import two_factor
from qccp_bnb.search.expanders.ascent.subtree import Subtree
from qccp_bnb.search.expanders.pseudo_costs import new_pseudo_costs
from qccp_bnb.search.heuristics.annealing import annealing
from qccp_bnb.search.heuristics.beliefs import Beliefs
from qccp_bnb.search.heuristics.cost_table import FEWEST_NODES, suits_a_table
from qccp_bnb.search.heuristics.interface import Root, SearchView
from qccp_bnb.search.heuristics.rounding import FEWEST_NODES as FEWEST_MATCHED
from qccp_bnb.search.heuristics.windows import WorkingCover
from qccp_bnb.search.node_bounds import NODE_BOUNDS
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.repair import round_to_cover


def needed(bound: str, problem: Problem | None) -> tuple[list[str], list[str]]:
    """The names of the runs for a search, in two lists that take about as long. None is any problem."""
    is_limited = problem is None or problem.limits_cycles
    has_table = problem is None or suits_a_table(problem)
    is_large = problem is None or (problem.node_count >= FEWEST_MATCHED and not has_table)
    trees = {"tree": True, "tree_with_cuts": bound == "cuts"}
    others = {
        "root": True,
        "heuristics": True,
        "local_search": has_table,
        "large_graph": is_large,
        "reversal": problem is None
        or bool(((problem.reverse_arc >= 0) | (problem.arc_tail == problem.arc_head)).all()),
        "separation": bound == "cuts",
        "tours": is_limited,
        "tour_cuts": is_limited and bound == "cuts",
    }
    return [name for name in trees if trees[name]], [name for name in others if others[name]]


def tree(*, with_cuts: bool = False) -> None:
    links = split_links(_complete_graph(3).reduced)
    Subtree(links, new_pseudo_costs(len(links.arc)), None, certify=False, with_cuts=with_cuts).warm_up()


def tree_with_cuts() -> None:
    tree(with_cuts=True)


def root() -> None:
    quick_multipliers(PackedProblem(split_links(_complete_graph(3).reduced)), np.inf, Deadline(), 1)


def heuristics() -> None:
    view, rng = _view(), np.random.default_rng(0)
    assert view.root
    view.limits = CycleLimits.of(view.problem.node_count)
    beliefs = Beliefs(view.root.links, np.ones(view.problem.transition_count, np.bool_), view.root.multipliers, 1.0)
    next(beliefs.guess(1.0, 1, 1, 1, rng))
    working, cover = WorkingCover(view, view.root, rng), round_to_cover(view.problem, view.root.regret)
    assert cover is not None
    working.load(cover)
    working.window(0, 2)


def local_search() -> None:
    next(annealing(_view(), np.random.default_rng(0)))


def large_graph() -> None:
    problem = _complete_graph(3).reduced
    two_factor(problem, np.ones(problem.arc_count))
    import_module("bounds.cuts.vertex")


def reversal() -> None:
    problem = _complete_graph(3).reduced
    is_reversible(problem)
    find_parity(problem, 1.0)


def separation(limits: CycleLimits | None = None) -> None:
    links = split_links(_complete_graph(5).reduced)
    separator, is_live = Separator(links, limits, certify=False), np.ones(len(links.end_node), np.bool_)
    solution = separator.solution(links.first_end, links.second_end, np.ones(len(links.cost)))
    found, dualised = separator.extended(no_cuts(), solution, is_live, LocalEffort(1.0))
    left_sides(links, dualised, found.weight)
    packed = PackedProblem(links)
    packed.bound(np.ones(len(links.cost), np.bool_), np.zeros(len(links.arc)), np.inf)
    packed.pack(1.0)
    list_support(packed.memory, packed.workspace, 0.5, new_support(links, 0.5))


def tours() -> None:
    components(1, *np.zeros((2, 1), np.int64), directed=True)


def tour_cuts() -> None:
    separation(CycleLimits.of(5, 5))
    ends_towards(split_links(_complete_graph(3).reduced), np.array([0, 1]), np.zeros(1, np.int32))


def node_bound(name: str) -> None:
    if load := NODE_BOUNDS[name].load:
        problem = _complete_graph(3).reduced
        load()(problem)(Node(problem, np.ones(problem.transition_count, np.bool_), np.inf, Deadline()))


def _view() -> SearchView:
    objective = _complete_graph(FEWEST_NODES)
    return SearchView(objective.reduced, Deadline(), root=Root(objective, split_links(objective.reduced), None))


def _complete_graph(count: int) -> Objective:
    tail, head = np.nonzero(~np.eye(count, dtype=np.bool_))
    first, second = consecutive_pairs(count, tail, head)
    return Objective(Problem.build(count, tail, head, 0.0, first, second, first + second))
