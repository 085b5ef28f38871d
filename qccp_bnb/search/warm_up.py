"""Compiling the kernels, or loading them from Numba's cache, before the clock starts."""

import functools
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bounds.compiling.decorators import on_first_compilation


@functools.cache
def warm_up(bound: str = "ascent") -> None:
    """Call each kernel that a search with this bound uses. With an empty cache, a second process compiles some."""
    from qccp_bnb.search import rehearsals

    with _compiling_beside(bound):
        rehearsals.ascent()
    rehearsals.all_but_the_ascent(bound)


@contextmanager
def _compiling_beside(bound: str) -> Iterator[None]:
    """If the block has to compile, fill the cache with the other kernels meanwhile. A failure costs only time."""
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if (os.cpu_count() or 1) > 1 and sys.executable and not getattr(sys, "frozen", False):
            home, nowhere = str(Path(__file__).resolve().parents[2]), subprocess.DEVNULL
            command = [sys.executable, "-P", "-c", _PROGRAM, home, bound]
            with suppress(OSError):
                started.append(subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere))

    try:
        with on_first_compilation(start):
            yield
        for process in started:
            process.wait()
    finally:
        for process in started:
            process.kill()
            process.wait()


_PROGRAM = """
import sys
sys.path.insert(0, sys.argv[1])
from qccp_bnb.search import rehearsals
rehearsals.all_but_the_ascent(sys.argv[2])
"""
