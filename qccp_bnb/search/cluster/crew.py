"""Which of a cluster's workers can be given tasks."""

import logging
import secrets
import time
import zlib
from collections.abc import Callable
from concurrent.futures import Future

import cloudpickle
from distributed import KilledWorker

from qccp_bnb.errors import InputError
from qccp_bnb.search.cluster import remote
from qccp_bnb.search.cluster.connection import Connection, Roster
from qccp_bnb.search.tasks import Toolmaker


class Crew:
    """A worker that appears is sent the instance. It is `ready` if it answers, and proves to have our release."""

    def __init__(self, connection: Connection, tools: Toolmaker, patience: float) -> None:
        self.token = secrets.token_hex(8)
        self.ready: dict[str, int] = {}
        """The threads of each."""
        self._connection = connection
        self._table = tools.pseudo_costs
        self._packed = zlib.compress(cloudpickle.dumps(tools), 1)
        self._patience = patience
        self._roster: Roster | None = None
        self._preparing: dict[str, Future[str]] = {}
        self._prepared: set[str] = set()
        self._refused: dict[str, str] = {}
        self._has_worked = False
        self._last_hope = time.perf_counter()

    def update(self) -> bool:
        """Whether `ready` may have changed."""
        roster = self._connection.roster
        answered = [worker for worker, future in self._preparing.items() if future.done()]
        if roster is self._roster and not answered:
            return False
        self._roster = roster
        for worker in answered:
            self._judge(worker, self._preparing.pop(worker))
        for worker in self._preparing.keys() - roster.present:
            self._preparing.pop(worker).cancel()
        self._prepared &= roster.present
        self._refused = {worker: why for worker, why in self._refused.items() if worker in roster.present}
        self.ready = {worker: threads for worker, threads in roster.running.items() if worker in self._prepared}
        for worker in roster.running.keys() - self._prepared - self._preparing.keys() - self._refused.keys():
            arguments = remote.release(), self.token, self._packed, self._table
            self._preparing[worker] = self._connection.submit([worker], remote.prepare, *arguments).answer
        return True

    def doubt(self, worker: str) -> None:
        """It gets no task until it has been prepared again, which waits behind whatever holds it up."""
        self._prepared.discard(worker)
        self.ready.pop(worker, None)

    def tell_all(self, function: Callable[[str], None]) -> None:
        """Those that are paused or in doubt too, as they may be running a task."""
        self._connection.broadcast(self._connection.roster.present - self._refused.keys(), function, self.token)

    def trouble(self) -> str | None:
        """Why the search must stop. Before any worker was ready there is nothing to lose, and it is an error."""
        now, connection = time.perf_counter(), self._connection
        roster = connection.roster
        if (self.ready or not roster.running.keys().isdisjoint(self._preparing)) and not connection.is_lost:
            self._last_hope = now
            return None
        paused = roster.present - roster.running.keys() - self._refused.keys()
        if now - self._last_hope < self._patience and (self._has_worked or paused or not self._refused):
            return None
        if connection.is_lost:
            trouble = f"the connection to the scheduler at {connection.address} is lost"
        elif paused:
            trouble = (
                f"no worker has taken tasks for {self._patience:g} s, and Dask paused the one at {min(paused)}; "
                "give workers a higher --memory-limit, or raise --worker-wait"
            )
        elif self._refused:
            trouble = f"no worker can be used: {next(iter(self._refused.values()))}"
        else:
            trouble = (
                f"the scheduler at {connection.address} has had no workers for {self._patience:g} s; "
                f"start some with `dask worker {connection.address}`, or raise --worker-wait"
            )
        if not self._has_worked:
            raise InputError(trouble)
        return trouble

    def close(self) -> None:
        self.tell_all(remote.forget)
        for future in self._preparing.values():
            future.cancel()

    def _judge(self, worker: str, answer: Future[str]) -> None:
        if answer.cancelled() or isinstance(answer.exception(), KilledWorker):
            return
        if error := answer.exception():
            fault = f"cannot load the search ({type(error).__name__}: {error})"
        elif answer.result() != remote.release():
            fault = f"has qccp_bnb {answer.result()}"
        else:
            self._prepared.add(worker)
            self._has_worked = True
            return
        self._refused[worker] = f"the worker at {worker} {fault}; it needs qccp_bnb {remote.release()}"
        logging.getLogger(__name__).warning("not used: %s", self._refused[worker])
