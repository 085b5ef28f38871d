"""The `Workers` of a cluster."""

import math
import pickle
import queue
import time
from concurrent.futures import Future
from typing import Any

from distributed import Client

from bounds.deadline import Deadline
from qccp_bnb.search.cluster import remote
from qccp_bnb.search.cluster.connection import Connection
from qccp_bnb.search.cluster.dispatch import Dispatch
from qccp_bnb.search.cluster.registry import WorkerRegistry
from qccp_bnb.search.cluster.remote import is_long
from qccp_bnb.search.cluster.sizing import Sizing
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.tasks import ExpanderPool
from qccp_bnb.search.workers import WAIT_SECONDS, Job, Threads

NEWS_SECONDS = 0.2
"""Better covers are broadcast no more often than this. Each new task has the best one anyway."""

STOP_SECONDS = 3.0
"""After a stop, a task that takes longer is given up, and its subproblem stays open."""


class ClusterWorkers:
    """For each worker one task more is sent than it has threads, to hide the round trip. Heuristics run here."""

    def __init__(self, client: Client, patience: float, threads: int, deadline: Deadline) -> None:
        """`threads` are those of this process."""
        self.trouble: str | None = None
        self.count = 1
        self._local = Threads(threads, deadline, in_background=True)
        self.deadline, self.parallel = self._local.deadline, self._local.parallel
        self._local_jobs: dict[Future[Any], Job] = {}
        self._connection = Connection(client)
        self._registry = WorkerRegistry(self._connection, patience)
        self._ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._sizing = Sizing()
        self._dispatch = Dispatch(self._connection, self._registry, self._sizing, self._ended.put)
        self._places = 0
        self._batch: list[Job] = []
        self._news: dict[int, Incumbent] = {}
        self._news_due = 0.0
        self._give_up_at = math.inf

    @property
    def is_busy(self) -> bool:
        return bool(self._local_jobs or self._batch) or self._dispatch.is_busy

    def has_room(self, *, local: bool) -> bool:
        return not self._local_jobs if local else self._dispatch.load < self._places

    def dive_work(self, usual: int, done: int, waiting: int) -> int:
        return self._sizing.work(usual, done, waiting, self.count)

    def start(self, job: Job) -> None:
        if job.expanders is None:
            future = self._local.submit(job)
            self._local_jobs[future] = job
            future.add_done_callback(self._ended.put)
        elif not is_long(job.task):
            self._dispatch.add([job])
        else:
            if self._batch and self._batch[0].expanders is not job.expanders:
                self._end_batch()
            self._batch.append(job)
            if len(self._batch) >= self._sizing.dives:
                self._end_batch()

    def collect(self, *, wait: bool) -> list[tuple[Job, Any]]:
        self._end_batch()
        if self._give_up_at < math.inf:
            self._dispatch.review()
            self._dispatch.give_up(sent_too=time.perf_counter() >= self._give_up_at)
        else:
            self._update_registry()
            self._dispatch.send(self._places)
            self._spread_news()
        try:
            future = self._ended.get(wait, WAIT_SECONDS if self._places else WAIT_SECONDS / 10)
        except queue.Empty:
            return []
        if future in self._local_jobs:
            return [(self._local_jobs.pop(future), future.result())]
        received = self._dispatch.receive(future)
        return self._unpack(*received) if received else []

    def announce_cover(self, expanders: ExpanderPool, incumbent: Incumbent) -> None:
        self._news[expanders.key] = incumbent

    def stop(self) -> None:
        self._local.stop()
        self._registry.tell_all(remote.stop)
        self._give_up_at = time.perf_counter() + STOP_SECONDS

    def close(self) -> None:
        self._local.close()
        self._dispatch.give_up(sent_too=True)
        self._registry.close()
        self._connection.close()

    def _end_batch(self) -> None:
        if self._batch:
            self._dispatch.add(self._batch)
            self._batch = []

    def _unpack(self, jobs: list[Job], packed: bytes) -> list[tuple[Job, Any]]:
        answers, table = pickle.loads(packed)
        if table is not None and jobs[0].expanders:
            jobs[0].expanders.pseudo_costs[...] = table
        if is_long(jobs[0].task):
            for expansion in answers:
                self._sizing.learn(expansion.work)
        return list(zip(jobs, answers, strict=True))

    def _update_registry(self) -> None:
        registry = self._registry
        if registry.update():
            self._dispatch.review()
            threads = sum(registry.ready.values())
            self.count, self._places = max(threads, 1), threads + len(registry.ready)
        self.trouble = self.trouble or self._dispatch.trouble or registry.trouble()

    def _spread_news(self) -> None:
        registry, now = self._registry, time.perf_counter()
        if now < self._news_due:
            return
        if not self._news and self.has_room(local=False):  # the frontier is empty, so long dives must share
            self._news = {key: dive.incumbent for key, dive in self._dispatch.long_dives().items()}
        for key, incumbent in self._news.items():
            self._connection.broadcast(registry.ready, remote.take_cover, registry.token, key, incumbent)
            self._news_due = now + NEWS_SECONDS
        self._news = {}
