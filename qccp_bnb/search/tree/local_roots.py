"""When to bound the root afresh with local cuts: first briskly, and again thoroughly if the tree is still large."""

import math

from bounds.links import is_large_and_sparse
from qccp_bnb.search.subproblem import Expansion
from qccp_bnb.search.tasks import Expanders
from qccp_bnb.search.tree.state import SearchState

LOCAL_WORK, SPARSE_FACTOR = 1_000_000, 0.6
"""The first try comes once the branches have taken so much work for each node of the graph. On a large sparse
graph it is so many times that. It takes three to thirty times as much."""

WIDE_GAP, NARROW_FACTOR = 6.0, 9.0
"""Where the gap is less than so many nodes pay, the tree may well be small, and the try comes so much later."""

THOROUGH_AFTER, THOROUGH_FORECAST = 2.0, 40.0
"""The second comes once they have taken so many times the work of the first, and the second multiple is forecast.
It takes about four times as much, and leaves a quarter less of the gap."""

LEAST_GAIN, PATIENCE = 0.1, 10.0
"""The search starts again from a root that closes the first share of the last one's gap. A better cover may yet
make it so, until the branches have taken the second multiple of its work."""

THOROUGH = 2


class LocalRoots:
    def __init__(self, state: SearchState) -> None:
        self._state = state
        factor = SPARSE_FACTOR if is_large_and_sparse(state.links) else 1.0
        self._first_work = factor * LOCAL_WORK * state.objective.problem.node_count
        self._last_work, self._tree_began = 5 * self._first_work, 0
        self.is_trying, self._tried, self._found_at = False, 0, 0
        self._found: tuple[Expansion, Expanders] | None = None

    def is_ahead(self, work_left: float) -> bool:
        """Whether the first try is still to come, given the work that the time limit leaves."""
        return not self._state.local_tries and 6 * self._first_work < work_left

    def is_due(self, forecast: float | None, work_left: float) -> bool:
        state, work = self._state, self._state.work - self._tree_began
        if self.is_trying or not state.root_is_done or state.incumbent.cover is None:
            return False
        if not state.local_tries:
            root, count = state.root_bound or 0.0, state.objective.problem.node_count
            is_wide = (state.incumbent.cutoff - root) * count >= WIDE_GAP * root
            return self.is_ahead(work_left) and work >= self._first_work * (1 if is_wide else NARROW_FACTOR)
        is_large = (
            THOROUGH_FORECAST * self._last_work <= (forecast or 0.0) and work >= THOROUGH_AFTER * self._last_work
        )
        return state.local_tries == state.local_effort < THOROUGH and is_large and 12 * self._last_work < work_left

    def begin(self) -> int:
        """Returns the effort of this try."""
        self.is_trying, self._tried = True, self._state.local_tries + 1
        return self._tried

    def note_root(self) -> None:
        """The branches begin here."""
        self._tree_began = self._state.work

    def report(self, expansion: Expansion, expanders: Expanders, *, was_cut_short: bool) -> None:
        """A try that the end of the run has spoilt is left for a resumed run."""
        self._found, self._last_work, self.is_trying = (expansion, expanders), expansion.work, was_cut_short
        self._state.local_tries = max(self._state.local_tries, self._tried - was_cut_short)
        self._found_at = self._state.work

    @property
    def gain(self) -> float:
        """The share of the gap that the last try would close, if it is still on offer."""
        state = self._state
        if self._found is None or state.work - self._found_at > PATIENCE * self._last_work:
            return -math.inf
        before, after = state.root_bound or 0.0, self._found[0].root_bound or 0.0
        return (after - before) / max(state.incumbent.cutoff - before, 1e-300)

    @property
    def wins(self) -> bool:
        return self.gain >= LEAST_GAIN

    def give_up(self) -> None:
        """The simplex method has beaten the ascent, as it does among many ties. Cuts would not make up for that."""
        self._state.local_tries = THOROUGH

    def adopt(self) -> tuple[Expansion, Expanders]:
        assert self._found
        found, self._found, self.is_trying = self._found, None, False
        self._state.local_effort = self._state.local_tries = self._tried
        return found
