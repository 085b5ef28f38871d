"""Rows that say the same thing twice, and rows that also hold in reverse."""

from collections.abc import Sequence

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.errors import InputError


def check_once(keys: IntArray, line: IntArray, thing: str, cure: str = "keep one") -> None:
    if repeat := first_repeat(keys):
        raise InputError(f"line {line[repeat[1]]}: this {thing} is also in line {line[repeat[0]]}; {cure}")


def with_reverses(rows: IntArray, *pairs: tuple[np.ndarray, np.ndarray]) -> list[np.ndarray]:
    """Each pair is a column and what it holds in a reversed row. The columns gain the reverses of these rows."""
    return [np.append(column, reverse[rows]) for column, reverse in pairs]


def lacking_reverse(
    keys: IntArray, reverse_keys: IntArray, values: Sequence[np.ndarray], line: IntArray, flag: str
) -> IntArray:
    """The rows whose reverse is not listed. Where it is, it must have the same `values`."""
    order = np.argsort(keys)
    partner = order[np.minimum(np.searchsorted(keys[order], reverse_keys), len(keys) - 1)]
    is_listed = keys[partner] == reverse_keys
    for value in values:
        if (differs := is_listed & (value != value[partner])).any():
            row = differs.argmax()
            raise InputError(
                f"line {line[partner[row]]} is the reverse of line {line[row]}, and differs from it; "
                f"keep one, or leave out {flag}"
            )
    return np.flatnonzero(~is_listed)


def first_repeat(keys: IntArray) -> tuple[int, int] | None:
    """The first place whose key came before, after the place where it did."""
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    if not len(repeats):
        return None
    place = repeats[order[repeats + 1].argmin()]
    return int(order[place]), int(order[place + 1])
