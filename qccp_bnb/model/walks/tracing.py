"""A walk along its streets, for the route files and the picture."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np

from bounds.problem import FloatArray, IntArray, exact_sum
from qccp_bnb.model.geometry.pricing import Pricing
from qccp_bnb.model.geometry.spaces import turn_angles
from qccp_bnb.model.instance import Instance
from qccp_bnb.model.itinerary import Visit
from qccp_bnb.model.result import plain_number
from qccp_bnb.model.walks.reading import carriers_of
from qccp_bnb.model.walks.shapes import outer_points, streets_back
from qccp_bnb.model.walks.streets import Streets


def street_lines(junctions: Instance) -> list[FloatArray]:
    """Each street once, whichever ways it is driven."""
    if junctions.coordinates is None:
        return []
    back = streets_back(junctions.problem, junctions.arc_lines)
    return [_line(junctions, arc) for arc in np.flatnonzero(back < np.arange(len(back))).tolist()]


def walk_visits(
    junctions: Instance, streets: Streets, kept: IntArray, nodes: list[int], arcs: IntArray, places: list[int]
) -> list[Visit]:
    """A visit for each of these places in the walk, and for its ends. The leg to one has the turns at all the
    junctions on the way, and at the stop itself."""
    if streets.is_open:
        ends_there = len(places) > 1 and nodes[places[-1]] == nodes[-1]
        places = sorted({0, *places[: len(places) - ends_there], len(arcs)})
    else:
        nodes, arcs = np.roll(nodes, -places[0]).tolist(), np.roll(arcs, -places[0])
        nodes, places = [*nodes, nodes[0]], [*(place - places[0] for place in places), len(arcs)]
    own, points = kept[arcs], junctions.coordinates
    lines = [] if points is None else [_line(junctions, arc) for arc in own.tolist()]
    lengths, degrees = _lengths(junctions, own, lines), _turning(junctions, own, streets.is_open)
    legs, turns = streets.graph.arc_cost[arcs].tolist(), streets.turn_costs(arcs).tolist()
    carriers = carriers_of(junctions, own)
    colours = [] if carriers is None else list(map(str, carriers.named(slice(None))))

    total, visits = Fraction(0), []
    for start, end in pairwise([0, *places]):
        leg, label, *twins = slice(start, end), *junctions.named([nodes[end]])
        place = None if points is None else tuple(points[nodes[end]].tolist())
        total += exact_sum([*legs[leg], *turns[leg]])
        visits.append(
            Visit(
                label,
                place,
                math.fsum(lengths[leg]) if lengths[leg] else None,
                math.fsum(degrees[leg]) if degrees[leg] else None,
                math.fsum(legs[leg]),
                math.fsum(turns[leg]),
                plain_number(total),
                line=[tuple(point) for line in lines[leg] for point in line[1:].tolist()][:-1],
                sharpest_degrees=max(degrees[leg], default=None),
                colour=" + ".join(colours[leg]) or None,
                via=junctions.named(nodes[start + 1 : end]),
                stop_name=junctions.stop_names.get(label),
            )
        )
        if streets.is_open or end < len(arcs):
            visits += [Visit(twin, place, 0.0, 0.0, 0.0, 0.0, plain_number(total)) for twin in twins]
    return visits


def _line(junctions: Instance, arc: int) -> FloatArray:
    assert junctions.coordinates is not None
    line = junctions.arc_lines[arc] if junctions.arc_lines else None
    ends = [junctions.problem.arc_tail[arc], junctions.problem.arc_head[arc]]
    return junctions.coordinates[ends] if line is None else line


def _lengths(junctions: Instance, arcs: IntArray, lines: list[FloatArray]) -> list[float]:
    if junctions.arc_length is not None:
        return list(junctions.arc_length[arcs].tolist())
    pricing = junctions.pricing or Pricing()
    return [math.fsum(pricing.lengths(line[:-1], line[1:]).tolist()) for line in lines]


def _turning(junctions: Instance, arcs: IntArray, is_open: bool) -> list[float]:
    """In degrees, after each arc. A street's own bends are no turns."""
    if junctions.coordinates is None:
        return []
    graph, space = junctions.problem, junctions.space
    lines = junctions.arc_lines and [junctions.arc_lines[arc] for arc in arcs.tolist()]
    start, second, before, end = outer_points(
        junctions.coordinates, graph.arc_tail[arcs], graph.arc_head[arcs], lines
    )
    angles = turn_angles(space.directions(end, before), np.roll(space.directions(start, second), -1, axis=0))
    has_direction = (start != second).any(axis=1)
    angles = np.where(has_direction & np.roll(has_direction, -1), angles, 0.0)
    return list(np.degrees(angles[:-1] if is_open else angles).tolist())
