"""Reductions, which nest around the two solvers, and the choice of a solver for an instance."""

from functools import partial

from bounds.components import load_components
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.ways.tables import ways_of
from qccp_bnb.reductions.components import Components
from qccp_bnb.reductions.contradiction import Contradiction, contradiction
from qccp_bnb.reductions.splitting import split
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.checkpoint.states import State, refusing
from qccp_bnb.search.driver import drive
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.solver import Context, Solver
from qccp_bnb.search.tree.presolve.shortcuts import find_shortcut
from qccp_bnb.search.tree.solver import MOST_UNCOMPILED_NODES, TreeSolver


def solver_for(instance: Instance, context: Context, saved: State | None, *, is_alone: bool = False) -> Solver:
    """The choice follows the instance and the bound. No other option has a say, but a checkpoint keeps its own."""
    settings = context.settings
    is_points = instance.rule is not None and (saved.kind in ("points", "core") if saved else settings.is_auto)
    if is_points and instance.rule and (nodes := contradiction(instance.rule)):
        return Contradiction(instance, nodes)
    may_be_ways = saved.kind == "ways" if saved else settings.is_auto and is_alone
    if may_be_ways and (model := ways_of(instance)) and (saved or not _suits_a_tree(instance)):
        from qccp_bnb.search.ways.solver import WaySolver  # it loads Numba
        from qccp_bnb.search.ways.warm_up import warm_up_ways

        with context.monitor.deadline.stopped():
            warm_up_ways()
        return WaySolver(instance, model, context, saved)
    if is_points:
        from qccp_bnb.reductions.core import Core  # it loads Numba

        return Core(instance, context, saved, solver_for)
    instance = instance.tabulated()
    if instance.problem.limits_cycles:
        load_components(context.monitor.deadline)
    groups = split(instance.problem, context.monitor.deadline) if settings.with_reductions else []
    if groups and not settings.has_own_bound:
        return Components(instance, context, saved, solver_for, groups)
    if groups:
        context.monitor.note("the graph has several components, but a bound of your own searches them as one")
    if saved is None or saved.kind == "tree":
        return TreeSolver(instance, context, saved, is_alone=is_alone)
    with refusing(saved.path):
        whole = saved.inner["whole"]
    return TreeSolver(instance, context, whole)


def _suits_a_tree(instance: Instance) -> bool:
    """A small table is done before Numba could load. And where its graph has no tour, the tree can say why."""
    problem = instance.problem
    if instance.ways or instance.rule:
        return False
    if problem.node_count <= MOST_UNCOMPILED_NODES:
        return True
    is_complete = problem.arc_count >= instance.stop_count * (instance.stop_count - 1) and not instance.fixings
    return (
        not is_complete and find_shortcut(instance, Objective(problem), ProofLog(False), weak_sum=False) is not None
    )


run_search = partial(drive, partial(solver_for, is_alone=True))
"""The one search, from an instance, `Settings` and `Limits` to a `Result`."""
