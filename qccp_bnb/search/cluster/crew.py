"""Which of a cluster's workers can be given tasks."""

import logging
import secrets
import time
import zlib
from concurrent.futures import Future

import cloudpickle

from qccp_bnb.errors import InputError
from qccp_bnb.search.cluster import remote
from qccp_bnb.search.cluster.connection import Connection
from qccp_bnb.search.tasks import Toolmaker


class Crew:
    """A worker that appears is sent the instance, once. It is `ready` if it then proves to have our release."""

    def __init__(self, connection: Connection, tools: Toolmaker, patience: float) -> None:
        self.token = secrets.token_hex(8)
        self.ready: dict[str, int] = {}
        """The threads of each."""
        self._connection = connection
        self._tables = tools.tables
        self._packed = zlib.compress(cloudpickle.dumps(tools), 1)
        self._patience = patience
        self._roster: dict[str, int] | None = None
        self._preparing: dict[str, Future[str]] = {}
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
        for worker in self._preparing.keys() - roster.keys():
            self._connection.cancel(self._preparing.pop(worker))
        self.ready = {worker: roster[worker] for worker in self.ready if worker in roster}
        self._refused = {worker: why for worker, why in self._refused.items() if worker in roster}
        for worker in roster.keys() - self.ready.keys() - self._preparing.keys() - self._refused.keys():
            arguments = remote.release(), self.token, self._packed, self._tables
            self._preparing[worker] = self._connection.submit(worker, remote.prepare, *arguments)
        return True

    def trouble(self) -> str | None:
        """Why the search must stop. Before any worker was ready there is nothing to lose, and it is an error."""
        now, connection = time.perf_counter(), self._connection
        if (self.ready or self._preparing) and not connection.is_lost:
            self._last_hope = now
            return None
        if now - self._last_hope < self._patience and (self._has_worked or not self._refused):
            return None
        if connection.is_lost:
            trouble = f"the connection to the scheduler at {connection.address} is lost"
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
        self._connection.broadcast([*self.ready, *self._preparing], remote.forget, self.token)
        for future in self._preparing.values():
            self._connection.cancel(future)

    def _judge(self, worker: str, answer: Future[str]) -> None:
        if answer.cancelled():
            return
        if error := answer.exception():
            fault = f"cannot load the search ({type(error).__name__}: {error})"
        elif answer.result() != remote.release():
            fault = f"has qccp_bnb {answer.result()}"
        else:
            self.ready[worker], self._has_worked = 0, True
            return
        self._refused[worker] = f"the worker at {worker} {fault}; it needs qccp_bnb {remote.release()}"
        logging.getLogger(__name__).warning("not used: %s", self._refused[worker])
