"""How much work goes into one task, so that sending it costs little beside doing it, and how long it may take."""

import math

from qccp_bnb.search.monitoring.limits import WORK_A_SECOND

LEAST_TASK, TASK_A_THREAD = 1_500_000_000, 20_000_000
"""A task's work grows with the cluster, so that about 50 tasks end each second however large it is."""

ROUND_SHARE = 0.3
"""One task for each thread adds at most this share to the work done so far."""

MOST_DIVES = 64
"""In one task."""

INERTIA = 0.9
"""Of the running means of a dive's work and a task's round trip."""

LEAST_ALLOWANCE, ALLOWED_TRIPS = 5.0, 5
"""A task is overdue after this many seconds, and this many usual round trips. Less repeats more work that was
merely long; more lets a stalled worker hold up the end of a search for longer."""


class Sizing:
    """Most subproblems are closed long before a task's work is spent, so a task has as many as it should take."""

    def __init__(self) -> None:
        self.dives = 1
        """For the task that is being filled."""
        self._mean_work = math.inf
        self._planned_seconds = self._mean_trip = 0.0

    @property
    def allowance(self) -> float:
        """In seconds. Round trips alone would mislead after many tasks have been called back early."""
        return max(LEAST_ALLOWANCE, ALLOWED_TRIPS * max(self._mean_trip, self._planned_seconds))

    def work(self, usual: int, done: int, waiting: int, threads: int) -> int:
        """Short while the search is young, and while there are too few subproblems to go round."""
        work = min(max(LEAST_TASK, TASK_A_THREAD * threads), int(ROUND_SHARE * done / threads))
        self.dives = max(min(math.ceil(work / self._mean_work), waiting // (2 * threads), MOST_DIVES), 1)
        self._planned_seconds = work / WORK_A_SECOND
        return usual if waiting < threads else max(usual, work)

    def learn(self, work: int) -> None:
        mean = self._mean_work
        self._mean_work = max(work, 1) if mean == math.inf else INERTIA * mean + (1 - INERTIA) * max(work, 1)

    def learn_round_trip(self, seconds: float) -> None:
        self._mean_trip = INERTIA * self._mean_trip + (1 - INERTIA) * seconds
