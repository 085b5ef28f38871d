"""The result of a search over legs, as that of a walk: its exact cost, or the stops that cannot be served."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from bounds.costs.constants import float_above
from bounds.problem import BoolArray
from qccp_bnb.errors import quoted
from qccp_bnb.formats.notes import listed
from qccp_bnb.model.cycles import ChosenCycles
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.result import Result, plain_number
from qccp_bnb.model.walks.legs import Legs
from qccp_bnb.model.walks.naming import WalkNames
from qccp_bnb.model.walks.streets import round_trips


def presented_walk(result: Result, instance: Instance, naming: WalkNames) -> Result:
    """Legs are rounded down, so a walk may cost a little more than they do. One that is not optimal may also cost
    less, by a parallel arc."""
    if result.status == "infeasible":
        return _with_the_cause(result, instance, naming.legs)
    if not result.cycles or result.objective is None:
        return result
    cost = naming.price(instance, ChosenCycles(result.cycles, vars(result)))
    objective, bound, tolerance = plain_number(cost), result.lower_bound, result.tolerance
    if tolerance is not None and objective > result.objective:
        tolerance = float_above(Fraction(tolerance) + cost - Fraction(result.objective))
    if result.status == "optimal" and bound == result.objective:
        bound = objective
    names = naming.junctions.stop_names
    stop_names = [names.get(label) for label in result.cycles[0]] if names else None
    return replace(result, objective=objective, lower_bound=bound, tolerance=tolerance, stop_names=stop_names)


def _with_the_cause(result: Result, instance: Instance, legs: Legs) -> Result:
    streets = legs.streets
    stuck = np.flatnonzero(_out_of_turn(legs) if streets.is_open else _off_the_round(legs)).tolist()
    labels = instance.named(stop for stop in stuck if stop < len(streets.stops))
    names = [*map(quoted, labels), *(str(instance.nodes[stop]) for stop in stuck if stop >= len(streets.stops))]
    note = "no walk passes all the stops"
    if names:
        why = "there in its turn, or on from there" if streets.is_open else "there and back"
        note = f"{listed(names)} cannot be served: no walk leads {why}"
    return replace(result, note=note, short_nodes=labels or None)


def _off_the_round(legs: Legs) -> BoolArray:
    """The stops outside the part of the graph in which a closed walk can serve most, and if it may the first."""
    arc, stop = np.array([(arc, way.stop) for arc, way in legs.streets.arrivals], np.int64).reshape(-1, 2).T
    part = round_trips(legs.streets.graph)[arc]
    served = [np.unique(stop[part == each]) for each in np.unique(part[part >= 0])]
    return ~np.isin(
        np.arange(legs.ways.stop_count), max(served, key=lambda each: (len(each), -each[0]), default=[])
    )


def _out_of_turn(legs: Legs) -> BoolArray:
    """The stops that an open walk can pass neither before nor after most of the others for which that is so."""
    streets, starts = legs.streets, [ways[0] for ways in legs.ways.of_stop]
    leads = np.logical_or.reduceat(np.logical_or.reduceat(legs.ways.cost < np.inf, starts), starts, axis=1)
    if streets.first is not None:
        leads[:, streets.first] = False
    if streets.last is not None:
        leads[streets.last] = False
    clashes = (~(leads | leads.T | np.eye(len(leads), dtype=bool))).sum(axis=1)
    return np.asarray(2 * clashes > clashes.max())
