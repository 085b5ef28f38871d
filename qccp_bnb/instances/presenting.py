"""A solver's result in the user's terms: a path for its tour, what the route measures, and why there is none."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.errors import quoted
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.instances.walks.presenting import presented_walk
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.itinerary import itinerary, leg_by_leg, totals
from qccp_bnb.model.options import recordable
from qccp_bnb.model.result import Result
from qccp_bnb.model.walks.naming import WalkNames
from qccp_bnb.support.text import number

LOOPS_CURE = "add --tour for one cycle through all nodes, or leave out the arcs from a node to itself"


def presented(result: Result, instance: Instance, notes: Iterable[str]) -> Result:
    """`notes` are those on the input."""
    if isinstance(instance.naming, WalkNames):
        result = presented_walk(result, instance, instance.naming)
    if instance.listed_from is not None:
        result = _listed_from(result, instance.listed_from)
    is_measured = instance.pricing is not None and instance.coordinates is not None
    if (cycles := result.chosen_cycles) and (is_measured or instance.colouring):
        visits = itinerary(instance, cycles, is_closed=instance.ends is None)
        figures = leg_by_leg(visits, is_closed=instance.ends is None) if instance.colouring else {}
        result = replace(result, **figures, **(totals(visits) if is_measured else {}))  # type: ignore[arg-type]
    if result.cycles and instance.ends:
        result = replace(result, cycles=None, path=result.cycles[0])
    if result.status == "infeasible" and instance.pricing and instance.pricing.max_turn is not None:
        result = _with_the_limit(result, instance, instance.pricing.max_turn)
    if result.status == "infeasible" and instance.fixings:
        result = replace(result, note=f"with these fixings, {result.note or 'there is no cover'}")
    if headings := instance.options.get("headings"):
        among = f"the optimum is among routes that pass each point at one of {headings} evenly spaced headings"
        result = _noted(result, among)
    return with_input_notes(result, notes)


def infeasibility_note(instance: Instance, nodes: IntArray, note: str) -> tuple[str | None, list[Label]]:
    """The note and the `short_nodes` for nodes that rule out a cover. A note on a path's tour may name a helper."""
    labels = instance.named(nodes.tolist())
    if (
        instance.pricing
        and not instance.streets
        and instance.pricing.max_turn is not None
        and not instance.fixings
        and _impassable(instance)
    ):
        return None, labels  # `presented` has better words for it
    if instance.ends is None:
        return note, labels
    ends = instance.named(end for end in (instance.ends.first, instance.ends.last) if end is not None)
    note = f"no path{' with these ends' if ends else ''} visits every node"
    if labels:
        note += f": too few usable arcs lead to or from {listed(list(map(quoted, labels)))}"
    return note, labels or ends


def _noted(result: Result, note: str) -> Result:
    return replace(result, note="; ".join(filter(None, [result.note, note])))


def _listed_from(result: Result, start: Label) -> Result:
    result = replace(result, options=result.options | {"first": recordable(start)})
    if not result.cycles:
        return result
    (tour,) = result.cycles
    at = tour.index(start) if start in tour else 0
    return replace(result, cycles=[[*tour[at:], *tour[:at]]])


def _with_the_limit(result: Result, instance: Instance, limit: float) -> Result:
    note = f"there is no route with no turn above {number(limit)}°"
    if instance.streets:
        return replace(result, note=f"{note}; {result.note}")
    stuck = (result.short_nodes or []) if result.method == "points" else _impassable(instance)
    if stuck and not instance.fixings:  # which may be the cause instead
        note += f": within that limit nothing can pass through {listed(list(map(quoted, stuck)))}"
        note += ", and the path has too few free ends for that" if instance.ends else ""
    note += f"; {result.note}" if result.note else ""
    return replace(result, note=note, short_nodes=stuck or result.short_nodes)


def _impassable(instance: Instance) -> list[Label]:
    """The points that could only be an end of a path, if there are more of them than free ends."""
    ends = instance.ends
    if instance.ways:
        cost, stop = instance.ways.ways.cost, instance.ways.ways.stop
        passed = stop[np.maximum(cost.min(axis=0), cost.min(axis=1)) < np.inf]
    else:
        problem = instance.tabulated().problem
        last = np.maximum(problem.transition_first, problem.transition_second)
        passed = problem.transition_node[last < (ends.arc_count if ends else np.inf)]
    ways = np.bincount(passed, minlength=instance.stop_count)
    given = (ends.first, ends.last) if ends else ()
    stuck = [node for node in np.flatnonzero(ways == 0).tolist() if node not in given]
    return instance.named(stuck) if len(stuck) > given.count(None) else []


def with_input_notes(result: Result, notes: Iterable[str]) -> Result:
    """The result with the notes on its input, and with what the answer shows of that input."""
    found = Notes(notes)
    sizes = [len(cycle) for cycle in result.cycles or ()]
    loops, nodes = sizes.count(1), sum(sizes)
    if nodes > 1 and (loops == nodes or (2 * loops > nodes and result.objective == 0)):
        which = "every node is" if loops == nodes else "most nodes are"
        found.add(f"in this cover {which} left alone on a loop, as a zero diagonal allows; {LOOPS_CURE}")
    return replace(result, input_notes=list(found))
