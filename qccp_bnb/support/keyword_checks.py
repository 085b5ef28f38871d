"""Checking the keyword arguments that `solve_baseline` and `verify` share."""

import os
from numbers import Integral, Real

from qccp_bnb.errors import InputError

MOST_THREADS = 1024
"""Above this a number is a slip of the hand, and the solvers would try to start them all."""


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name}: expected one of {', '.join(choices)}, not {value!r}")


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and (isinstance(seconds, bool) or not isinstance(seconds, Real) or not seconds >= 0):
        raise InputError(f"time_limit: expected a number of seconds that is 0 or more, not {seconds!r}")


def thread_count(threads: int | None) -> int:
    """The number asked for, or one for each core that this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, Integral) or not 1 <= int(threads) <= MOST_THREADS:
        raise InputError(f"threads: expected a whole number from 1 to {MOST_THREADS}, not {threads!r}")
    return int(threads)
