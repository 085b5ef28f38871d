"""Handing a core to the tree search, and taking what it finds back in terms of the whole instance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from bounds.crew import Crew
from bounds.deadline import Deadline
from bounds.memory import ModelTooLargeError, require_bytes
from bounds.problem import IntArray
from qccp_bnb.formats.limits import MOST_TRANSITIONS
from qccp_bnb.result import Result, StopReason
from qccp_bnb.search.monitoring.limits import Limits, Snapshot
from qccp_bnb.search.points.certificate import PointCertificate
from qccp_bnb.search.points.core import Core, narrow_core, whole_core
from qccp_bnb.search.points.state import PointState
from qccp_bnb.search.run import SearchWithin
from qccp_bnb.search.settings import Settings

BYTES_A_TRANSITION = 200
"""What the search of a core holds."""


@dataclass
class HandOver:
    state: PointState
    settings: Settings
    limits: Limits
    crew: Crew
    watch: Callable[[Snapshot], None]
    search_core: SearchWithin | None = None
    certificate: PointCertificate | None = None

    core: Core | None = None
    result: Result | None = None
    """The whole core that was searched, and what came of it. That search is the end of a run."""

    def whole(self, successor: IntArray, seconds: float) -> Core | None:
        """If one can be searched in this time."""
        state = self.state
        assert state.dual
        core = whole_core(state.scaled, state.dual, state.price, self._route(successor), self.crew)
        return core if core and self._fits(core, seconds) else None

    def narrow(self, successor: IntArray, width: int, seconds: float) -> Core | None:
        state = self.state
        assert state.dual
        core = narrow_core(state.scaled, state.dual, width, self._route(successor), self.crew)
        return core if self._fits(core, seconds) else None

    def search(self, core: Core, seconds: float) -> StopReason:
        """Only a whole core's bound is one on the instance, and only its proof is kept."""
        state, limits, nodes = self.state, self.limits, self.state.nodes
        instance, problem = state.instance.on_arcs(core.tail, core.head), state.instance.problem
        start = None if state.cover is None else instance.cover(state.instance.cycles(state.cover))
        own = Limits(
            Deadline(seconds, limits.deadline),
            None if limits.nodes is None else limits.nodes - nodes,
            limits.gap if core.is_whole else None,
            limits.memory,
        )

        def watch(now: Snapshot) -> None:
            state.nodes, ours = nodes + now.search_nodes, state.snapshot(limits.deadline)
            if now.objective is not None and (ours.objective is None or now.objective < ours.objective):
                ours = replace(ours, objective=now.objective, found_by=now.found_by)
            if core.is_whole and now.lower_bound is not None and ours.lower_bound is not None:
                bound = max(now.lower_bound, ours.lower_bound)
                ours = replace(
                    now,
                    seconds=ours.seconds,
                    search_nodes=state.nodes,
                    lower_bound=bound,
                    found_by=ours.found_by,
                    objective=ours.objective,
                )
            self.watch(ours)

        assert self.search_core
        certificate = self.certificate if core.is_whole else None
        result = self.search_core(instance, replace(self.settings, start=start), own, certificate, watch)
        state.nodes = nodes + result.search_nodes
        if result.cycles:
            state.offer(problem.heads(state.instance.cover(result.cycles)), result.found_by)
        if core.is_whole:
            self.core, self.result = core, result
            state.core_bound = Fraction(result.lower_bound or 0)
        return result.stop_reason

    def _fits(self, core: Core, seconds: float) -> bool:
        count, memory = core.transition_count, self.limits.memory
        if count > MOST_TRANSITIONS or core.root_seconds > seconds:
            return False
        try:
            require_bytes("the core", BYTES_A_TRANSITION * count)
        except ModelTooLargeError:
            return False
        return memory is None or BYTES_A_TRANSITION * count < memory.room()

    def _route(self, successor: IntArray) -> IntArray:
        """A core holds the best route, from which its search starts. Failing that, a forbidden one."""
        return successor if self.state.cover is None else self.state.instance.problem.heads(self.state.cover)
