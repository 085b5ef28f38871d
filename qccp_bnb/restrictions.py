"""The options that narrow which covers count: `tour` and `no_u_turns`."""

from dataclasses import replace

from qccp_bnb.errors import InputError
from qccp_bnb.instance import Instance

RESTRICTIONS = ("tour", "no_u_turns")


def restricted(instance: Instance, *, tour: bool = False, no_u_turns: bool = False) -> Instance:
    """The instance with only the covers that are one cycle, or that have no 2-cycle. Its options say so.

    A tour of three or more nodes has no U-turn anyway, so there the second option is not recorded beside the first.
    """
    for name, value in zip(RESTRICTIONS, (tour, no_u_turns), strict=True):
        if not isinstance(value, bool):
            raise InputError(f"{name}: expected True or False, not {value!r}")
    if not (tour or no_u_turns):
        return instance
    problem, options = instance.problem, dict(instance.options)
    tour, no_u_turns = tour or problem.is_tour, no_u_turns or options.pop("no_u_turns", False)
    options.pop("no_u_turns", None)
    first, second = problem.transition_first, problem.transition_second
    implied = tour and problem.node_count != 2
    gone = (problem.reverse_arc[first] == second) & (implied or no_u_turns)
    gone |= (first == second) & (tour and problem.node_count > 1)
    options |= dict.fromkeys(["tour"] * tour + ["no_u_turns"] * (no_u_turns and not implied), True)
    return replace(instance, problem=replace(problem.restrict(~gone), is_tour=tour), options=options)
