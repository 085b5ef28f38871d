"""Checks of what a Python caller hands over."""

import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.source import located, quoted
from qccp_bnb.instance import Label


def finite(value: Any) -> float:
    if type(value) is float or type(value) is int:
        return limits.checked_number(value)
    if isinstance(value, Integral | np.bool_):
        return limits.checked_number(int(value))
    if not isinstance(value, Real | Decimal):
        raise InputError(f"expected a number, not {quoted(value)}")
    number: Any = value  # a huge fraction would overflow in `float`, and is refused as it is
    return limits.checked_number(
        number if number == number and abs(number) > limits.LARGEST_COST else float(number)
    )


def finite_or_forbidden(value: Any) -> float:
    """None and infinity forbid."""
    return math.inf if value is None or (isinstance(value, Real) and value == math.inf) else finite(value)


def numbering(labels: Iterable[Label], name: str) -> dict[Label, int]:
    if isinstance(labels, str) or not np.iterable(labels):
        raise InputError(f"{name}: expected a list of labels, not {quoted(labels)}")
    number: dict[Label, int] = {}
    for label in map(plain_label, labels):
        if label in number:
            raise InputError(f"{name}: {quoted(label)} is given twice; give each node its own label")
        number[label] = len(number)
        limits.check_count(len(number), "nodes", limits.MOST_NODES)
    return number


def plain_label(label: Any) -> Label:
    """A NumPy integer or string as Python's own, which JSON can hold."""
    try:
        hash(label)
    except TypeError:
        raise InputError(f"a label must be hashable, and {quoted(label)} is not") from None
    return label.item() if isinstance(label, np.integer | np.str_) else label


def coordinate_array(labels: Iterable[Label], points: Iterable[Any]) -> FloatArray:
    rows = []
    for label, point in zip(labels, points, strict=True):
        with located(f"the point {quoted(label)}"):
            if isinstance(point, str | set | dict) or not np.iterable(point) or len(pair := list(point)) != 2:
                raise InputError(f"expected (x, y), not {quoted(point)}")
            rows.append([finite(value) for value in pair])
    return np.array(rows).reshape(-1, 2)
