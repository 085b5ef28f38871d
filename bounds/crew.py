"""Sharing a loop over nodes among threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeAlias

Crew: TypeAlias = Callable[..., None]
"""`crew(function, count, *arguments)` calls `function(begin, end, *arguments)` for parts of `range(count)`."""

PARTS_A_THREAD = 4
"""More even the load out, and cost more calls."""


def alone(function: Callable[..., object], count: int, *arguments: Any) -> None:
    function(0, count, *arguments)


@contextmanager
def crew_of(threads: int) -> Iterator[Crew]:
    with ThreadPoolExecutor(threads) as pool:

        def together(function: Callable[..., object], count: int, *arguments: Any) -> None:
            parts = min(PARTS_A_THREAD * threads, count)
            limits = [count * part // parts for part in range(parts + 1)]
            for job in [pool.submit(function, begin, end, *arguments) for begin, end in pairwise(limits)]:
                job.result()

        yield alone if threads == 1 else together
