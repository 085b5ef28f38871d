"""Paths and fixings as more ways and fewer legs, so that all that searches or checks sees a plain tour.

A *place* is what a label names: a stop, or with groups one of its ways. Stored certificates and checkpoints depend
on the order of the ways that are added here.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from bounds.problem import BoolArray, IntArray
from bounds.ways.problem import Ways
from qccp_bnb.model.fixings import Fixings


def with_helper(ways: Ways, place: IntArray, first: int | None, last: int | None) -> Ways:
    """One more stop leads from the end of a path to its start, at no cost.

    Its way comes last. Where costs are reversible and an end is given, a second is for the path run backwards.
    """
    count, is_alone = len(place), ways.stop_count == 1
    may_start, may_end = (_may_end(ways, place, *ends) | is_alone for ends in ((first, last), (last, first)))
    for end in (first, last):
        may_start, may_end = may_start & ~_rivals(ways, place, end), may_end & ~_rivals(ways, place, end)
    helpers = [count] if ways.reverse is None or (first is None and last is None) else [count, count + 1]
    cost = np.full((count + len(helpers),) * 2, np.inf)
    cost[:count, :count] = np.inf if is_alone else ways.cost
    for helper, leads_to, follows in zip(helpers, (may_start, may_end), (may_end, may_start), strict=False):
        cost[helper, :count][leads_to] = cost[:count, helper][follows] = 0.0
    stop = np.append(ways.stop, [ways.stop_count] * len(helpers))
    reverse = None if ways.reverse is None else np.append(ways.reverse, helpers[::-1])
    return Ways(stop, cost, np.append(ways.own_cost, 0.0), reverse)


def through(ways: Ways, place: IntArray, wanted: int) -> Ways:
    """With no legs at the other places of its stop."""
    is_out = _rivals(ways, place, wanted)
    return replace(ways, cost=np.where(is_out[:, None] | is_out, np.inf, ways.cost))


def left_out(ways: Ways, place: IntArray, fixings: Fixings) -> BoolArray:
    """The ways whose stop has to be passed at another place."""
    is_out = np.zeros(len(place), np.bool_)
    for fixed in {each for walk in fixings.fixed for each in walk}:
        is_out |= _rivals(ways, place, fixed)
    return is_out


def with_fixings(ways: Ways, place: IntArray, fixings: Fixings) -> tuple[Ways, IntArray]:
    """Ways whose routes all keep the fixings, and the way that each is a copy of.

    Where the way on from a place depends on the way there, its ways have a copy for each pair that is allowed.
    """
    is_out, is_named = left_out(ways, place, fixings), fixings.named[place]
    copies = {each: _neighbours(each, place, fixings) for each in np.unique(place[is_named]).tolist()}
    counts = np.array([len(copies[each]) if each in copies else 1 for each in place.tolist()])
    origin, start = np.repeat(np.arange(len(place)), counts), np.cumsum(counts) - counts
    cost, at = ways.cost[np.ix_(origin, origin)], place[origin]
    cost[is_out[origin]] = cost[:, is_out[origin]] = np.inf
    mirror = np.zeros(len(origin), np.int64)
    for way in np.flatnonzero(is_named):
        own, here = copies[place[way]], np.full(len(at), place[way])
        for copy, (before, after) in enumerate(own, start[way]):
            cost[~before[origin] | fixings.closes(at, here), copy] = np.inf
            cost[copy, ~after[origin] | fixings.closes(here, at)] = np.inf
            mirror[copy] = np.argmax([(one == after).all() and (other == before).all() for one, other in own])
    is_reversible = ways.reverse is not None and fixings.either_way
    reverse = start[ways.reverse[origin]] + mirror if ways.reverse is not None and is_reversible else None
    return Ways(ways.stop[origin], cost, ways.own_cost, reverse), origin


def _neighbours(via: int, place: IntArray, fixings: Fixings) -> list[tuple[BoolArray, BoolArray]]:
    """For each copy of a way at this place: the ways that may come before it, and after it."""
    partners = sorted(
        {each for walk in (*fixings.fixed, *fixings.forbidden) if via in walk for each in walk} - {via}
    )
    kinds = np.array([*partners, fixings.stop_count + 1])  # the last is no place, and stands for all others
    kind = np.where(np.isin(place, partners), np.searchsorted(partners, place), len(partners))
    before, after = np.array(list(product(kinds, kinds))).T
    is_allowed = ~fixings.bars(before, np.full(len(before), via), after).reshape(len(kinds), -1)
    rows, columns = is_allowed.max(axis=1), is_allowed.max(axis=0)
    if (is_allowed == np.outer(rows, columns)).all():
        return [(rows[kind], columns[kind])]
    return [(kind == row, kind == column) for row, column in np.argwhere(is_allowed)]


def _may_end(ways: Ways, place: IntArray, own: int | None, other: int | None) -> BoolArray:
    return place == own if own is not None else ~np.isin(ways.stop, ways.stop[place == other])


def _rivals(ways: Ways, place: IntArray, wanted: int | None) -> BoolArray:
    return np.isin(ways.stop, ways.stop[place == wanted]) & (place != wanted)
