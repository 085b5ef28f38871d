"""A graph whose arcs have lengths, whose nodes have coordinates, or both: streets, or a matrix of distances."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bounds.problem import FloatArray, IntArray, Problem
from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.closed_legs import without_closed
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.records import Distances, Listing
from qccp_bnb.instances.listing import every_transition
from qccp_bnb.instances.places import space_of
from qccp_bnb.instances.pricing import check_costs, note_scale, open_legs, pricing_of, recorded_pricing
from qccp_bnb.instances.ways import check_way_count, matrix_instance
from qccp_bnb.model.geometry.point_set import PointSet
from qccp_bnb.model.geometry.pricing import FORMULAS, Pricing, graph_turn_costs
from qccp_bnb.model.geometry.spaces import FLAT
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import WEIGHTS, ProblemOptions, flag
from qccp_bnb.model.ways.model import MOST_WAYS

FEW_TRANSITIONS, TRANSITIONS_A_CELL = 1_000_000, 16
"""A matrix with no more, or one that is mostly empty, has its table built at once."""


def network_instance(
    name: str,
    nodes: Sequence[Label],
    tail: IntArray,
    head: IntArray,
    weights: FloatArray | None,
    points: PointSet | None,
    options: ProblemOptions,
    notes: Notes,
) -> Instance:
    """An arc costs its weight, which is its length by the coordinates if None, times any `--length-cost`.

    Turns are between the straight lines from node to node. Under `--cost angle` and `angle-distance` weights are
    added as they are.
    """
    options = replace(options, join=None)
    pricing = network_pricing(points, options, notes, has_weights=weights is not None)
    lengths, places = weights, None if points is None else points.coordinates
    if places is not None:
        if lengths is None:
            lengths = pricing.lengths(places[tail], places[head])
            note_scale(lengths, options, notes)
        is_open = open_legs(nodes, places, tail, head, pricing, notes)
        tail, head, lengths = tail[is_open], head[is_open], lengths[is_open]
    assert lengths is not None
    arc_costs = lengths if pricing.formula and weights is not None else pricing.length_cost * lengths
    first, second = every_transition(len(nodes), tail, head)
    turn_costs = np.zeros(len(first))
    if places is not None:
        turn_costs = graph_turn_costs(pricing, places, tail, head, first, second)
    check_costs(np.abs(arc_costs), turn_costs)
    problem = Problem.build(len(nodes), tail, head, arc_costs, first, second, turn_costs)
    if places is None:
        return Instance(name, tuple(nodes), problem, None, options.given("cost", *WEIGHTS), arc_length=lengths)
    applied, own = recorded_pricing(options, pricing), None if weights is None else lengths
    return Instance(name, tuple(nodes), problem, places, applied, pricing=pricing, arc_length=own)


def network_pricing(
    points: PointSet | None, options: ProblemOptions, notes: Notes, *, has_weights: bool
) -> Pricing:
    pricing = pricing_of(options, FLAT if points is None else space_of(points, options.coordinates, notes))
    if points is None and (not has_weights or pricing.minds_turns):
        culprit = next(iter(options.given("turn_cost", "max_turn", "cost", "length_cost")), "length_cost")
        raise InputError(f"{flag(culprit)} needs coordinates, and these nodes have none; leave it out")
    return pricing


def distance_instance(record: Distances, options: ReadOptions, notes: Notes) -> Instance:
    name, nodes, distances, points, are_lengths, _ = record
    off_diagonal = ~np.eye(len(nodes), dtype=bool)
    is_empty = np.isnan(distances) & off_diagonal
    for half in (np.triu(off_diagonal), np.tril(off_diagonal)):
        if len(nodes) > 2 and (is_empty == half).all():
            distances = np.where(half, distances.T, distances)
            notes.add("one half of the matrix is empty, so each distance was taken to hold both ways")
        elif len(nodes) > 3 and ((distances == 0) & off_diagonal == half).all():
            notes.add(
                "one half of the matrix is all zeros, so those arcs are free; leave it empty to mirror the other"
            )
    is_arc = off_diagonal & (distances < np.inf)
    if missing := int((off_diagonal & ~is_arc).sum()):
        notes.add(f"{counted(missing, 'arc')} left out, for a distance that is missing or infinite")
    distances = np.where(is_arc, distances, np.inf)
    distances, applied = without_closed(distances, options.closed, notes, are_lengths=True)
    is_arc = distances < np.inf
    if options.cost in FORMULAS:  # it can only be a default, as points would have been priced
        options = replace(options, cost=None)
    if is_arc.sum(axis=0) @ is_arc.sum(axis=1) > max(FEW_TRANSITIONS, TRANSITIONS_A_CELL * is_arc.size):
        pricing = network_pricing(points, options, notes, has_weights=True)
        if not pricing.minds_turns:
            instance = _untabulated(name, nodes, pricing.length_cost * np.where(is_arc, distances, 0.0), is_arc)
            recorded = options.given("cost", *WEIGHTS) if points is None else recorded_pricing(options, pricing)
            placed = {} if points is None else {"coordinates": points.coordinates, "pricing": pricing}
            lengths = distances[is_arc] if are_lengths else None
            return replace(instance, options=recorded | applied, arc_length=lengths, **placed)  # type: ignore[arg-type]
    tail, head = np.nonzero(is_arc)
    instance = network_instance(name, nodes, tail, head, distances[is_arc], points, options, notes)
    lengths = instance.arc_length if are_lengths else None
    return replace(instance, options=instance.options | applied, arc_length=lengths)


def listed_matrix(listing: Listing) -> Instance | None:
    """For a dense graph whose transitions are all free: what `convert` makes of a matrix that has no table.

    Arcs in another order than a matrix's stay in a table while that can be, as stored files depend on their order.
    """
    count, tail, head, turns = len(listing.nodes), listing.tail, listing.head, listing.turns
    pairs = limits.pair_count(count, tail, head)
    most = 0 if (np.diff(tail * count + head) > 0).all() else limits.MOST_TRANSITIONS
    if pairs <= max(most, FEW_TRANSITIONS, TRANSITIONS_A_CELL * count**2) or count > MOST_WAYS:
        return None
    if listing.colouring or (tail == head).any() or (turns and (turns.unlisted or turns.cost.any())):
        return None
    matrix = np.full((count, count), np.inf)
    matrix[tail, head] = listing.arc_cost
    fields = {"coordinates": listing.coordinates, "options": dict(listing.options)}
    return matrix_instance(listing.name, listing.nodes, matrix, **fields)


def _untabulated(name: str, nodes: Sequence[Label], costs: FloatArray, is_arc: np.ndarray) -> Instance:
    check_way_count(len(nodes), "use a smaller instance")
    check_costs(np.abs(costs))
    return matrix_instance(name, nodes, np.where(is_arc, costs, np.inf))
