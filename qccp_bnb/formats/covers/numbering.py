"""Cycles that count the nodes in another way than the instance does."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TypeAlias, cast

from qccp_bnb.errors import InputError
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.numerals import INTEGER_LABEL
from qccp_bnb.model.instance import Label

Cycles: TypeAlias = list[list[Label]]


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
