"""The run: a short search of the whole, then of each part, and then each part that is still open in earnest."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from bounds.costs.constants import float_above, float_below
from bounds.costs.tolerance import Tolerance
from bounds.deadline import Deadline
from bounds.problem import Cover, IntArray
from qccp_bnb.instance import Instance
from qccp_bnb.result import Result, Status, StopReason, plain_bound, plain_number
from qccp_bnb.search.monitoring.history import History
from qccp_bnb.search.monitoring.limits import Limits, Snapshot
from qccp_bnb.search.parts.certificate import PartsCertificate
from qccp_bnb.search.parts.splitting import induced, split
from qccp_bnb.search.parts.totals import Part, Total, added, total
from qccp_bnb.search.run import SearchWithin
from qccp_bnb.search.settings import Settings

SHORT_NODES = 10
"""Of a short search. It gives a cover and a bound to fall back on, and where the bound is tight, the proof."""

MORE_TIME = 1.3
"""A part's search starts again only with this many times the seconds that it has had."""


@dataclass(frozen=True)
class _PartLimits(Limits):
    """The gap is that of the whole."""

    in_whole: Callable[[Snapshot], Snapshot] = field(default=lambda now: now)

    def reached(self, state: Snapshot) -> StopReason | None:
        whole = self.in_whole(state)
        return super().reached(replace(state, objective=whole.objective, lower_bound=whole.lower_bound))


