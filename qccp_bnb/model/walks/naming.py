"""A route of ways as the stops and the `walk` of a result, and back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bounds.problem import Cover, FloatArray, IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.model.cycles import ChosenCycles, choices_of
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.itinerary import Visit
from qccp_bnb.model.walks.legs import Legs
from qccp_bnb.model.walks.reading import carriers_of, cheapest_arcs, places_in, walk_nodes
from qccp_bnb.model.walks.tracing import street_lines, walk_visits
from qccp_bnb.model.ways.naming import cheapest_cover

NEEDS_A_WALK = 'with --fix, the order of the stops does not say where the route runs; give its "walk"'


class Walk(NamedTuple):
    nodes: list[int]
    arcs: IntArray
    route: IntArray
    """Of ways. It costs no more."""
    places: list[int]
    """Where in `nodes` each stop is served, as they are listed."""


@dataclass(frozen=True, eq=False)
class WalkNames:
    """The `Naming` of an instance with streets."""

    legs: Legs
    junctions: Instance
    """The whole graph."""
    kept: IntArray
    """The arc there that each arc of the streets is."""

    def cycles(self, instance: Instance, cover: Cover) -> ChosenCycles:
        streets, nodes = self.legs.streets, self._nodes(instance, cover)
        choices: dict[str, list[Any]] = {"walk": self.junctions.named(nodes)}
        if carriers := carriers_of(self.junctions, self.kept):
            colours = carriers.named(cheapest_arcs(self.junctions, streets, nodes))
            choices["walk_colours"] = [*colours, *[None] * streets.is_open]
        return ChosenCycles([self.stops_along(nodes)], choices)

    def cover(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> Cover:
        assert instance.ways
        route = self.walk(instance, cycles).route
        return instance.ways.cover(np.append(route, [len(self.legs.streets.ways)]) if instance.ends else route)

    def price(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> Fraction:
        """From the graph, and not from the legs."""
        return self.legs.streets.price(self.walk(instance, cycles).arcs)

    def visits(self, instance: Instance, cover: Cover) -> list[list[Visit]]:
        return self.traced(instance, self.cycles(instance, cover))

    def traced(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> list[list[Visit]]:
        walk = self.walk(instance, cycles)
        return [walk_visits(self.junctions, self.legs.streets, self.kept, walk.nodes, walk.arcs, walk.places)]

    def backdrop(self, instance: Instance) -> Sequence[FloatArray]:
        return street_lines(self.junctions)

    def stops_along(self, nodes: list[int]) -> list[Label]:
        """In the order in which they are first passed; but the stop at which an open walk ends comes last."""
        streets = self.legs.streets
        stops = set(streets.stops.tolist())
        order = list(dict.fromkeys(node for node in nodes if node in stops))
        if streets.is_open and nodes[-1] in (order if streets.last is not None else order[1:]):
            order.append(order.pop(order.index(nodes[-1])))
        return self.junctions.named(order)

    def listed(self, walk: Any) -> dict[str, Any]:
        """The `cycles` or the `path` for a result that has only its `walk`."""
        if walk is None:
            return {}
        nodes = walk_nodes(self.junctions, self.legs.streets, walk)
        stops = self.stops_along(nodes) or self.junctions.named(nodes[:1])
        return {"path": stops} if self.legs.streets.is_open else {"cycles": [stops]}

    def walk(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> Walk:
        """That of the cycles; or if they carry none, the cheapest in their order. Raises InputError, saying why,
        if it is no walk, or misses a stop."""
        streets, given = self.legs.streets, choices_of(cycles).get("walk")
        if given is not None:
            nodes = walk_nodes(self.junctions, streets, given)
            for missed in streets.stops[~np.isin(streets.stops, nodes)]:
                raise InputError(f"the walk does not pass the stop {quoted(self.junctions.nodes[missed])}")
        order = self._order(instance, cycles)
        if given is None:
            if streets.fixings.fixed:
                raise InputError(NEEDS_A_WALK)
            nodes = self._nodes(
                instance, cheapest_cover(instance, order, [self.legs.ways.of_stop[stop] for stop in order])
            )
        for verb, stop, node in (("start", streets.first, nodes[0]), ("end", streets.last, nodes[-1])):
            if stop is not None and streets.stops[stop] != node:
                wanted, found = quoted(instance.nodes[stop]), quoted(self.junctions.nodes[node])
                raise InputError(f"the walk must {verb} at {wanted}, and not at {found}")
        colours = None if given is None else choices_of(cycles).get("walk_colours")
        arcs = cheapest_arcs(self.junctions, streets, nodes, carriers_of(self.junctions, self.kept), colours)
        if (places := places_in(nodes, streets.stops[order].tolist(), is_open=streets.is_open)) is None:
            raise InputError("the walk does not pass the stops in the order in which they are listed")
        if (route := streets.route(arcs)) is None:
            passed = {way.stop for way in streets.passed(arcs.tolist())}
            missed = min(set(range(len(streets.stops), instance.stop_count)) - passed)
            raise InputError(f"{instance.nodes[missed]} is fixed, and not used")
        return Walk(nodes, arcs, route, places)

    def _order(self, instance: Instance, cycles: Iterable[Sequence[Label]]) -> list[int]:
        streets = self.legs.streets
        order, *others = instance.numbered(cycles, is_closed=not streets.is_open)
        if others:
            raise InputError(f"the stops of a walk are one list, and these are {len(others) + 1}")
        for which, wanted, found in (("first", streets.first, order[0]), ("last", streets.last, order[-1])):
            if wanted not in (None, found):
                raise InputError(f"the {which} stop must be {quoted(instance.nodes[wanted or 0])}")
        return order

    def _nodes(self, instance: Instance, cover: Cover) -> list[int]:
        assert instance.ways
        streets, route = self.legs.streets, instance.ways.route(cover)[: instance.stop_count]
        if instance.listed_from is not None:
            route = np.roll(
                route, -int((self.legs.ways.stop[route] == instance.node_of(instance.listed_from)).argmax())
            )
        arcs = self.legs.arcs(route)
        nodes = streets.graph.arc_tail[arcs].tolist()
        end = streets.graph.arc_head[arcs[-1:]] if len(arcs) else streets.stops
        return [*nodes, *end.tolist()] if streets.is_open else nodes
