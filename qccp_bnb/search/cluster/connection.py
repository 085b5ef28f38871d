"""Talking to a Dask scheduler, in ways that never hold the driver up."""

import pickle
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from qccp_bnb.errors import InputError

try:
    import dask
    from distributed import Client
except ImportError as error:
    raise InputError("scheduler: Dask is not installed; install qccp-bnb with the extra [cluster]") from error

CONNECT_SECONDS = 10.0
ROSTER_SECONDS = 0.5
"""Between two requests for the list of workers."""

FAREWELL_SECONDS = 2.0


@contextmanager
def connected(scheduler: object) -> Iterator[Client]:
    """A client for an address, which is closed afterwards; or the user's own, which is left open."""
    if isinstance(scheduler, Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise InputError("scheduler: the Client must be running, and not asynchronous")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():  # Dask would start a cluster of its own
        raise InputError(f"scheduler: expected an address such as tcp://host:8786, or a Client, not {scheduler!r}")
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {scheduler}: {error}; start one with `dask scheduler`, "
            "and give the address that it prints"
        ) from error
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=FAREWELL_SECONDS)


class _Call:
    """Unpickling it makes the call. So the scheduler sees only bytes and needs no copy of this package, and on a
    worker that lacks it the call fails like any other."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._parts = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._parts


def _packed(function: Callable[..., Any], *arguments: Any) -> bytes:
    return pickle.dumps(_Call(function, arguments), pickle.HIGHEST_PROTOCOL)


class Connection:
    """Whatever waits for the scheduler's reply does so in a thread of its own."""

    def __init__(self, client: Client) -> None:
        self.address = client.scheduler.address
        self.roster: dict[str, int] = client.nthreads()
        """The threads of each worker. It is replaced, never changed; and empty while the scheduler is silent."""
        self._client = client
        self._closed = threading.Event()
        self._errands: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._messenger = threading.Thread(target=self._run_errands, name="qccp-messenger", daemon=True)
        self._messenger.start()
        threading.Thread(target=self._follow_roster, name="qccp-roster", daemon=True).start()

    @property
    def is_lost(self) -> bool:
        return bool(self._client.status != "running")

    def submit(self, worker: str, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """The future is cancelled if the call cannot be sent. It never ends if the worker has gone."""
        packed, executor = _packed(function, *arguments), self._client.get_executor(workers=[worker], pure=False)
        try:
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                return executor.submit(pickle.loads, packed)
        except Exception:
            if not self.is_lost:
                raise
        future: Future[Any] = Future()
        future.cancel()
        return future

    def broadcast(self, workers: list[str], function: Callable[..., Any], *arguments: Any) -> None:
        """Call a quick function on these workers, ahead of their tasks. It may fail to arrive."""
        packed = _packed(function, *arguments)
        if workers:
            self._errands.put(lambda: self._client.run(pickle.loads, packed, workers=workers, on_error="ignore"))

    def cancel(self, future: Future[Any]) -> None:
        self._errands.put(future.cancel)

    def close(self) -> None:
        self._closed.set()
        self._errands.put(None)
        self._messenger.join(FAREWELL_SECONDS)

    def _run_errands(self) -> None:
        while errand := self._errands.get():
            with suppress(Exception):  # errands only save time, and a lost scheduler shows in the roster
                if not self.is_lost:
                    errand()

    def _follow_roster(self) -> None:
        while not self._closed.wait(ROSTER_SECONDS):
            try:
                self.roster = {} if self.is_lost else self._client.nthreads()
            except Exception:  # Dask has many for a connection that breaks
                self.roster = {}
