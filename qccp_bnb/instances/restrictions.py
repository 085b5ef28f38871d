"""Applying `ProblemOptions` to an instance: the one door through which every command and call passes them."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from bounds.problem import Problem, parts
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import missions
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.instances.conditions import check_conditions, named_conditions, with_conditions
from qccp_bnb.instances.fixings import has_these_fixings, recorded_fixings, with_fixings, without_fixings
from qccp_bnb.instances.missions import mission_shape
from qccp_bnb.instances.pricing import on_points, repriced, with_ends
from qccp_bnb.instances.turns import recorded_turns, with_turns
from qccp_bnb.instances.walks import restricted_walk
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.instance import Instance, Label, check_instance
from qccp_bnb.model.options import (
    CONDITIONS,
    FIXINGS,
    PRICING,
    SHAPE,
    TURNS,
    WALKS,
    WEIGHTS,
    ProblemOptions,
    flag,
    recordable,
)
from qccp_bnb.model.paths import Helper, as_tour, without_helpers
from qccp_bnb.model.result import Result
from qccp_bnb.model.rule import RuledProblem

RESTRICTIONS = ("tour", "no_u_turns", "path")
"""The options of the shape that are either on or off."""
_ENDS = ("first", "last")


def restricted(instance: Instance, **keywords: Any) -> Instance:
    """The instance under these `ProblemOptions`, besides those that it has. Its options say so.

    A path, or a tour of three or more nodes, has no U-turn anyway, so there `no_u_turns` is not recorded.
    """
    check_instance(instance)
    asked = ProblemOptions(**keywords).given()
    if instance.flight:
        missions.check_options(asked)
    if instance.streets or asked.keys() & WALKS:
        return restricted_walk(instance, asked)
    more = {name: asked.pop(name, []) for name in FIXINGS}
    fixings = {name: [*instance.options.get(name, ()), *more[name]] for name in FIXINGS}
    unfixed = without_fixings(instance)
    shaped = _as_flown(unfixed, asked) if instance.flight else _shaped(unfixed, asked)
    return instance if shaped is unfixed and has_these_fixings(instance, fixings) else with_fixings(shaped, fixings)


def _as_flown(instance: Instance, asked: dict[str, Any]) -> Instance:
    """A mission has ends of its own. In a tour they are one stop."""
    assert instance.flight
    flight, asked = mission_shape(instance.flight, asked)
    if flight is not instance.flight:
        instance = on_points(instance, PointSet.of_flight(instance.name, flight), {}, Notes(instance.notes))
    return _shaped(instance, asked)


def _shaped(instance: Instance, asked: dict[str, Any]) -> Instance:
    """Under all options but the fixings."""
    had = {name: value for name, value in instance.options.items() if name in SHAPE}
    if instance.problem.is_tour and not instance.ends:
        had |= {"tour": True, "first": instance.listed_from}
        if instance.ways and instance.naming and instance.listed_from is None and not asked.get("tour"):
            had["tour"] = asked.keys().isdisjoint(("path", *_ENDS))  # ways only imply it
    asked |= _named_ends(instance, asked) | named_conditions(instance, asked, had)
    if "turns" in asked:
        asked["turns"] = recorded_turns(instance, ReadOptions(turns=asked["turns"]), Notes())
    if all(instance.options.get(name) == value for name, value in asked.items()):
        return instance
    shape = _shape(instance, had | {name: value for name, value in asked.items() if name in SHAPE})
    check_conditions(instance, shape)
    if instance.ways:
        instance = instance.with_ways(is_path=False, first=None, last=None)
    plain = replace(
        instance,
        nodes=instance.nodes[: instance.stop_count],
        problem=_without_helpers(instance),
        options={name: value for name, value in instance.options.items() if name not in SHAPE},
        ends=None,
    )
    plain = repriced(plain, {name: value for name, value in asked.items() if name in PRICING})
    plain = with_turns(plain, ReadOptions(**asked), Notes())
    plain = with_ends(plain, shape.first, shape.last)
    if plain.options.get("tour"):  # it has been given ways afresh
        return _shaped(plain, {name: value for name, value in shape.given().items() if name in SHAPE})
    return _as_path(plain, shape) if shape.is_path else with_conditions(_as_cycles(plain, shape), shape)


def restricted_as_recorded(instance: Instance, recorded: Mapping[str, Any] | None) -> Instance:
    """The instance that a result is about. `recorded` is its options, or None if it has no such key.

    A restriction of the instance that the result was made without is an error: its claim would be judged for
    another problem.
    """
    if recorded is None:
        return instance
    if instance.flight and recorded.get("tour"):  # it has been given its own ends meanwhile
        instance = restricted(instance, tour=True)
    suits = {"max_turn": instance.coordinates is not None, "join": instance.points is not None}
    suits["coordinates"] = suits["max_turn"] and instance.pricing is None
    suits |= {name: not isinstance(recorded.get(name), str) for name in TURNS}  # a result may name no file
    suits |= {name: not (instance.streets or isinstance(recorded.get(name), str)) for name in WALKS}
    if instance.reread and not (instance.points or instance.streets) and recorded.keys() & WALKS:
        suits |= dict.fromkeys(("cost", *WEIGHTS), True)
    names = [*SHAPE, *(name for name in suits if suits[name] and name not in instance.options)]
    with located("the result's options"):
        made_with = _shape(instance, {name: recorded[name] for name in names if recorded.get(name) is not None})
        given = made_with.given() | ({"path": True} if made_with.is_path else {})
        given |= _named_ends(instance, given) | named_conditions(instance, given, {})
    for name in (name for name in SHAPE if name not in FIXINGS):
        is_implied = name == "no_u_turns" and (made_with.is_path or (made_with.tour and len(instance.nodes) != 2))
        is_implied &= not instance.streets
        is_implied |= name in CONDITIONS and made_with.tour
        is_implied |= name == "tour" and bool(instance.ways and instance.naming)
        if name in instance.options and instance.options[name] != given.get(name) and not is_implied:
            asked = flag(name) + (f" {quoted(instance.options[name])}" if name not in RESTRICTIONS else "")
            raise InputError(
                f"the result was made without {asked}, so it answers another question; "
                f"leave {flag(name)} out, or solve again with it"
            )
    with located("the result's options") if given.keys() & FIXINGS else nullcontext():
        instance = restricted(instance, **given)
    if recorded_fixings(instance, given) != instance.fixings:
        raise InputError(
            "the result was made without some of these --fix and --forbid, so it answers another question; "
            "leave them out, or solve again with them"
        )
    return instance


def as_solved(instance: Instance, result: object) -> Instance:
    """What `solve` made of the instance for this result, as far as its route depends on that: points may have been
    priced afresh, and a `Naming` needs to know of a path."""
    if instance.flight:
        recorded = result.options if isinstance(result, Result) else {}
        return restricted(instance, **{name: recorded[name] for name in (*PRICING, *SHAPE) if name in recorded})
    if not isinstance(result, Result):
        return instance
    if result.walk is not None:
        return restricted_as_recorded(instance, result.options or {"path": result.path is not None})
    if instance.points and not instance.ends:
        instance = repriced(instance, {name: result.options[name] for name in PRICING if name in result.options})
        instance = with_ends(instance, result.options.get("first"), result.options.get("last"))
    if instance.naming and result.path is not None and not instance.ends:
        instance = restricted(instance, path=True)
    return instance


def _shape(instance: Instance, options: Mapping[str, Any]) -> ProblemOptions:
    """A route that ends where it starts is a tour, which has only a `first`. A lone node is still a path."""
    shape = ProblemOptions(**options)
    if shape.first is not None and shape.first == shape.last and len(instance.labels) > 1:
        shape = replace(shape, tour=True, path=False)
    return replace(shape, first=shape.last, last=None) if shape.tour and shape.last is not None else shape


def _named_ends(instance: Instance, options: Mapping[str, Any]) -> dict[str, str | int]:
    return {name: recordable(_find(instance, name, options[name])) for name in _ENDS if name in options}


def _without_helpers(instance: Instance) -> Problem:
    if instance.ends and instance.rule:
        return RuledProblem.of(replace(instance.rule, is_tour=False, ends=None))
    return without_helpers(instance.problem, instance.ends) if instance.ends else instance.problem


def _as_cycles(instance: Instance, shape: ProblemOptions) -> Instance:
    if not (shape.tour or shape.no_u_turns):
        return instance
    count = instance.problem.node_count
    is_implied = shape.tour and count != 2
    recorded = shape.given("tour") if is_implied else shape.given("tour", "no_u_turns")
    if instance.ways:
        instance = instance.with_ways(is_tour=shape.tour, has_u_turns=not (is_implied or shape.no_u_turns))
        problem = instance.problem
    elif instance.rule:
        problem = RuledProblem.of(replace(instance.rule, is_tour=shape.tour, has_u_turns=False))
    else:
        problem = _without(instance.problem, u_turns=is_implied or shape.no_u_turns, loops=shape.tour and count > 1)
        problem = replace(problem, is_tour=shape.tour)
    if shape.first is not None:
        start = _find(instance, "first", shape.first)
        instance = replace(_with_outermost(instance, "first", start), listed_from=start)
        if instance.members:  # the start rules out the rest of its group, and so changes the problem
            instance = instance.with_ways(first=instance.place_of(start))
            problem, recorded = instance.problem, recorded | {"first": recordable(start)}
    return replace(instance, problem=problem, options=instance.options | recorded)


def _as_path(instance: Instance, shape: ProblemOptions) -> Instance:
    given = shape.given(*_ENDS)
    labels = [_find(instance, end, given[end]) if end in given else None for end in _ENDS]
    first, last = (None if label is None else instance.node_of(label) for label in labels)
    if first is not None and first == last and len(instance.nodes) > 1:
        if instance.members and labels[0] != labels[1]:
            raise InputError(f"--first and --last are both of group {quoted(instance.nodes[first])}; leave one out")
        raise InputError("--first and --last are one stop; give both at once, to the instance as it was read")
    if instance.ways:
        first, last = (None if label is None else instance.place_of(label) for label in labels)
        instance = instance.with_ways(is_tour=True, has_u_turns=False, is_path=True, first=first, last=last)
        return replace(instance, options=instance.options | {"path": True} | given)
    if instance.rule:
        rule, ends = instance.rule.as_path(first, last)
        problem: Problem = RuledProblem.of(rule)
    else:
        problem, ends = as_tour(_without(instance.problem, u_turns=True, loops=True), first, last)
    for end, wanted in given.items():
        instance = _with_outermost(instance, end, _find(instance, end, wanted))
    nodes = (*instance.nodes, *list(Helper)[: len(ends.helpers)])
    options = instance.options | {"path": True} | given
    return replace(instance, nodes=nodes, problem=problem, options=options, ends=ends)


def _with_outermost(instance: Instance, end: str, label: Label) -> Instance:
    """Of points in one place, the one that is named as an end is visited first, or last."""
    if (node := instance.node_of(label)) not in instance.twins:
        return instance
    others = [each for each in instance.named([node]) if each != label]
    own, *twins = [label, *others] if end == "first" else [*others, label]
    nodes = (*instance.nodes[:node], own, *instance.nodes[node + 1 :])
    return replace(instance, nodes=nodes, twins={**instance.twins, node: tuple(twins)})


def _without(problem: Problem, *, u_turns: bool, loops: bool) -> Problem:
    first, second = problem.transition_first, problem.transition_second
    kept = np.empty(len(first), np.bool_)
    for part in parts(len(first)):
        kept[part] = ~(
            u_turns & problem.are_opposite(first[part], second[part]) | loops & (first[part] == second[part])
        )
    return problem if kept.all() else problem.restrict(kept)


def _find(instance: Instance, name: str, wanted: Label) -> Label:
    with located(flag(name)):
        return (instance.junctions or instance).find(wanted)
