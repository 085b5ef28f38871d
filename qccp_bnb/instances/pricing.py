"""From coordinates and `ProblemOptions` to costs: for points, and for an instance that has costs already."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from bounds.problem import FloatArray, IntArray, Problem, consecutive_pairs
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.places import CLOSING_NOTE
from qccp_bnb.instances.courses import course_instance
from qccp_bnb.instances.listing import every_transition
from qccp_bnb.instances.missions import block_instance
from qccp_bnb.instances.places import TWINS_NOTE, check_directions, merged_twins, space_of, with_closing_point
from qccp_bnb.instances.turns import with_turns
from qccp_bnb.instances.ways import without_ways
from qccp_bnb.model.geometry.joining import joined_arcs
from qccp_bnb.model.geometry.metrics import METRICS
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import (
    FORMULAS,
    LENGTH_STEP,
    Pricing,
    complete_turn_costs,
    graph_turn_costs,
    turn_costs_by_point,
)
from qccp_bnb.model.geometry.spaces import SPHERE, Space
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import PRICING, SHAPE, TURNS, WAYS, WEIGHTS, ProblemOptions, flag, overruled
from qccp_bnb.model.rule import Rule, RuledProblem

COSTS_CURE = (
    "add --cost angle or --cost angle-distance, or weigh length and turning with --length-cost and --turn-cost"
)
_EUCLIDEAN = ("EUC", "EXACT", "CEIL", "FLOOR", "GEO")

FEW_POINTS = 100
"""Up to here the table takes a moment, and the tree search wants all of it. More points keep a rule."""


def point_instance(points: PointSet, options: ProblemOptions, notes: Notes) -> Instance:
    """The graph that `--join` says, which is the complete one by default."""
    if not points.labels:
        raise InputError("there are no points")
    if options.headings is not None and options.turn_radius is None:
        raise InputError("--headings needs --turn-radius; add it, or leave --headings out")
    if points.has_costs and not options.given("cost", *WEIGHTS, "turn_radius"):
        options = replace(options, cost="tsplib") if points.metric else replace(options, length_cost=1)
    if not options.prices_points:
        own = ", or take the file's own lengths with --cost tsplib" if points.metric else ""
        raise InputError(f"these are points, which have no costs yet; {COSTS_CURE}{own}")
    if options.cost == "tsplib" and points.metric is None:
        raise InputError("--cost tsplib needs the EDGE_WEIGHT_TYPE of a TSPLIB file; use --length-cost 1 instead")
    if options.cost == "tsplib" and points.metric not in METRICS:
        raise InputError(f"the lengths of {points.metric} need --cost tsplib where the file is read; give it there")
    pricing = pricing_of(options, space_of(points.corners, options.coordinates, notes), points.metric)
    if points.metric and not points.metric.startswith(_EUCLIDEAN) and options.cost not in ("angle", "tsplib"):
        notes.ignored([f"EDGE_WEIGHT_TYPE {points.metric}"], "lengths are Euclidean, except under --cost tsplib")
    if points.flight and (blocks := block_instance(points, pricing, options, notes)):
        return replace(blocks, options=recorded_pricing(options, pricing) | blocks.options)
    if points.has_ways or options.turn_radius:
        return _with_ways(points, pricing, options, notes)
    stops, twins = merged_twins(points, pricing, notes)
    nodes, places = [points.labels[stop] for stop in stops], points.coordinates[stops]
    if options.joining[0] == "all" and _suits_a_rule(places, pricing):
        problem: Problem = RuledProblem.of(_rule(nodes, places, pricing, options, notes))
    else:
        arcs = _arcs(places, pricing.space, options, points.has_ties)
        problem = _stored_problem(nodes, places, arcs, pricing, options, notes)
    applied = recorded_pricing(options, pricing)
    return Instance(
        points.name, tuple(nodes), problem, places, applied, pricing=pricing, points=points, twins=twins
    )


def _with_ways(points: PointSet, pricing: Pricing, options: ProblemOptions, notes: Notes) -> Instance:
    joined = None
    if options.joining[0] != "all" and not points.lines:
        joined = _arcs(points.coordinates, pricing.space, options, points.has_ties)
    instance = course_instance(points, pricing, options, notes, joined)
    assert instance.ways
    check_costs(instance.ways.ways.cost, instance.ways.ways.own_cost)
    return replace(instance, options=recorded_pricing(options, pricing) | instance.options)


def _suits_a_rule(places: FloatArray, pricing: Pricing) -> bool:
    """A table that fits is stored if antipodes take arcs from it, or if a turn limit leaves next to nothing. Its
    arcs, or a path's helpers, are then not a rule's, and certificates and checkpoints go by their numbers."""
    count = len(places)
    if not FEW_POINTS < count <= limits.MOST_POINTS:
        return count > FEW_POINTS
    allowed = accumulate(np.isfinite(costs).sum() for costs in turn_costs_by_point(pricing, places))
    return not len(_antipodes(places, pricing)[0]) and any(total >= count * count for total in allowed)


def _antipodes(places: FloatArray, pricing: Pricing) -> tuple[IntArray, IntArray]:
    """The arcs that have no direction, where they need one."""
    if pricing.space != SPHERE or not pricing.minds_turns:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    from scipy.spatial import KDTree

    in_space = SPHERE.embedded(places)
    head = KDTree(in_space).query(-in_space, distance_upper_bound=1.0)[1] % len(places)
    tail = np.flatnonzero(SPHERE.is_ambiguous(places, places[head]))
    return tail, head[tail]


def _rule(
    nodes: Sequence[Label], places: FloatArray, pricing: Pricing, options: ProblemOptions, notes: Notes
) -> Rule:
    """With the notes and checks of a stored problem, from the few legs that can matter to them."""
    if len(places) > limits.MOST_RULED_POINTS:
        raise InputError(
            f"{len(places):,} points are more than the limit of {limits.MOST_RULED_POINTS:,} for joining every "
            "pair; join only near ones, as with --join nearest:8"
        )
    open_legs(nodes, places, *_antipodes(places, pricing), pricing, notes)
    outermost = np.append(places.argmin(axis=0), places.argmax(axis=0))
    some = places[:: math.ceil(len(places) / limits.MOST_POINTS)]
    note_scale(pricing.lengths(some[:, None], some)[~np.eye(len(some), dtype=bool)], options, notes)
    linear, lengths = pricing.linear, pricing.lengths(places[outermost, None], places)
    check_costs(linear.per_length * lengths, np.array([linear.per_radian * min(pricing.sharpest, np.pi)]))
    return Rule(places, pricing)


def _stored_problem(
    nodes: Sequence[Label],
    places: FloatArray,
    arcs: tuple[IntArray, IntArray],
    pricing: Pricing,
    options: ProblemOptions,
    notes: Notes,
) -> Problem:
    tail, head = arcs
    if pricing.minds_turns:  # two nodes in one place are then the ends of a path, which never joins them
        spots = pricing.space.places(places)
        is_leg = (spots[tail] != spots[head]).any(axis=1)
        tail, head = tail[is_leg], head[is_leg]
    is_open = open_legs(nodes, places, tail, head, pricing, notes)
    tail, head = tail[is_open], head[is_open]
    if len(tail) == len(nodes) * (len(nodes) - 1) and len(nodes) <= limits.MOST_POINTS:
        first, second = consecutive_pairs(len(nodes), tail, head)
        turn_costs = complete_turn_costs(pricing, places)
    else:
        first, second = every_transition(len(nodes), tail, head)
        turn_costs = graph_turn_costs(pricing, places, tail, head, first, second)
    lengths = pricing.lengths(places[tail], places[head])
    note_scale(lengths, options, notes)
    arc_costs = pricing.length_cost * lengths
    check_costs(arc_costs, turn_costs)
    # These are in the order that `Problem.build` would give them, and it would copy them several times.
    problem = Problem(len(nodes), tail, head, arc_costs, first, second, turn_costs)
    return problem if pricing.max_turn is None else problem.restrict(turn_costs < np.inf)


def _arcs(places: FloatArray, space: Space, options: ProblemOptions, has_ties: bool) -> tuple[IntArray, IntArray]:
    kind, size = options.joining
    if kind != "all":
        return joined_arcs(space, places, kind, size, _check_joined, has_ties)
    tail, head = np.nonzero(~np.eye(len(places), dtype=bool))
    return tail, head


def pricing_of(options: ProblemOptions, space: Space, metric: str | None = None) -> Pricing:
    if options.cost in FORMULAS:
        return Pricing(space=space, formula=FORMULAS[options.cost], max_turn=options.max_turn)
    return Pricing(
        space=space,
        length_cost=1.0 if options.length_cost is None else float(options.length_cost),
        turn_cost=float(options.turn_cost or 0),
        max_turn=options.max_turn,
        metric=metric if options.cost == "tsplib" else None,
    )


def recorded_pricing(options: ProblemOptions, pricing: Pricing) -> dict[str, Any]:
    """With what was implied spelt out: both weights, and degrees."""
    recorded = {name: value for name, value in options.given(*PRICING).items() if name not in WAYS}
    if options.cost is None and options.prices_points:
        recorded = {"length_cost": 1, "turn_cost": 0} | recorded
    return recorded | ({"coordinates": "lat-lon"} if pricing.space == SPHERE else {})


def open_legs(
    nodes: Sequence[Label], places: FloatArray, tail: IntArray, head: IntArray, pricing: Pricing, notes: Notes
) -> np.ndarray:
    """Which arcs have a direction, where one is needed."""
    if not pricing.minds_turns:
        return np.ones(len(tail), np.bool_)
    check_directions(nodes, pricing.space.places(places), tail, head)
    if (is_lost := pricing.space.is_ambiguous(places[tail], places[head])).any():
        ends = " and ".join(quoted(nodes[end[is_lost.argmax()]]) for end in (tail, head))
        notes.add(
            f"{counted(int(is_lost.sum()), 'arc')} left out, starting with that between {ends}: every great circle "
            "joins two antipodes, so it has no bearing; move one a little to have it"
        )
    return ~is_lost


def note_scale(lengths: FloatArray, options: ProblemOptions, notes: Notes) -> None:
    if options.cost == "angle-distance" and len(lengths) and (usual := np.median(lengths)) < LENGTH_STEP:
        notes.add(
            f"lengths are lost in rounding: angle-distance counts them in steps of {LENGTH_STEP:g}, and the median "
            f"arc is {usual:.3g} long; use --length-cost and --turn-cost, which are not rounded"
        )


def check_costs(*costs: FloatArray) -> None:
    if any(each.max(initial=0, where=each < np.inf) > limits.LARGEST_COST for each in costs):
        raise InputError(
            f"a cost is above the limit of {limits.LARGEST_COST:g}; scale the coordinates or the weights down"
        )


def repriced(instance: Instance, asked: Mapping[str, Any]) -> Instance:
    """Under these options of `PRICING`. Points are priced afresh. Any other instance keeps its costs."""
    changed = {name: value for name, value in asked.items() if instance.options.get(name) != value}
    if not changed:
        return instance
    had = {name: value for name, value in instance.options.items() if name in PRICING}
    notes = Notes(instance.notes)
    if "segments" in changed:
        raise InputError("--segments says how a file is read; give it there")
    if instance.points is not None:
        return on_points(instance, instance.points, asked, notes)
    for name in changed:
        is_settled = name in had or instance.members or (name == "coordinates" and instance.pricing)
        if name in ("cost", "join", *WEIGHTS, *WAYS) or is_settled:
            raise InputError(
                f"{flag(name)} cannot change this instance's costs; give it where the instance is read"
            )
        if instance.coordinates is None:
            raise InputError(f"{flag(name)} needs coordinates, and this instance has none; leave it out")
    return notes.attached(with_turn_limit(instance, ProblemOptions(**had | changed), notes))


def with_ends(instance: Instance, first: Label | None, last: Label | None) -> Instance:
    """With a node for each end that is named: a closing point comes back, and two ends in one place stay two."""
    if (points := instance.points) is None or instance.ends or (first is None and last is None):
        return instance
    notes, place = Notes(instance.notes), {str(label): at for at, label in enumerate(points.labels)}
    if points.closing is not None and str(points.closing) in {str(first), str(last)} - place.keys():
        place[str(points.closing)], points = len(points.labels), with_closing_point(points)
        notes = Notes(note for note in notes if not note.startswith(CLOSING_NOTE))
    ends = [place[str(end)] for end in (first, last) if end is not None and str(end) in place]
    merges_twins = instance.pricing and instance.pricing.minds_turns and not points.lines
    if len(set(ends)) == 2 and points.apart is None and merges_twins:
        start, end = instance.space.places(points.coordinates[ends])
        if (start == end).all():
            points = replace(points, apart=points.labels[ends[1]])
    if points is instance.points:
        return instance
    return on_points(instance, points, {}, Notes(note for note in notes if not note.endswith(TWINS_NOTE)))


def on_points(instance: Instance, points: PointSet, asked: Mapping[str, Any], notes: Notes) -> Instance:
    had = {name: value for name, value in instance.options.items() if name in PRICING}
    priced = point_instance(points, ProblemOptions(**overruled(had, asked)), notes)
    added = {name: value for name, value in instance.options.items() if name in TURNS}
    priced = with_turns(priced, ReadOptions(**added), notes)
    others = {name: value for name, value in instance.options.items() if name not in (*PRICING, *SHAPE)}
    priced = replace(priced, name=instance.name, options=priced.options | others, aliases=instance.aliases)
    return notes.attached(replace(priced, stop_names=instance.stop_names))


def with_turn_limit(instance: Instance, options: ProblemOptions, notes: Notes) -> Instance:
    """For an instance with costs of its own: `--max-turn`, and `--coordinates` to go with it."""
    places, given = instance.coordinates, options.given("max_turn", "coordinates")
    if places is None or not given:
        return instance
    space = space_of(PointSet(instance.name, instance.nodes, places), options.coordinates, notes)
    limit = Pricing(space=space, max_turn=options.max_turn)
    pricing = replace(instance.pricing or limit, max_turn=options.max_turn)
    instance = replace(instance, options=instance.options | given, pricing=pricing)
    if not limit.minds_turns:
        return instance
    instance = without_ways(instance)
    problem = instance.problem
    tail, head = problem.arc_tail, problem.arc_head
    first, second = problem.transition_first, problem.transition_second
    is_open = tail != head
    if not is_open.all():
        notes.add(f"{counted(int((~is_open).sum()), 'loop')} left out, as a loop has no direction for --max-turn")
    is_open[is_open] = open_legs(instance.nodes, places, tail[is_open], head[is_open], limit, notes)
    is_kept = is_open[first] & is_open[second] & (graph_turn_costs(limit, places, tail, head, first, second) == 0)
    return replace(instance, problem=problem.restrict(is_kept))


def _check_joined(count: int) -> None:
    if count > limits.MOST_ARCS:
        raise InputError(f"--join gives more than the limit of {limits.MOST_ARCS:,} arcs; join fewer points")
