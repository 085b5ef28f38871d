"""What the user calls the ways of a route."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from bounds.problem import Cover, IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.model.cycles import ChosenCycles, choices_of
from qccp_bnb.model.instance import Instance, Label

SAME_NUMBER = 1e-6
"""A heading may be written with fewer digits."""


@dataclass(frozen=True)
class WayNames:
    """The `Naming` of an instance with ways."""

    entries: tuple[Any, ...]
    """For each way, its entry of a result's `ways`. Empty if there is nothing to choose, and a result then has
    none."""

    def cycles(self, instance: Instance, cover: Cover) -> ChosenCycles:
        assert instance.ways
        route = instance.ways.route(cover)[: instance.stop_count]
        if instance.listed_from is not None:
            route = np.roll(
                route, -int((instance.ways.closed.stop[route] == instance.node_of(instance.listed_from)).argmax())
            )
        labels = [instance.places[place] for place in instance.ways.place[route].tolist()]
        return ChosenCycles(
            [labels], {"ways": [self.entries[way] for way in route.tolist()]} if self.entries else {}
        )

    def cover(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> Cover:
        """With no `ways`, the cheapest for that order."""
        assert instance.ways
        entries, places = choices_of(cycles).get("ways"), visited_places(instance, cycles)
        candidates = [np.flatnonzero(instance.ways.place == place) for place in places]
        if entries is not None and self.entries:
            if not isinstance(entries, list | tuple) or len(entries) != len(places):
                raise InputError(f'"ways": expected a list with an entry for each of the {len(places)} stops')
            candidates = [self._chosen(instance, *each) for each in zip(places, candidates, entries, strict=True)]
        return cheapest_cover(instance, places, candidates)

    def _chosen(self, instance: Instance, place: int, ways: IntArray, entry: Any) -> IntArray:
        chosen = ways[[_is_same(self.entries[way], entry) for way in ways.tolist()]]
        if not len(chosen):
            raise InputError(f"{quoted(instance.places[place])} has no way {quoted(entry)}")
        return chosen


def visited_places(instance: Instance, cycles: Iterable[Sequence[Label]]) -> list[int]:
    """Raises InputError unless they are one route, with each stop once and the right ends."""
    model, routes = instance.ways, [route for route in cycles if len(route)]
    assert model
    if len(routes) != 1:
        what = "path is one list of nodes" if model.is_path else "tour is one cycle"
        raise InputError(f"a {what}, and these are {len(routes)}")
    seen: dict[int, Hashable] = {}
    for label in routes[0]:
        if (stop := instance.node_of(label)) in seen and instance.place_of(seen[stop]) == instance.place_of(label):
            raise InputError(f"node {label!r} is visited twice")
        if stop in seen:
            raise InputError(f"the nodes {seen[stop]!r} and {label!r} are both of group {instance.nodes[stop]!r}")
        seen[stop] = label
    for stop in sorted(set(range(instance.stop_count)) - seen.keys()):
        kind = "node" if model.places is None else "group"
        raise InputError(
            f"{kind} {instance.nodes[stop]!r} is {'not on the path' if model.is_path else 'in no cycle'}"
        )
    places = [instance.place_of(label) for label in routes[0]]
    if model.first is not None and not model.is_path and model.first not in places:
        raise InputError(f"the tour must pass {instance.places[model.first]!r}, as it starts there")
    for verb, wanted, found in (("start", model.first, places[0]), ("end", model.last, places[-1])):
        if model.is_path and wanted is not None and wanted != found:
            raise InputError(
                f"the path must {verb} at {instance.places[wanted]!r}, and not at {instance.places[found]!r}"
            )
    return places


def cheapest_cover(instance: Instance, places: list[int], candidates: list[IntArray]) -> Cover:
    """Through one of the candidate ways at each place. Raises InputError, saying why, if there is none."""
    model = instance.ways
    assert model
    candidates = [*candidates, *[np.array([len(model.ways.stop)])] * model.is_path]
    if (route := model.cheapest(candidates)) is not None:
        return model.cover(model.origin[route])
    places = [*places, *[len(instance.places)] * model.is_path]
    for (tail, leaving), (head, reaching) in pairwise(
        zip([*places, places[0]], [*candidates, candidates[0]], strict=True)
    ):
        if max(tail, head) < len(instance.places) and model.closed.cost[np.ix_(leaving, reaching)].min() == np.inf:
            raise InputError(
                f"there is no leg {instance.places[tail]!r} -> {instance.places[head]!r} by these ways"
            )
    successor = [-1] * (len(instance.places) + 2)
    for tail, head in pairwise([*places, places[0]]):
        successor[tail] = head
    instance.check_fixings(successor)
    raise InputError("no choice of ways joins the stops in this order")


def _is_same(own: Any, entry: Any) -> bool:
    if isinstance(own, float) and isinstance(entry, int | float) and not isinstance(entry, bool):
        return abs(own - entry) <= SAME_NUMBER
    return isinstance(entry, Hashable) and isinstance(own, bool) == isinstance(entry, bool) and bool(own == entry)
