"""Compiling the kernels, or loading them from Numba's cache, before the clock starts."""

import functools
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bounds.compiling.decorators import on_first_compilation
from bounds.problem import Problem


def warm_up(bound: str = "ascent", problem: Problem | None = None) -> None:
    """Call each kernel that a search with this bound uses. With an empty cache, a second process compiles some."""
    from qccp_bnb.search import warm_up_runs

    trees, others = warm_up_runs.needed(bound, problem)
    with _compiling_beside(others):
        for name in trees:
            _run_once(name)
    for name in others:
        _run_once(name)
    _run_once("node_bound", bound)


@functools.cache
def _run_once(name: str, *arguments: str) -> None:
    from qccp_bnb.search import warm_up_runs

    getattr(warm_up_runs, name)(*arguments)


@contextmanager
def _compiling_beside(names: list[str]) -> Iterator[None]:
    """If the block has to compile, fill the cache with these runs meanwhile. A failure costs only time."""
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if (os.cpu_count() or 1) > 1 and sys.executable and not getattr(sys, "frozen", False):
            home, nowhere = str(Path(__file__).resolve().parents[2]), subprocess.DEVNULL
            command = [sys.executable, "-P", "-c", _PROGRAM, home, *names]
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
from qccp_bnb.search import warm_up_runs
for name in sys.argv[2:]:
    getattr(warm_up_runs, name)()
"""
