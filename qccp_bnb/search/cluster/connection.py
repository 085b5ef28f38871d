"""Talking to a Dask scheduler, in ways that never hold the driver up."""

import asyncio
import pickle
import secrets
import threading
from collections.abc import Callable, Collection, Coroutine, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from qccp_bnb.errors import InputError

try:
    import dask
    from distributed import Client
except ImportError as error:
    raise InputError("scheduler: Dask is not installed; install qccp-bnb with the extra [cluster]") from error

CONNECT_SECONDS = 10.0
LISTING_SECONDS = 0.5
"""Between two requests for the list of workers."""

BROADCAST_SECONDS = 10.0
"""After this, nobody waits for a stalled worker to confirm a broadcast."""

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


class WorkerList(NamedTuple):
    """The workers, as the scheduler last saw them."""

    running: dict[str, int]
    """The threads of each that takes tasks. One that Dask has paused for want of memory is not among them."""
    present: frozenset[str]
    holders: dict[str, str]
    """The worker that has each unfinished call, by the call's key."""


class Call(NamedTuple):
    key: str
    answer: Future[Any]
    """Cancelled if the connection breaks, or to withdraw the call. It never ends if its workers have all gone."""


class Connection:
    """Whatever waits for a reply does so on the client's event loop, where it keeps nothing else waiting."""

    def __init__(self, client: Client) -> None:
        self.address = client.scheduler.address
        self._client = client
        self.worker_list = self._list_workers()
        """It is replaced, never changed; and empty while the scheduler is silent."""
        self._closed = threading.Event()
        self._broadcasts: list[Future[Any]] = []
        threading.Thread(target=self._follow_workers, name="qccp-workers", daemon=True).start()

    @property
    def is_lost(self) -> bool:
        return bool(self._client.status != "running")

    def submit(self, workers: Collection[str], function: Callable[..., Any], *arguments: Any) -> Call:
        """Dask chooses among the workers, and again if one dies. A call that cannot be sent is cancelled."""
        key, packed = f"qccp_{function.__name__}-{secrets.token_hex(16)}", _packed(function, *arguments)
        try:
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                task = self._client.submit(pickle.loads, packed, key=key, workers=list(workers))
        except Exception:
            if not self.is_lost:
                raise
            return Call(key, _cancelled())
        return Call(key, self._start(_answer(task)))

    def broadcast(self, workers: Collection[str], function: Callable[..., Any], *arguments: Any) -> None:
        """Call a quick function on these workers, ahead of their tasks. It may be late, or fail to arrive."""
        packed, addresses = _packed(function, *arguments), list(workers)

        async def tell() -> None:
            # Broadcasts only save time, and a lost scheduler shows in the list of workers.
            with suppress(Exception):
                async with asyncio.timeout(BROADCAST_SECONDS):
                    await self._client.run(pickle.loads, packed, workers=addresses, on_error="ignore")

        if addresses and not self.is_lost:
            self._broadcasts = [*(each for each in self._broadcasts if not each.done()), self._start(tell())]

    def close(self) -> None:
        self._closed.set()
        for unconfirmed in wait(self._broadcasts, FAREWELL_SECONDS).not_done:
            unconfirmed.cancel()

    def _start(self, work: Coroutine[Any, Any, Any]) -> Future[Any]:
        try:
            return asyncio.run_coroutine_threadsafe(work, self._client.loop.asyncio_loop)
        except RuntimeError:  # the loop has been closed with its client
            work.close()
            return _cancelled()

    def _follow_workers(self) -> None:
        while not self._closed.wait(LISTING_SECONDS):
            self.worker_list = self._list_workers()

    def _list_workers(self) -> WorkerList:
        client = self._client
        with suppress(Exception):  # Dask has many for a connection that breaks
            if not self.is_lost:
                running = client.sync(client.scheduler.ncores_running)  # `client.nthreads()` lists paused ones too
                held = client.processing()
                holders = {key: worker for worker, keys in held.items() for key in keys}
                return WorkerList(running, frozenset(held), holders)
        return WorkerList({}, frozenset(), {})


async def _answer(task: Any) -> Any:
    try:
        return await task
    except (OSError, CancelledError):
        if task.status == "error":  # the task's own, not the connection's
            raise
        raise asyncio.CancelledError from None
    finally:
        task.release()


def _cancelled() -> Future[Any]:
    future: Future[Any] = Future()
    future.cancel()
    return future
