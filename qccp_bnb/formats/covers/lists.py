"""A cover in JSON or from Python: a list of cycles, or one list of nodes for a tour.

In these, as in any other form, cycles may count the nodes in another way than the instance does.
"""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any, TypeAlias, cast

import numpy as np

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.numerals import INTEGER_LABEL, NUMERAL
from qccp_bnb.formats.python_values import check_unmasked
from qccp_bnb.model.cycles import ChosenCycles
from qccp_bnb.model.instance import Instance, Label

Cycles: TypeAlias = list[list[Label]]


def listed_cycles(value: Any, nodes: Sequence[Label], notes: Notes, name: str) -> Cycles:
    """Arrays and tuples count as lists. `name` is what a message calls the value."""
    known, entries = set(nodes), _as_list(value, name)
    if entries is not None:
        lists = [_as_list(entry, name) for entry in entries]
        cycles = [cycle for cycle in lists if cycle is not None]
        # A node may itself be a tuple, as in a grid.
        are_nodes = _all_in(entries, known) and not all(_all_in(cycle, known) for cycle in cycles)
        if len(cycles) == len(entries) and not are_nodes:
            return renumbered([without_return(cycle) for cycle in cycles], nodes, notes)
        if are_nodes or not cycles:
            (tour,) = renumbered([without_return(entries)], nodes, notes)
            if any(_all_in([label], known) for label in tour):
                notes.add("one list of nodes was read as a tour that visits them in that order")
                return [tour]
    raise InputError(
        f"{name}: expected a list of cycles, each a list of labels, or the nodes of one tour, not {quoted(value)}"
    )


def listed_path(value: Any, nodes: Sequence[Label], notes: Notes) -> list[Label]:
    if (entries := _as_list(value, '"path"')) is None or not all(isinstance(entry, Hashable) for entry in entries):
        raise InputError(f'"path": expected a list of labels, not {quoted(value)}')
    return renumbered([entries], nodes, notes)[0]


def with_ways(cycles: Cycles, ways: Sequence[Any], instance: Instance) -> Cycles:
    """With the ways that a route file spells out, if it has any. A group follows from its member."""
    if not (instance.ways and instance.naming) or instance.members or all(way in (None, "") for way in ways):
        return cycles
    entries = [float(way) if isinstance(way, str) and NUMERAL.fullmatch(way) else way for way in ways]
    return ChosenCycles(cycles, {"ways": entries})


def _as_list(value: Any, name: str) -> list[Any] | None:
    check_unmasked(value, name, "leave it out")
    if hasattr(value, "tolist"):  # an array, a series or a NumPy scalar
        value = value.tolist()
    if isinstance(value, str | bytes) or not isinstance(value, Sequence):
        return None
    return [entry.item() if isinstance(entry, np.integer | np.str_) else entry for entry in value]


def _all_in(labels: list[Any], known: set[Label]) -> bool:
    try:
        return known.issuperset(labels)
    except TypeError:
        return False


def without_return(cycle: list[Label]) -> list[Label]:
    """A cycle may be written with its first node again at the end."""
    is_closed = len(cycle) > 1 and type(cycle[0]) is type(cycle[-1]) and cycle[0] == cycle[-1]
    return cycle[:-1] if is_closed else cycle


def renumbered(cycles: Cycles, nodes: Sequence[Label], notes: Notes, first_place: int | None = None) -> Cycles:
    """The cycles in the instance's labels, if all their numbers are off by one; and otherwise as they are.

    `first_place` is for a format that counts the nodes in the order of their file, starting with that number.
    """
    numbers = _numbers(label for cycle in cycles for label in cycle)
    if not numbers:
        return cycles
    used, own = set(numbers), _numbers(nodes) or []
    shift = next((step for step in (0, 1, -1) if {number + step for number in used} == set(own)), None)
    readings = [] if shift is None else [{number - shift: node for number, node in zip(own, nodes, strict=True)}]
    # A TSPLIB tour, which counts from 1, uses the nodes' own numbers where they have them.
    if first_place is not None and (first_place, shift) != (1, 0):
        by_place = dict(enumerate(nodes, first_place))
        readings += [by_place] if used == set(by_place) and by_place not in readings else []
    if len(readings) > 1:
        raise InputError(
            "the numbers could be the nodes' own or their places in the instance, which lists them out of order; "
            "write the tour on one line, in the instance's labels"
        )
    if not readings or shift == 0:
        return cycles
    if shift is None:
        notes.add(f"the numbers were read as the places of the nodes in the instance, counted from {first_place}")
    else:
        notes.add(
            f"the numbering is off by one: the cycles count the nodes from {min(used)} and the instance from "
            f"{min(own)}, so 1 was {'added to' if shift > 0 else 'taken from'} each"
        )
    labels = map(readings[0].__getitem__, numbers)
    return [[next(labels) for _ in cycle] for cycle in cycles]


def number_of(label: Label) -> int | None:
    is_integer = isinstance(label, Integral) and not isinstance(label, bool)
    return int(str(label)) if is_integer or (isinstance(label, str) and INTEGER_LABEL.fullmatch(label)) else None


def _numbers(labels: Iterable[Label]) -> list[int] | None:
    """None unless every label is one."""
    numbers = list(map(number_of, labels))
    return None if None in numbers else cast(list[int], numbers)
