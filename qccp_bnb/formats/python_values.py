"""Checks of what a Python caller hands over."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.options import ReadOptions
from qccp_bnb.model.instance import Label
from qccp_bnb.model.options import PRICING, TURNS, WALKS


def finite(value: Any) -> float:
    if type(value) is float or type(value) is int:
        return limits.checked_number(value)
    if isinstance(value, np.floating):  # a float32 would overflow when it is compared with the limit
        return limits.checked_number(float(value))
    if isinstance(value, Integral | np.bool_):
        return limits.checked_number(int(value))
    if not isinstance(value, Real | Decimal):
        raise InputError(f"expected a number, not {quoted(value)}")
    number: Any = value  # a huge fraction would overflow in `float`, and is refused as it is
    is_huge = number == number and abs(number) > limits.LARGEST_COST
    return limits.checked_number(number if is_huge else float(number))


def finite_or_forbidden(value: Any) -> float:
    """None and infinity forbid."""
    return math.inf if value is None or (isinstance(value, Real) and value == math.inf) else finite(value)


def check_unmasked(value: Any, name: str, cure: str) -> None:
    """NumPy's conversions drop a mask, and bring back what was under it."""
    if isinstance(value, np.ma.MaskedArray) and (mask := np.ma.getmaskarray(value)).tobytes().strip(b"\0"):
        place = ", ".join(map(str, np.argwhere(mask)[0]))
        raise InputError(f"{name}[{place}] is masked; {cure}")


def label_list(labels: Iterable[Label], name: str) -> list[Label]:
    if isinstance(labels, str) or not np.iterable(labels):
        raise InputError(f"{name}: expected a list of labels, not {quoted(labels)}")
    check_unmasked(labels, name, "fill it in, or leave it out")
    found = list(map(plain_label, islice(labels, limits.MOST_NODES + 1)))
    limits.check_count(len(found), "nodes", limits.MOST_NODES)
    return found


def numbering(labels: Iterable[Label], name: str) -> dict[Label, int]:
    number: dict[Label, int] = {}
    for label in label_list(labels, name):
        if label in number:
            raise InputError(f"{name}: {quoted(label)} is given twice; give each node its own label")
        number[label] = len(number)
    return number


def plain_label(label: Any) -> Label:
    """A NumPy integer or string as Python's own, which JSON can hold."""
    try:
        hash(label)
    except TypeError:
        raise InputError(f"a label must be hashable, and {quoted(label)} is not") from None
    return label.item() if isinstance(label, np.integer | np.str_) else label


def coordinate_array(labels: Iterable[Label], points: Iterable[Any]) -> FloatArray:
    """All of them (x, y), or all (x, y, z)."""
    rows: list[list[float]] = []
    for label, point in zip(labels, points, strict=True):
        with located(f"the point {quoted(label)}"):
            sizes = [len(rows[0])] if rows else [2, 3]
            is_sequence = np.iterable(point) and not isinstance(point, str | set | dict)
            if not is_sequence or len(row := list(point)) not in sizes:
                shapes = " or ".join(f"({', '.join('xyz'[:size])})" for size in sizes)
                raise InputError(f"expected {shapes}, not {quoted(point)}")
            rows.append([finite(value) for value in row])
    return np.array(rows).reshape(len(rows), -1 if rows else 2)


def pricing_options(keywords: Mapping[str, Any], caller: str) -> ReadOptions:
    known = (*PRICING, *WALKS, *TURNS)
    for name in keywords.keys() - known:
        raise TypeError(f"{caller}() has no option {name!r}; its options are {', '.join(known)}")
    return ReadOptions(**keywords)
