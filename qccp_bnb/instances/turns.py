"""`--u-turn-cost` and `--turns`: costs that are added to the transitions of any graph."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats.frames import frame_source, is_frame
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.formats.python_values import finite_or_forbidden, plain_label
from qccp_bnb.formats.source import Source, second_source
from qccp_bnb.formats.tables.names import loose
from qccp_bnb.formats.tables.turns import parse_turns
from qccp_bnb.instances.listing import with_added_costs
from qccp_bnb.instances.ways import without_ways
from qccp_bnb.model.instance import Instance, Label
from qccp_bnb.model.options import TURNS, flag, plain, recordable
from qccp_bnb.model.walks.shapes import is_u_turn


def with_turns(instance: Instance, options: ReadOptions, notes: Notes) -> Instance:
    """Of an instance that has no shape yet. Its options then hold the rows, so a result needs no other file."""
    if not (asked := options.given(*TURNS)):
        return instance
    if instance.ways and instance.naming:
        raise InputError(f"{flag(min(asked))} needs a graph, and these stops have ways; leave it out")
    if "turns" in asked:
        asked["turns"] = recorded_turns(instance, options, notes)
    for name in asked.keys() & instance.options.keys():
        if asked.pop(name) != instance.options[name]:
            raise InputError(
                f"{flag(name)} cannot change this instance's costs; give it where the instance is read"
            )
    if not asked:
        return instance
    instance = without_ways(instance)
    graph = instance.tabulated().problem
    costs = np.zeros(graph.transition_count)
    if asked.get("turns"):
        nodes = [[instance.node_of(instance.find(label)) for label in row[:3]] for row in asked["turns"]]
        added = np.array([math.inf if row[3] is None else row[3] for row in asked["turns"]], np.float64)
        first, second, shape = graph.transition_first, graph.transition_second, (graph.node_count,) * 3
        keys = np.ravel_multi_index((graph.arc_tail[first], graph.arc_head[first], graph.arc_head[second]), shape)
        wanted = np.ravel_multi_index(tuple(np.array(nodes).T), shape)
        row = np.searchsorted(wanted, keys).clip(max=len(wanted) - 1)
        costs += np.where(wanted[row] == keys, added[row], 0.0)
    if asked.get("u_turn_cost"):
        costs[is_u_turn(graph, instance.arc_lines)] += asked["u_turn_cost"]
    return replace(instance, problem=with_added_costs(graph, costs), options=instance.options | asked)


def found_label(instance: Instance, label: Label) -> Label:
    """`Instance.find`, and 101 for the 101.0 that a spreadsheet or a data frame may make of it."""
    try:
        return instance.find(label)
    except InputError:
        if isinstance(label, str) and loose(label).isdecimal():
            return instance.find(loose(label))
        raise


def is_table(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) or is_frame(given)


@contextmanager
def side_table(given: Any, name: str, options: ReadOptions, notes: Notes) -> Iterator[Source]:
    """The file or the data frame that an option names."""
    with frame_source(given, name) if is_frame(given) else second_source(given, notes, options.encoding) as source:
        yield source
    notes.extend(source.notes if is_frame(given) else ())


def recorded_turns(instance: Instance, options: ReadOptions, notes: Notes) -> list[list[Any]]:
    """Three labels and a cost, or None to forbid; in the order of the nodes."""
    given = options.turns
    if is_table(given):
        with side_table(given, "turns", options, notes) as source:
            return _rows(instance, parse_turns(source, options))
    rows = [(*key, cost) for key, cost in given.items()] if isinstance(given, Mapping) else given
    with located("turns"):
        return _rows(instance, {f"entry {place}": row for place, row in enumerate(rows or ())})


def _rows(instance: Instance, rows: Mapping[str, Any]) -> list[list[Any]]:
    found: dict[tuple[int, ...], tuple[str, float]] = {}
    for place, row in rows.items():
        with located(place):
            if not isinstance(row, list | tuple) or len(row) != 4:
                raise InputError(f"expected (from, via, to, cost), not {quoted(row)}")
            nodes = tuple(instance.node_of(found_label(instance, plain_label(label))) for label in row[:3])
            for ends in pairwise(nodes):
                if instance.problem.find_arcs(*np.array(ends)[:, None])[0] < 0:
                    raise InputError(
                        f"the graph has no arc {' -> '.join(quoted(instance.nodes[end]) for end in ends)}"
                    )
            if nodes in found:
                raise InputError(f"this turn is also in {found[nodes][0]}; keep one")
            found[nodes] = place, finite_or_forbidden(row[3])
    return [
        [*(recordable(instance.nodes[node]) for node in nodes), None if cost == math.inf else plain(cost)]
        for nodes, (_, cost) in sorted(found.items())
    ]
