"""`fix` and `forbid`: from the user's labels to a problem in which only some covers count. See docs/what-if.md."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from qccp_bnb.errors import InputError, located, quoted, shortened
from qccp_bnb.formats.notes import Notes
from qccp_bnb.model.fixings import NO_FIXINGS, Fixings, Walk
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import FIXINGS, ProblemOptions, flag, recordable, walk_text
from qccp_bnb.model.paths import has_reversible_costs
from qccp_bnb.model.rule import RuledProblem

EITHER_WAY_NOTE = "all costs are reversible, so what is fixed or forbidden is so in either direction"


def with_fixings(instance: Instance, options: Mapping[str, Any]) -> Instance:
    """Of an instance that has its shape, and no fixings yet. Its options list each once, as it was first given."""
    if not any(_walks(instance, options).values()):
        return instance
    problem, rule, ends = instance.problem, instance.rule, instance.ends
    if instance.ways:
        either_way = instance.ways.ways.reverse is not None
    else:
        either_way = bool(rule) or (ends.is_reversible if ends else has_reversible_costs(problem))
    fixings, recorded = named_fixings(instance, options, either_way)
    notes = Notes(instance.notes)
    if either_way:
        notes.add(EITHER_WAY_NOTE)
    if instance.ways:
        instance = instance.with_ways(fixings=fixings)
    else:
        instance = replace(
            instance, problem=RuledProblem.of(replace(rule, fixings=fixings)) if rule else fixings.applied(problem)
        )
    options = instance.options | recorded
    return notes.attached(replace(instance, options=options, fixings=fixings, unfixed=problem))


def named_fixings(
    instance: Instance, options: Mapping[str, Any], either_way: bool
) -> tuple[Fixings, dict[str, Any]]:
    """Those in the options, and the same as a result records them."""
    walks, recorded = _walks(instance, options), {}
    for name, given in walks.items():
        once: dict[Walk, Walk] = {}
        for walk in given:
            once.setdefault(min(walk, walk[::-1]) if either_way else walk, walk)
        if once:
            recorded[name] = [[recordable(instance.places[node]) for node in walk] for walk in once.values()]
    return Fixings.of(len(instance.places), walks["fix"], walks["forbid"], either_way), recorded


def without_fixings(instance: Instance) -> Instance:
    if instance.unfixed is None:
        return instance
    options = {name: value for name, value in instance.options.items() if name not in FIXINGS}
    notes = tuple(note for note in instance.notes if note != EITHER_WAY_NOTE)
    instance = (
        instance.with_ways(fixings=NO_FIXINGS) if instance.ways else replace(instance, problem=instance.unfixed)
    )
    return replace(instance, options=options, notes=notes, fixings=NO_FIXINGS, unfixed=None)


def recorded_fixings(instance: Instance, options: Mapping[str, Any]) -> Fixings:
    """Those in the options of a stored file, to be compared with the instance's. Raises InputError."""
    return named_fixings(instance.junctions or instance, options, instance.fixings.either_way)[0] or NO_FIXINGS


def has_these_fixings(instance: Instance, options: Mapping[str, Any]) -> bool:
    """Just these, in any order."""
    try:
        return recorded_fixings(instance, options) == instance.fixings
    except InputError:
        return False


def _walks(instance: Instance, options: Mapping[str, Any]) -> dict[str, list[Walk]]:
    given = ProblemOptions(fix=options.get("fix"), forbid=options.get("forbid")).given()
    return {name: [_walk(instance, name, labels) for labels in given.get(name, ())] for name in FIXINGS}


def _walk(instance: Instance, name: str, labels: Sequence[Label]) -> Walk:
    with located(f"{flag(name)} {shortened(walk_text(labels))}"):
        walk = tuple(instance.place_of(instance.find(label)) for label in labels)
        for node in instance.twins.keys() & walk:
            together = " and ".join(map(quoted, instance.named([node])))
            raise InputError(f"the points {together} are in one place, and so one stop; move one a little")
        for tail, head in pairwise(walk):
            there, back = _is_joined(instance, tail, head), _is_joined(instance, head, tail)
            if not there:
                arc = f"{quoted(instance.places[tail])} -> {quoted(instance.places[head])}"
                raise InputError(f"the instance has no arc {arc}" + ", only its reverse" * bool(back))
    return walk


def _is_joined(instance: Instance, tail: int, head: int) -> bool:
    if model := instance.ways:
        if instance.points and instance.points.lines:  # a leg that turns too sharply is still there, as on points
            return tail != head
        place = model.place[: len(model.ways.stop)]
        return bool(model.ways.cost[np.ix_(place == tail, place == head)].min() < np.inf)
    return bool(instance.problem.find_arcs(np.array([tail]), np.array([head]))[0] >= 0)