class RunByParts:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        limits: Limits,
        search: SearchWithin,
        certificate: PartsCertificate | None,
        progress: Callable[[Snapshot], None] | None,
    ) -> None:
        self._instance, self._settings, self._limits = instance, settings, limits
        self._search, self._certificate = search, certificate
        self._history = History(progress, [])
        self._parts: list[Part] = []
        self._nodes = 0
        self._stopped: StopReason | None = None
        self._last: Result | None = None

    def run(self) -> Result:
        everything = np.arange(self._instance.problem.node_count)
        self._parts = [whole := self._solve(everything, self._instance, self._settings.start, SHORT_NODES)]
        waiting = [whole]
        while waiting and not self._reason():
            waiting += self._divide(waiting.pop())
        while not self._reason() and (part := self._next_part()):
            place = self._parts.index(part)
            again = self._solve(part.nodes, part.instance, part.cover, seconds=self._share_of_time(part), old=part)
            self._parts[place] = _better(again, part)
        if self._reason():
            return self._result()
        if all(part.is_proved for part in self._parts):  # but their tolerances add up to more than the whole's
            self._parts = [self._solve(everything, self._instance, self._cover())]
        else:
            self._stopped = "time_limit"
        return self._result()

    def _divide(self, part: Part) -> list[Part]:
        """Put its own parts in its place, once each has had a short search. Returns them."""
        pieces = list[Part]()
        successor = None if part.cover is None else part.instance.problem.arc_head[part.cover]
        for nodes in (groups := [] if part.is_proved else split(part.instance.problem)):
            if self._reason():
                return []
            problem = induced(part.instance.problem, nodes)
            instance = Instance(self._instance.name, tuple(part.instance.nodes[node] for node in nodes), problem)
            heads = None if successor is None else np.searchsorted(nodes, successor[nodes])
            start = None if heads is None else problem.find_arcs(np.arange(len(nodes)), heads)
            pieces.append(self._solve(part.nodes[nodes], instance, start, SHORT_NODES, is_watched=False))
        if groups:
            place = self._parts.index(part)
            self._parts[place : place + 1] = pieces
        return pieces

    def _next_part(self) -> Part | None:
        """The smallest first, which passes on the time that it does not need."""
        due = [part for part in self._parts if not part.is_proved]
        due = [part for part in due if self._share_of_time(part) >= MORE_TIME * part.seconds]
        return min(due, key=lambda part: (part.seconds, len(part.nodes)), default=None)

    def _share_of_time(self, part: Part) -> float:
        peers = [each for each in self._parts if not each.is_proved and each.seconds <= part.seconds]
        return self._limits.deadline.remaining * len(part.nodes) / sum(len(each.nodes) for each in peers)

    def _solve(
        self,
        nodes: IntArray,
        instance: Instance,
        start: Cover | None,
        most_nodes: int | None = None,
        seconds: float | None = None,
        old: Part | None = None,
        is_watched: bool = True,
    ) -> Part:
        limits, before, others = self._limits, self._nodes, Total(Fraction(0), Fraction(0))
        if old:
            others = total([part for part in self._parts if part is not old], with_cover=True)
        usual = None if is_watched else self._snapshot()

        def in_whole(now: Snapshot) -> Snapshot:
            known = (old.result.lower_bound if old else None, now.lower_bound)
            price = added(others.price, now.objective)
            bound = added(others.bound, max((each for each in known if each is not None), default=None))
            whole = usual or self._snapshot(Total(price, bound), now)
            return replace(whole, seconds=limits.deadline.elapsed, search_nodes=before + now.search_nodes)

        node_limits = [most_nodes, None if limits.nodes is None else limits.nodes - before]
        own = _PartLimits(
            Deadline(limits.deadline.remaining if seconds is None else seconds, limits.deadline),
            min((each for each in node_limits if each is not None), default=None),
            limits.gap if is_watched else None,
            limits.memory,
            in_whole,
        )
        with self._certificate.of_a_part() if self._certificate else nullcontext((None, None)) as (writer, path):
            settings = replace(self._settings, start=start)
            result = self._search(instance, settings, own, writer, lambda now: self._history.watch(in_whole(now)))
        self._nodes, self._last = before + result.search_nodes, result
        if result.stop_reason in ("interrupted", "memory_limit", "gap_limit"):
            self._stopped = result.stop_reason
        return Part(nodes, instance, result, path, seconds or 0.0)

    def _reason(self) -> StopReason | None:
        """Why the run ends, if it does."""
        parts = self._parts
        if any(part.result.status == "infeasible" for part in parts):
            return "proved"
        if all(part.is_proved for part in parts):
            price, bound = total(parts, with_cover=True)
            assert price is not None and bound is not None
            if len(parts) == 1 or Tolerance(self._instance.problem).proves_optimal(price, bound):
                return "proved"
        return self._stopped or self._limits.reached(self._snapshot())

    def _snapshot(self, known: Total | None = None, now: Snapshot | None = None) -> Snapshot:
        price, bound = known or total(self._parts, all(part.cover is not None for part in self._parts))
        still_open = sum(not part.is_proved for part in self._parts)
        outlook = (now.share_done, now.seconds_left) if now and still_open <= 1 else (None, None)
        return Snapshot(
            self._limits.deadline.elapsed,
            self._nodes,
            max(still_open - 1, 0) + now.open_nodes if now else still_open,
            None if price is None else plain_number(price),
            None if bound is None else plain_bound(bound),
            *outlook,
            now.found_by if now else self._last.found_by if self._last else None,
        )

    def _cover(self) -> Cover | None:
        successor = np.zeros(self._instance.problem.node_count, np.int64)
        for part in self._parts:
            if part.cover is None:
                return None
            successor[part.nodes] = part.nodes[part.instance.problem.arc_head[part.cover]]
        return self._instance.problem.find_arcs(np.arange(len(successor)), successor)

    def _result(self) -> Result:
        parts, reason, cover, last = self._parts, self._reason(), self._cover(), self._snapshot()
        assert reason and self._last
        empty = next((part for part in parts if part.result.status == "infeasible"), None)
        if self._certificate and reason != "interrupted":
            proofs = [(part.nodes, part.certificate if empty in (None, part) else None) for part in parts]
            self._certificate.conclude(self._instance, proofs, is_of_a_bound=reason != "proved")
        status: Status = "infeasible" if empty else "unknown" if cover is None else "feasible"
        tolerance = None
        if reason == "proved":
            last = replace(last, lower_bound=last.objective)
            status, tolerance = (
                (status, None) if empty else ("optimal", added(*(p.result.tolerance for p in parts)))
            )
        root = None if empty else added(*(part.result.root_bound for part in parts))
        return replace(
            empty.result if empty else self._last,
            status=status,
            stop_reason=reason,
            objective=last.objective,
            lower_bound=last.lower_bound,
            cycles=None if cover is None else self._instance.cycles(cover),
            root_bound=None if root is None else float_below(root),
            search_nodes=self._nodes,
            seconds=last.seconds,
            found_by=None if cover is None else last.found_by,
            tolerance=None if tolerance is None else float_above(tolerance),
            options=dict(self._instance.options),
            history=self._history.finish(last),
        )


def _better(new: Part, old: Part) -> Part:
    """A search that was cut short has the old cover or a better one, but may not have reached the old bound."""
    bounds = [-math.inf if part.result.lower_bound is None else part.result.lower_bound for part in (new, old)]
    if new.is_proved or bounds[0] >= bounds[1]:
        return new
    return replace(new, result=replace(new.result, lower_bound=bounds[1]), certificate=old.certificate)
