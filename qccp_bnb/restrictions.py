"""The options that narrow which covers count: `tour` and `no_u_turns`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import parts
from qccp_bnb.errors import InputError
from qccp_bnb.formats.options import flag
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
    barred = np.full(problem.arc_count, -1)  # the arc that may not follow each
    if implied or no_u_turns:
        barred = problem.reverse_arc
    if tour and problem.node_count > 1:
        barred = np.where(problem.arc_tail == problem.arc_head, np.arange(problem.arc_count), barred)
    kept = np.empty(len(first), np.bool_)
    for part in parts(len(first)):
        kept[part] = barred[first[part]] != second[part]
    options |= dict.fromkeys(["tour"] * tour + ["no_u_turns"] * (no_u_turns and not implied), True)
    return replace(
        instance, problem=replace(problem if kept.all() else problem.restrict(kept), is_tour=tour), options=options
    )


def restricted_as_recorded(instance: Instance, recorded: Mapping[str, Any] | None) -> Instance:
    """The instance that a result is about. `recorded` is its options, or None if it has no such key.

    A restriction of the instance that the result was made without is an error: its claim would be judged for
    another problem.
    """
    if recorded is None:
        return instance
    made_with = {name: False if recorded.get(name) is None else recorded[name] for name in RESTRICTIONS}
    try:
        instance = restricted(instance, **made_with)
    except InputError as error:
        raise InputError(f"the result's options: {error}") from None
    for name in RESTRICTIONS:
        if instance.options.get(name) and not made_with[name]:
            raise InputError(
                f"the result was made without {flag(name)}, so it answers another question; "
                f"leave {flag(name)} out, or solve again with it"
            )
    return instance
