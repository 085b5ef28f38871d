"""Which of a cluster's workers can be given tasks."""

import logging
import secrets
import time
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from weakref import WeakKeyDictionary

import cloudpickle
from distributed import KilledWorker

from qccp_bnb.errors import InputError
from qccp_bnb.search.cluster import remote
from qccp_bnb.search.cluster.connection import Connection, WorkerList
from qccp_bnb.search.tasks import ExpanderPool


class WorkerRegistry:
    """A worker is `ready` once it has proved to have our release. It is sent each tree that has a task."""

    def __init__(self, connection: Connection, patience: float) -> None:
        self.token = secrets.token_hex(8)
        self.ready: dict[str, int] = {}
        """The threads of each."""
        self._connection = connection
        self._patience = patience
        self._trees: WeakKeyDictionary[ExpanderPool, bytes] = WeakKeyDictionary()
        self._worker_list: WorkerList | None = None
        self._preparing: dict[str, tuple[Future[str], set[int]]] = {}
        self._prepared: dict[str, set[int]] = {}
        """With the keys of the trees that each has."""
        self._refused: dict[str, str] = {}
        self._has_worked = False
        self._last_hope = time.perf_counter()

    def add(self, tree: ExpanderPool) -> None:
        if tree not in self._trees:
            self._trees[tree], self._worker_list = zlib.compress(cloudpickle.dumps(replace(tree)), 1), None

    def ready_for(self, tree: ExpanderPool) -> frozenset[str]:
        return frozenset(worker for worker in self.ready if tree.key in self._prepared[worker])

    def update(self) -> bool:
        """Whether `ready` may have changed."""
        worker_list = self._connection.worker_list
        answered = [worker for worker, (future, _) in self._preparing.items() if future.done()]
        if worker_list is self._worker_list and not answered:
            return False
        self._worker_list = worker_list
        for worker in answered:
            self._judge(worker, *self._preparing.pop(worker))
        for worker in self._preparing.keys() - worker_list.present:
            self._preparing.pop(worker)[0].cancel()
        self._prepared = {worker: keys for worker, keys in self._prepared.items() if worker in worker_list.present}
        self._refused = {worker: why for worker, why in self._refused.items() if worker in worker_list.present}
        self.ready = {
            worker: threads for worker, threads in worker_list.running.items() if worker in self._prepared
        }
        for worker in worker_list.running.keys() - self._preparing.keys() - self._refused.keys():
            self._prepare(worker)
        return True

    def doubt(self, worker: str) -> None:
        """It gets no task until it has been prepared again, which waits behind whatever holds it up."""
        self._prepared.pop(worker, None)
        self.ready.pop(worker, None)
        if preparing := self._preparing.pop(worker, None):
            preparing[0].cancel()

    def tell_all(self, function: Callable[[str], None]) -> None:
        """Those that are paused or in doubt too, as they may be running a task."""
        workers = self._connection.worker_list.present - self._refused.keys()
        self._connection.broadcast(workers, function, self.token)

    def trouble(self) -> str | None:
        """Why the search must stop. Before any worker was ready there is nothing to lose, and it is an error."""
        now, connection = time.perf_counter(), self._connection
        worker_list = connection.worker_list
        if (self.ready or not worker_list.running.keys().isdisjoint(self._preparing)) and not connection.is_lost:
            self._last_hope = now
            return None
        paused = worker_list.present - worker_list.running.keys() - self._refused.keys()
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
        for future, _ in self._preparing.values():
            future.cancel()

    def _prepare(self, worker: str) -> None:
        trees, has = dict(self._trees), self._prepared.get(worker)
        new = {tree.key: packed for tree, packed in trees.items() if tree.key not in (has or ())}
        if new or has is None:
            tables = {tree.key: tree.pseudo_costs if tree.key in new else None for tree in trees}
            call = self._connection.submit([worker], remote.prepare, remote.release(), self.token, new, tables)
            self._preparing[worker] = call.answer, set(tables)

    def _judge(self, worker: str, answer: Future[str], keys: set[int]) -> None:
        if answer.cancelled() or isinstance(answer.exception(), KilledWorker):
            return
        if error := answer.exception():
            fault = f"cannot load the search ({type(error).__name__}: {error})"
        elif answer.result() != remote.release():
            fault = f"has qccp_bnb {answer.result()}"
        else:
            self._prepared[worker] = keys
            self._has_worked |= bool(keys)
            return
        self._prepared.pop(worker, None)
        self._refused[worker] = f"the worker at {worker} {fault}; it needs qccp_bnb {remote.release()}"
        logging.getLogger(__name__).warning("not used: %s", self._refused[worker])
