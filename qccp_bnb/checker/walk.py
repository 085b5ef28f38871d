"""Walking the trees of a certificate.

Throughout, each cover that costs at most T lies in an open leaf, or in a subproblem on the stack. A step replaces
the top subproblem by others that keep this true. So if none is left at the end, there is no such cover.
A new kind of step is a method, and a line in `STEPS`.
"""

from collections.abc import Callable, Iterator
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qccp_bnb.checker.connection import is_cut_off
from qccp_bnb.checker.cuts import check_cuts
from qccp_bnb.checker.grid import Grid
from qccp_bnb.checker.model import Indexes, Integers, Model, common_exponent, integers, least_by_node
from qccp_bnb.checker.reading import (
    CUT_NUMBERS,
    CUT_NUMBERS_A_LINK,
    KEPT_STEPS,
    Cuts,
    RejectedError,
    Steps,
)


class NotRefutedError(RejectedError):
    """The file is well formed, but a part of the problem is left over."""


class Subproblem(NamedTuple):
    live: Indexes
    """Transitions. With none it is refuted, and its steps are only read past."""
    multipliers: Integers
    kept: tuple[Cuts, Integers] | None = None
    """The cuts that it is tightened with, and their weights now."""


class Walk:
    def __init__(self, model: Model, grid: Grid, watch: Callable[[float], None]) -> None:
        self._graph, self._arc_count, self._grid, self._watch = model.graph, model.arc_count, grid, watch
        self._link_count, self._transition_count = len(model.graph.arc), len(model.cost)
        self._zero = np.zeros(self._link_count, grid.cost.dtype)
        self._refuted = Subproblem(np.zeros(0, np.int64), self._zero)
        self._open: dict[int, NDArray[np.uint8]] = {}
        """By leaf number, a bit for each transition."""
        self._leaf_count = 0
        self._sections_left = 0
        self._known_cuts: set[bytes] = set()

    def check(self, sections: list[tuple[int, Iterator[bytes]]]) -> None:
        """Raise `RejectedError` unless every cover is shown to cost more than the grid's threshold."""
        self._sections_left = len(sections)
        self._add_leaf(self._tightened(Subproblem(np.arange(self._transition_count), self._zero)))
        for number, (leaf, chunks) in enumerate(sections, 1):
            steps = Steps(chunks)
            self._sections_left -= 1
            try:
                self._walk_tree(self._take_leaf(leaf), steps, (number - 1) / len(sections))
            except RejectedError as error:
                raise type(error)(f"section {number}, step {steps.count}: {error}") from None
        if self._open:
            raise NotRefutedError(f"a branch is missing: no section continues leaf {min(self._open)}")

    def _walk_tree(self, root: Subproblem, steps: Steps, share_done: float) -> None:
        stack = [root]
        while stack:
            self._watch(share_done)
            kind = steps.next_kind()
            if kind not in self.STEPS:
                raise RejectedError(f"there is no step of kind {kind}")
            stack += reversed(self.STEPS[kind](self, steps, stack.pop()))
            if len(stack) > 2 * self._graph.node_count + 2:
                raise RejectedError("more branches are waiting than the limit of 2n + 2")
            if self.STEPS[kind] is Walk._keep:
                self._check_kept(stack)
        steps.expect_end()

    def _set(self, steps: Steps, now: Subproblem) -> list[Subproblem]:
        multipliers = steps.floats(self._link_count)
        return [
            self._tightened(now._replace(multipliers=self._grid.from_floats(multipliers))) if len(now.live) else now
        ]

    def _move(self, steps: Steps, now: Subproblem) -> list[Subproblem]:
        amounts, exponent = steps.move(self._link_count)
        if not len(now.live):
            return [now]
        return [
            self._tightened(now._replace(multipliers=now.multipliers + self._grid.from_integers(amounts, exponent)))
        ]

    def _ray(self, steps: Steps, now: Subproblem) -> list[Subproblem]:
        floats, graph, live = steps.floats(self._link_count), self._graph, now.live
        if len(live):  # it has been tightened, so each node has a live transition
            ray = integers(floats, common_exponent(floats))
            at_end = np.stack([ray, -ray], axis=1).ravel()
            prices = at_end[graph.first[live]] + at_end[graph.second[live]]
            if least_by_node(graph.node_count, graph.node[live], prices).sum() <= 0:
                raise NotRefutedError("the ray does not show that the branch has no cover")
        return []

    def _branch_on_arc(self, steps: Steps, now: Subproblem) -> list[Subproblem]:
        arc = steps.index("arc", self._arc_count)
        return self._branches(now, self._graph.arc == arc)

    def _branch_on_link(self, steps: Steps, now: Subproblem) -> list[Subproblem]:
        link = steps.index("link", self._link_count)
        return self._branches(now, np.arange(self._link_count) == link)

    def _close(self, _: Steps, now: Subproblem) -> list[Subproblem]:
        if len(now.live) and (now.kept is None or len(self._tightened(now._replace(kept=None)).live)):
            raise NotRefutedError("a branch is closed, but its bound does not pass the threshold")
        return []

    def _leave_open(self, _: Steps, now: Subproblem) -> list[Subproblem]:
        self._add_leaf(now)
        return []

    def _cuts(self, steps: Steps, now: Subproblem) -> list[Subproblem]:
        return [self._with_cuts(now, steps.cuts(self._link_count, 1))._replace(kept=now.kept)]

    def _keep(self, steps: Steps, now: Subproblem) -> list[Subproblem]:
        return [self._with_cuts(now, steps.cuts(self._link_count, 4))]

    def _weigh(self, steps: Steps, now: Subproblem) -> list[Subproblem]:
        if now.kept is None:
            raise RejectedError("it changes the weights of cuts, but none are kept")
        cuts, weights = now.kept
        amounts, exponent = steps.move(len(cuts.weight))
        if len(now.live):
            weights = weights + self._grid.from_integers(amounts, exponent)
            if np.abs(weights).max(initial=0) > self._grid.room:
                raise OverflowError
        return [now._replace(kept=(cuts, weights))]

    def _disconnected(self, _: Steps, now: Subproblem) -> list[Subproblem]:
        if not self._graph.limits_cycles:
            raise RejectedError("a branch is closed as disconnected, which rules out only tours and limited cycles")
        if len(now.live) and not is_cut_off(self._graph, now.live):
            raise NotRefutedError("a branch is closed as disconnected, but it is connected")
        return []

    STEPS: ClassVar[dict[int, Callable[["Walk", Steps, Subproblem], list[Subproblem]]]] = {
        1: _set,
        2: _move,
        3: _ray,
        4: _branch_on_arc,
        5: _branch_on_link,
        6: _close,
        7: _leave_open,
        8: _cuts,
        9: _disconnected,
        10: _keep,
        11: _weigh,
    }

    def _branches(self, now: Subproblem, chosen: NDArray[np.bool_]) -> list[Subproblem]:
        """The covers that use one of the chosen links, all of which join the same two nodes; and the others."""
        graph, live = self._graph, now.live
        if not len(live):
            return [now, now]
        node, (head, tail) = graph.node[live], graph.end_node.reshape(-1, 2)[chosen.argmax()]
        has_one = chosen[graph.first[live] >> 1] | chosen[graph.second[live] >> 1]
        used = has_one | ((node != head) & (node != tail))
        return [self._tightened(now._replace(live=live[left])) for left in (used, ~has_one)]

    def _with_cuts(self, now: Subproblem, cuts: Cuts) -> Subproblem:
        check_cuts(self._graph, cuts, self._known_cuts)
        if not len(now.live):
            return now._replace(kept=(cuts, self._zero))
        weights = self._grid.from_floats(cuts.weight)
        if weights.max(initial=0) > self._grid.room:
            raise OverflowError
        return self._tightened(now._replace(kept=(cuts, weights)))

    def _check_kept(self, stack: list[Subproblem]) -> None:
        members = sum({id(each.kept[0]): len(each.kept[0].members) for each in stack if each.kept}.values())
        if members > (limit := KEPT_STEPS * (CUT_NUMBERS + CUT_NUMBERS_A_LINK * self._link_count)):
            raise RejectedError(f"the waiting branches keep cuts with more members than the limit of {limit}")

    def _tightened(self, now: Subproblem) -> Subproblem:
        return now._replace(live=self._grid.tighten(now.live, now.multipliers, now.kept))

    def _add_leaf(self, leaf: Subproblem) -> None:
        if len(leaf.live):
            self._open[self._leaf_count] = np.packbits(np.bincount(leaf.live, minlength=self._transition_count))
        self._leaf_count += 1
        if len(self._open) > self._sections_left:  # so a small file cannot fill the memory
            raise NotRefutedError("a branch is missing: more leaves are open than sections are left")

    def _take_leaf(self, number: int) -> Subproblem:
        if number >= self._leaf_count:
            raise RejectedError(f"it continues leaf {number}, which no earlier step has opened")
        if number not in self._open:
            return self._refuted
        return Subproblem(np.flatnonzero(np.unpackbits(self._open.pop(number))), self._zero)
