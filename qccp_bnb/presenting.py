"""A solver's result in the user's terms: a path for its tour, what the route measures, and why there is none."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.formats.notes import listed
from qccp_bnb.formats.plausibility import with_input_notes
from qccp_bnb.formats.source import quoted
from qccp_bnb.instance import Instance, Label
from qccp_bnb.itinerary import itinerary, totals
from qccp_bnb.result import Result
from qccp_bnb.text import number


def presented(result: Result, instance: Instance, notes: Iterable[str]) -> Result:
    """`notes` are those on the input."""
    if result.cycles and instance.pricing and instance.coordinates is not None:
        figures = totals(itinerary(instance, result.cycles, is_closed=instance.ends is None))
        result = replace(result, **figures)  # type: ignore[arg-type]
    if result.cycles and instance.ends:
        result = replace(result, cycles=None, path=result.cycles[0])
    if result.status == "infeasible" and instance.pricing and instance.pricing.max_turn is not None:
        result = _with_the_limit(result, instance, instance.pricing.max_turn)
    return with_input_notes(result, notes)


def shortage_in_words(instance: Instance, nodes: IntArray, note: str) -> tuple[str, list[Label]]:
    """The note and the `short_nodes` for nodes that rule out a cover. A note on a path's tour may name a helper."""
    labels = instance.named(nodes.tolist())
    if instance.ends is None:
        return note, labels
    ends = [instance.options[end] for end in ("first", "last") if end in instance.options]
    note = f"no path{' with these ends' if ends else ''} visits every node"
    if labels:
        note += f": too few usable arcs lead to or from {listed(list(map(quoted, labels)))}"
    return note, labels or ends


def _with_the_limit(result: Result, instance: Instance, limit: float) -> Result:
    note, stuck = f"there is no route with no turn above {number(limit)}°", _impassable(instance)
    spare = 0 if instance.ends is None else (instance.ends.first is None) + (instance.ends.last is None)
    if len(stuck) > spare:
        labels = instance.named(stuck.tolist())
        note += f": within that limit nothing can pass through {listed(list(map(quoted, labels)))}"
        note += f", and the path has only {'one free end' if spare == 1 else 'two ends'}" if spare else ""
        return replace(result, note="; ".join(filter(None, [note, result.note])), short_nodes=labels)
    return replace(result, note="; ".join(filter(None, [note, result.note])))


def _impassable(instance: Instance) -> IntArray:
    """The nodes that have no transition but as an end of a path, and are not given as one."""
    problem, ends = instance.problem, instance.ends
    is_own = np.maximum(problem.transition_first, problem.transition_second) < (ends.arc_count if ends else np.inf)
    passed = np.zeros(instance.stop_count, np.bool_)
    passed[problem.transition_node[is_own]] = True
    if ends:
        passed[[end for end in (ends.first, ends.last) if end is not None]] = True
    return np.flatnonzero(~passed)
