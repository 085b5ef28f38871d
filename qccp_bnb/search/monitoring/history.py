"""Watching a search from outside: the record of its bound and best cover, and the user's progress callback."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from qccp_bnb.model.result import FIGURES
from qccp_bnb.search.monitoring.limits import Snapshot

SPACING = 1.05
"""A better bound is recorded only once the time has grown by this factor, so a run of days stays short."""

PROGRESS_SECONDS = 0.1

KEYS = (*FIGURES, "found_by")

Entries: TypeAlias = list[dict[str, Any]]


class History:
    def __init__(self, progress: Callable[[Snapshot], None] | None, earlier: Entries) -> None:
        self._progress = progress
        self._earlier = earlier
        self._states: list[Snapshot] = []
        self._shown = -math.inf

    def watch(self, state: Snapshot) -> None:
        last = self._states[-1] if self._states else None
        has_risen = last and state.lower_bound != last.lower_bound and state.seconds >= SPACING * last.seconds
        if last is None or state.objective != last.objective or has_risen:
            self._states.append(state)
        if self._progress and state.seconds - self._shown >= PROGRESS_SECONDS:
            self._shown = state.seconds
            self._progress(state)

    def finish(self, state: Snapshot) -> Entries:
        """The entries of `Result.history`, ending with this state."""
        return self._earlier + [{key: getattr(each, key) for key in KEYS} for each in [*self._states, state]]
