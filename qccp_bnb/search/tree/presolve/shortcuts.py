"""Answers that need no search."""

from typing import NamedTuple

from bounds.cycle_limits import cycle_limits
from qccp_bnb.instances.presenting import infeasibility_note
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.search.certificate.log import ProofLog
from qccp_bnb.search.expanders.connectivity import smallest_component
from qccp_bnb.search.objective import Objective
from qccp_bnb.search.subproblem import Expansion
from qccp_bnb.search.tree.presolve.dead_ends import close_dead_ends
from qccp_bnb.search.tree.presolve.hall_sets import describe_hall_set, find_short_nodes, listed
from qccp_bnb.search.tree.presolve.weak_sum import close_weak_sum_root


class Shortcut(NamedTuple):
    """An expansion that closes the root, and what the result says of it."""

    expansion: Expansion
    method: str | None = None
    note: str | None = None
    short_nodes: list[Label] | None = None


def find_shortcut(instance: Instance, objective: Objective, log: ProofLog, *, weak_sum: bool) -> Shortcut | None:
    """Its proof is on the split links."""
    problem = objective.reduced
    usable = problem.usable_arcs()
    if short := find_short_nodes(problem, usable):
        log.ray(short.ray)
        nodes, note = short.nodes, describe_hall_set(instance, short)
    elif (limits := cycle_limits(problem)) and len(
        nodes := smallest_component(limits, problem.arc_tail[usable], problem.arc_head[usable], True)
    ):
        log.disconnected()
        note = _describe_component(instance, nodes.tolist())
    elif instance.ends and len(nodes := close_dead_ends(problem, usable, instance.stop_count, log)):
        note = ""  # a path has words of its own
    else:
        expansion = close_weak_sum_root(objective, log) if weak_sum else None
        return Shortcut(expansion, "assignment") if expansion else None
    expansion = Expansion(objective.no_incumbent(), proof=log.section())
    return Shortcut(expansion, None, *infeasibility_note(instance, nodes, note))


def _describe_component(instance: Instance, nodes: list[int]) -> str:
    problem, named = instance.problem, listed([instance.nodes[node] for node in nodes])
    if problem.is_tour:
        return f"no tour can both enter and leave the nodes {named}"
    if len(nodes) == problem.node_count:
        return f"a cycle needs {problem.min_cycle} nodes, and there are only {len(nodes)}"
    fault = f"they are fewer than {problem.min_cycle}" if len(nodes) < problem.min_cycle else "none is a depot"
    return f"no cycle can both enter and leave the nodes {named}, and {fault}"
