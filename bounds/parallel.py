"""Sharing a loop over nodes among threads."""

from collections.abc import Callable
from concurrent.futures import Executor
from itertools import pairwise
from typing import Any, TypeAlias

from bounds.deadline import Deadline, ExpiredError

ParallelLoop: TypeAlias = Callable[..., None]
"""`parallel(function, count, *arguments)` calls `function(begin, end, *arguments)` for parts of `range(count)`."""

PARTS_A_THREAD = 4
"""More even the load out, and cost more calls."""

PIECE = 1024
"""Nodes between two looks at a deadline."""


def serial(function: Callable[..., object], count: int, *arguments: Any) -> None:
    function(0, count, *arguments)


def on_threads(pool: Executor, threads: int) -> ParallelLoop:
    def together(function: Callable[..., object], count: int, *arguments: Any) -> None:
        parts = min(PARTS_A_THREAD * threads, count)
        limits = [count * part // parts for part in range(parts + 1)]
        for job in [pool.submit(function, begin, end, *arguments) for begin, end in pairwise(limits)]:
            job.result()

    return together


def until(deadline: Deadline, parallel: ParallelLoop) -> ParallelLoop:
    """The same, but a loop is broken off with `ExpiredError` once the deadline has passed."""

    def in_pieces(begin: int, end: int, function: Callable[..., object], *arguments: Any) -> None:
        for start in range(begin, end, PIECE):
            if deadline.expired:
                raise ExpiredError
            function(start, min(start + PIECE, end), *arguments)

    return lambda function, count, *arguments: parallel(in_pieces, count, function, *arguments)
