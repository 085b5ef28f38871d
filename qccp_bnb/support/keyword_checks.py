"""Checking the arguments of the public calls."""

import math
import os
import sys
from numbers import Integral, Real
from typing import Any

from qccp_bnb.errors import InputError, quoted

MOST_THREADS = 1024
"""Above this a number is a slip of the hand, and the solvers would try to start them all."""


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name}: expected one of {', '.join(choices)}, not {value!r}")


def whole(name: str, value: object, least: int = 0, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"that is {least:,} or more" if most == math.inf else f"from {least:,} to {most:,}"
        raise InputError(f"{name}: expected a whole number {span}, not {quoted(value)}")
    return int(value)


def real(name: str, value: Any, most: float = math.inf, unit: str = "") -> float:
    """From 0."""
    if getattr(value, "shape", None) == ():  # a float32 would overflow in the comparison
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or value < 0 or not value <= most:
        span = "that is 0 or more" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"{name}: expected a number{unit and ' of '}{unit} {span}, not {quoted(value)}")
    return float(value) if value <= sys.float_info.max else math.inf


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None:
        real("time_limit", seconds, unit="seconds")


def thread_count(threads: int | None) -> int:
    """The number asked for, or one for each core that this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return whole("threads", threads, 1, MOST_THREADS)
