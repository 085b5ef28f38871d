"""A cover in JSON or from Python: a list of cycles, or one list of nodes for a tour."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.covers.numbering import Cycles, renumbered, without_return
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.python_values import check_unmasked
from qccp_bnb.model.instance import Label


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
