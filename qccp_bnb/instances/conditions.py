"""`min_cycle` and `depots`: from the user's labels to a problem whose cycles are limited. See docs/tours.md."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import Problem, parts
from qccp_bnb.errors import InputError, located
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.options import CONDITIONS, ProblemOptions, flag, recordable
from qccp_bnb.model.rule import RuledProblem


def named_conditions(instance: Instance, asked: Mapping[str, Any], had: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are asked for, as a result records them: each depot once, and in the instance's order.

    An instance has lost the transitions that break those that it `had`, and so keeps them.
    """
    named: dict[str, Any] = {}
    if "min_cycle" in asked:
        named["min_cycle"] = max(asked["min_cycle"], had.get("min_cycle", 1))
    if "depots" in asked:
        with located(flag("depots")):
            closing = instance.points and instance.points.closing  # which repeats the first point
            found = [
                instance.labels[0] if each == closing else each for each in map(instance.find, asked["depots"])
            ]
            labels = {(instance.node_of(label), str(label)): label for label in found}
        named["depots"] = [recordable(labels[key]) for key in sorted(labels)]
        if had.get("depots", named["depots"]) != named["depots"]:
            raise InputError("--depots: the instance has others already; give these to the instance as it was read")
    return named


def check_conditions(instance: Instance, shape: ProblemOptions) -> None:
    """A tour meets them anyway, unless it is too short, or passes only one node of each group."""
    if shape.is_path and (given := shape.given(*CONDITIONS)):
        raise InputError(f"a path has no cycles for {flag(min(given))} to speak of; leave one out")
    if instance.members and shape.depots:
        others = set(instance.members) - set(map(instance.find, shape.depots))
        if len(set(map(instance.node_of, others))) == instance.stop_count:
            raise InputError(
                "--depots cannot be used with groups, as a tour may pass others of their groups; "
                "to pass a node, name it with --first, and add --tour"
            )
    if shape.tour and (shape.min_cycle or 1) > instance.stop_count:
        raise InputError(f"--min-cycle {shape.min_cycle}: the tour has only {instance.stop_count} nodes")


def with_conditions(instance: Instance, shape: ProblemOptions) -> Instance:
    """Of an instance that has the rest of its shape. Those of a tour are implied, and not recorded."""
    given = {} if shape.tour else shape.given(*CONDITIONS)
    if not (given or instance.problem.min_cycle > 1 or instance.problem.depots):
        return instance
    fewest = given.get("min_cycle", 1)
    depots = tuple(sorted({instance.node_of(instance.find(label)) for label in given.get("depots", ())}))
    if rule := instance.rule:
        rule = replace(rule, has_u_turns=rule.has_u_turns and fewest < 3, min_cycle=fewest, depots=depots)
        return replace(instance, problem=RuledProblem.of(rule), options=instance.options | given)
    if instance.ways:
        return replace(instance.with_ways(min_cycle=fewest, depots=depots), options=instance.options | given)
    problem = _without_short_cycles(replace(instance.problem, min_cycle=fewest, depots=depots))
    return replace(instance, problem=problem, options=instance.options | given)


def _without_short_cycles(problem: Problem) -> Problem:
    """Without the loops and the U-turns that may not close, so that no bound has to learn of them."""
    tail, head, depots = problem.arc_tail, problem.arc_head, problem.depots
    has_depot = np.isin(tail, depots) | np.isin(head, depots) | (not depots)
    may_return = has_depot & (1 + (tail != head) >= problem.min_cycle)
    kept = np.empty(problem.transition_count, np.bool_)
    for part in parts(len(kept)):
        first = problem.transition_first[part]
        kept[part] = may_return[first] | (tail[first] != head[problem.transition_second[part]])
    return problem if kept.all() else problem.restrict(kept)
