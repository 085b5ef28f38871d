"""Numbers that other programs write where there is no way: -1, and the largest of a type. See docs/tables.md."""

import math
import re
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError
from qccp_bnb.formats.notes import Notes, counted
from qccp_bnb.formats.options import Closed

_NO_COST = sys.float_info.max
"""Stands for a mark that is too large, or has too many digits, to be a cost under any rule."""
_HUGE = (2**63 - 1, 2**64 - 1, float(np.finfo(np.float32).max), _NO_COST)
_ROUNDED = {min(float(f"{mark:.{digits}e}"), _NO_COST) for mark in _HUGE for digits in range(2, 17)}
"""A spreadsheet saves as few digits as it shows."""
LARGEST = sorted({2.0**31 - 1, 2.0**32 - 1, *_ROUNDED})
_NO_DATA = (-1, -99, -999, -9999, -99999)
_LARGEST_FLOAT = re.compile(r"1\.(?:79[0-9]*|80?)[eE]\+?308")
"""Rounded up, it overflows."""


class OpenLegs(NamedTuple):
    costs: FloatArray
    """Infinity where a leg is closed."""
    applied: dict[str, Closed]
    """The option, for results to record, if it was given or closed a leg."""


def cost_or_mark(value: Any, checked: Callable[[Any], float], closed: Closed | None) -> float:
    """`checked(value)`, except that a mark is let through to `without_closed` even if it could be no cost."""
    try:
        return checked(value)
    except InputError:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        is_told = isinstance(closed, int | float) and number == float(closed)
        if is_told or number in _ROUNDED or (isinstance(value, str) and _LARGEST_FLOAT.fullmatch(value)):
            return _NO_COST
        raise


def without_closed(costs: FloatArray, closed: Closed | None, notes: Notes, *, are_lengths: bool) -> OpenLegs:
    """A negative number is a mark only if it is the only one. Even so it may be a cost, though hardly a length."""
    is_closed = costs == _NO_COST if closed == "none" else np.isin(costs, LARGEST)
    if is_closed.any():
        notes.add(
            f"{counted(int(is_closed.sum()), 'leg')} taken as closed, for a cost that is the largest number of its "
            "type, such as 2^31 - 1 or 2^63 - 1" + "; if that is a cost, add --closed none" * (closed != "none")
        )
    negatives = np.unique(costs[costs < 0])
    if isinstance(closed, int | float):
        is_closed |= costs == float(closed)
    elif len(negatives) == 1 and negatives[0] in _NO_DATA and ((costs > 0) & (costs < np.inf)).any():
        mark = int(negatives[0])
        legs = counted(int((costs == mark).sum()), "leg")
        if are_lengths and closed != "none":
            is_closed |= costs == mark
            notes.add(f"{legs} taken as closed, for a length of {mark}; if that is a cost, add --closed none")
        elif are_lengths or closed != "none":
            notes.add(f"{legs} given a cost of {mark}; if that marks a closed leg, add --closed {mark}")
    applied = {} if closed is None and not is_closed.any() else {"closed": "auto" if closed is None else closed}
    return OpenLegs(np.where(is_closed, np.inf, costs), applied)
