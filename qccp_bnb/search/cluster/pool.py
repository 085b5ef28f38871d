"""The `Workers` of a cluster."""

import math
import pickle
import queue
import time
from collections import Counter, deque
from concurrent.futures import CancelledError, Future
from typing import Any, NamedTuple

from distributed import Client, KilledWorker

from bounds.deadline import Deadline
from qccp_bnb.search.cluster import remote
from qccp_bnb.search.cluster.connection import Connection
from qccp_bnb.search.cluster.crew import Crew
from qccp_bnb.search.cluster.remote import is_long
from qccp_bnb.search.cluster.sizing import Sizing
from qccp_bnb.search.objective import Incumbent
from qccp_bnb.search.tasks import Toolmaker
from qccp_bnb.search.workers import WAIT_SECONDS, Job, Threads

NEWS_SECONDS = 0.2
"""Better covers are broadcast no more often than this. Each new task has the best one anyway."""

TABLE_SECONDS = 2.0
"""This often a worker's pseudo-costs are fetched, for checkpoints and for workers that join."""

STOP_SECONDS = 3.0
"""After a stop, a task that takes longer is given up, and its subproblem stays open."""

MOST_LOSSES = 10
"""Of one task. More suggests that the task is what ends its workers."""


class _Sent(NamedTuple):
    jobs: list[Job]
    worker: str | None
    """None for this process."""
    losses: int


class ClusterWorkers:
    """Each worker holds one task more than it has threads, to hide the round trip. Heuristics run here."""

    def __init__(self, client: Client, patience: float, tools: Toolmaker, deadline: Deadline) -> None:
        self.trouble: str | None = None
        self.count = 1
        self._tables = tools.tables
        self._local = Threads(1, tools, deadline, in_background=True)
        self.deadline = self._local.deadline
        self._connection = Connection(client)
        self._crew = Crew(self._connection, tools, patience)
        self._sent: dict[Future[Any], _Sent] = {}
        self._ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self._lost: deque[_Sent] = deque()
        self._load: Counter[str | None] = Counter()
        self._places = 0
        self._sizing = Sizing()
        self._batch: list[Job] = []
        self._news: Incumbent | None = None
        self._news_due = self._tables_due = 0.0
        self._give_up_at = math.inf

    @property
    def is_busy(self) -> bool:
        return bool(self._sent or self._lost or self._batch)

    def has_room(self, *, local: bool) -> bool:
        if local:
            return not self._load[None]
        return len(self._sent) - self._load[None] + len(self._lost) < self._places

    def burst(self, usual: int, done: int, waiting: int) -> int:
        return self._sizing.work(usual, done, waiting, self.count)

    def start(self, job: Job) -> None:
        if not is_long(job.task):
            self._send([job])
            return
        self._batch.append(job)
        if len(self._batch) >= self._sizing.bursts:
            self._send_batch()

    def collect(self) -> list[tuple[Job, Any]]:
        self._send_batch()
        self._look_after_crew()
        try:
            future = self._ended.get(timeout=WAIT_SECONDS if self._places else WAIT_SECONDS / 10)
        except queue.Empty:
            return []
        if future not in self._sent:  # it was given up, and its jobs have gone to another worker
            return []
        sent = self._take_back(future)
        if sent.worker is None:
            return [(sent.jobs[0], future.result())]
        try:
            packed = future.result()
        except (CancelledError, KilledWorker):
            packed = None
        if packed is None:
            self._lost.append(sent)
            self._crew.ready.pop(sent.worker, None)  # if it is still there, it is prepared again
            self._count_crew()
            return []
        answers, tables = pickle.loads(packed)
        for name, table in (tables or {}).items():
            self._tables[name][...] = table
        if is_long(sent.jobs[0].task):
            for expansion in answers:
                self._sizing.learn(expansion.work)
        return list(zip(sent.jobs, answers, strict=True))

    def announce_cover(self, incumbent: Incumbent) -> None:
        self._news = incumbent

    def stop(self) -> None:
        self._local.stop()
        self._connection.broadcast(list(self._crew.ready), remote.stop, self._crew.token)
        self._give_up_at = time.perf_counter() + STOP_SECONDS

    def close(self) -> None:
        self._local.close()
        self._crew.close()
        for future in self._sent:
            self._connection.cancel(future)
        self._connection.close()

    def _send_batch(self) -> None:
        if self._batch:
            jobs, self._batch = self._batch, []
            self._send(jobs)

    def _send(self, jobs: list[Job], losses: int = 0) -> None:
        worker, load, ready = None, self._load, self._crew.ready
        if jobs[0].is_local:
            future = self._local.submit(jobs[0].task)
        else:
            worker = min(ready, key=lambda each: load[each] / (ready[each] + 1))
            if with_tables := time.perf_counter() >= self._tables_due:
                self._tables_due = time.perf_counter() + TABLE_SECONDS
            tasks = [job.task for job in jobs]
            future = self._connection.submit(worker, remote.run, self._crew.token, tasks, with_tables)
        self._sent[future] = _Sent(jobs, worker, losses)
        load[worker] += 1
        future.add_done_callback(self._ended.put)

    def _look_after_crew(self) -> None:
        crew, now = self._crew, time.perf_counter()
        if self._give_up_at < math.inf:
            self._recall(keep=self._connection.roster if now < self._give_up_at else {})
            self._lost.clear()
            return
        if crew.update():
            self._count_crew()
        self.trouble = self.trouble or crew.trouble()
        while self._lost and len(self._sent) - self._load[None] < self._places:
            jobs, _, losses = self._lost.popleft()
            if losses >= MOST_LOSSES:
                self.trouble = f"one task was lost with {MOST_LOSSES} workers in turn; see their logs and memory"
            else:
                self._send(jobs, losses + 1)
        if now < self._news_due:
            return
        if not self._news and self.has_room(local=False):  # the frontier is empty, so long bursts must share
            tasks = (sent.jobs[0].task for sent in self._sent.values())
            self._news = next((task.incumbent for task in tasks if is_long(task)), None)
        if self._news:
            self._connection.broadcast(list(crew.ready), remote.take_cover, crew.token, self._news)
            self._news, self._news_due = None, now + NEWS_SECONDS

    def _count_crew(self) -> None:
        ready = self._crew.ready
        self.count, self._places = max(sum(ready.values()), 1), sum(ready.values()) + len(ready)
        self._recall(keep=ready)

    def _recall(self, keep: dict[str, int]) -> None:
        """Give up the tasks of all other workers."""
        for future in [each for each, sent in self._sent.items() if sent.worker and sent.worker not in keep]:
            self._lost.append(self._take_back(future))
            self._connection.cancel(future)

    def _take_back(self, future: Future[Any]) -> _Sent:
        sent = self._sent.pop(future)
        self._load[sent.worker] -= 1
        return sent
