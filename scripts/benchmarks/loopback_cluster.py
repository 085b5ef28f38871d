"""A real Dask scheduler and workers, as processes on the loopback address, for the benchmark and the tests."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Self

PROJECT = Path(__file__).resolve().parents[2]

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
_START_SECONDS = 60
_NO_MONITORING = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
}
"""As docs/cluster.md advises."""


class LoopbackCluster:
    """Within its block there is a scheduler at `address`. All its processes end with the block."""

    def __init__(self, memory_limit: str = "auto") -> None:
        self._memory_limit = memory_limit

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory()
        self.processes: list[subprocess.Popen[bytes]] = []
        file = Path(self._folder.name, "scheduler.json")
        self.scheduler = self._start(PROJECT, "scheduler", "--port", "0", "--scheduler-file", str(file))
        give_up = time.perf_counter() + _START_SECONDS
        while not (file.exists() and file.read_text().rstrip().endswith("\n}")):
            if self.scheduler.poll() is not None or time.perf_counter() > give_up:
                self.__exit__()
                raise RuntimeError("the Dask scheduler did not start")
            time.sleep(0.02)
        self.address: str = json.loads(file.read_text())["address"]
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes:
            process.kill()
            process.wait()
        self._folder.cleanup()

    def add_worker(self, sources: Path = PROJECT) -> subprocess.Popen[bytes]:
        """With one thread, and no nanny to restart it. Dask pauses it at 80% of its memory limit."""
        options = "--nthreads", "1", "--no-nanny", "--memory-limit", self._memory_limit
        return self._start(sources, "worker", self.address, *options)

    def _start(self, sources: Path, *arguments: str) -> subprocess.Popen[bytes]:
        places = {"PYTHONPATH": str(sources), "DASK_TEMPORARY_DIRECTORY": self._folder.name}
        environment = {**os.environ, **_NO_MONITORING, **places}
        command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
        silent = subprocess.DEVNULL
        process = subprocess.Popen(command, env=environment, cwd=self._folder.name, stdout=silent, stderr=silent)
        self.processes.append(process)
        return process
