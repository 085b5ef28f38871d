"""Walking the tree. Throughout, each route that costs at most T lies in an open leaf, or in a node on the stack."""

import hashlib
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import ClassVar, NamedTuple

import numpy as np

from qccp_bnb.checker.model import Indexes
from qccp_bnb.checker.optimality import Watch
from qccp_bnb.checker.reading import RejectedError, Steps
from qccp_bnb.checker.ways.cuts import MOST_TEETH, Cut, charge_legs, cut_of
from qccp_bnb.checker.ways.graph import Graph

ROOM = 1 << 60
"""For a cost, and for the sum of a column's multipliers. Nothing can then overflow."""

MOST_CUT_BYTES = 1 << 30
"""Of a section. Older cuts are kept while they take half as much."""

MOST_WAITING_BYTES = 1 << 31
"""Of the branches of a section that wait for their trees, besides 64 for each column."""


class Node(NamedTuple):
    live: Indexes
    """The columns that may be used, in rising order. With none it is refuted, and its steps are only read past."""
    limits: dict[int, tuple[int, int]]
    """The least and the most use of some columns."""

    @property
    def size(self) -> int:
        return 200 + self.live.nbytes + 40 * len(self.limits)


REFUTED = Node(np.zeros(0, np.int64), {})


class Walk:
    def __init__(self, graph: Graph, threshold: Fraction, watch: Watch) -> None:
        self._graph, self._threshold, self._watch = graph, threshold, watch
        self._stop, self._stops = graph.stop_of_end[graph.one[: graph.passage_count]], graph.stop_count
        self._open: dict[int, tuple[np.ndarray, dict[int, tuple[int, int]]]] = {}
        """The leaves that are not refuted, by their number."""
        self._leaf_count = self._sections_left = 0
        self._known: dict[bytes, Cut] = {}
        self._cuts: list[Cut] = []
        self._most_cuts = MOST_CUT_BYTES // (4 * len(graph.stop_of_end) + graph.passage_count + 1000)

    def check(self, sections: list[tuple[int, Iterator[bytes]]]) -> None:
        """Raise `RejectedError` unless every route is shown to cost more than the threshold."""
        graph = self._graph
        least = graph.offset + self._stops * min(Fraction(float(graph.cost.min())), Fraction(0))
        self._sections_left = len(sections)
        self._leave_open(
            REFUTED if least > self._threshold else Node(np.arange(len(graph.cost)), graph.limits), None
        )
        for number, (leaf, chunks) in enumerate(sections):
            if leaf >= self._leaf_count:
                raise RejectedError(f"section {number + 1} is for leaf {leaf}, which is not open")
            (live, limits), steps, self._cuts = self._open.pop(leaf, REFUTED), Steps(chunks), []
            self._sections_left -= 1
            self._known = self._known if 2 * len(self._known) < self._most_cuts else {}
            stack = [Node(np.flatnonzero(np.unpackbits(live)) if live.dtype == np.uint8 else live, limits)]
            room = MOST_WAITING_BYTES + 64 * len(graph.cost) - stack[0].size
            try:
                while stack:
                    self._watch(number / len(sections))
                    if (step := self.STEPS.get(steps.next_kind())) is None or room < 0:
                        raise RejectedError("there is no such kind of step, or the tree is too deep")
                    following = step(self, node := stack.pop(), steps)
                    room += node.size - sum(each.size for each in following)
                    stack += following[::-1]
                steps.expect_end()
            except RejectedError as error:
                raise RejectedError(f"section {number + 1}, step {steps.count}: {error}") from None
        if self._open:
            raise RejectedError(f"{len(self._open)} of its branches are left open")

    def _cut(self, node: Node, steps: Steps) -> list[Node]:
        numbers = steps.numbers(steps.index("cut of length", (MOST_TEETH + 2) * (len(self._graph.stop_of_end) + 3)))
        if len(self._cuts) >= self._most_cuts:
            raise RejectedError("it has too many cuts")
        if (key := hashlib.sha256(numbers.data).digest()) not in self._known:
            self._known[key] = cut_of(self._graph, numbers)
        self._cuts.append(self._known[key])
        return [node]

    def _bound(self, node: Node, steps: Steps) -> list[Node]:
        """For any multipliers of the ends' rows, and any weights of cuts that are not negative."""
        graph, ends = self._graph, len(self._graph.stop_of_end)
        exponent = int(steps.numbers(1).astype(np.int32)[0])
        numbers = steps.numbers(steps.index("number of cuts", len(self._cuts) + 1))
        of_end, weight = np.split(steps.integers(ends + len(numbers)), [ends])
        if abs(exponent) > 1200 or numbers.max(initial=-1) >= len(self._cuts) or weight.min(initial=0) < 0:
            raise RejectedError("an exponent, a cut or a weight is out of range")
        cuts, weights = [self._cuts[number] for number in numbers.tolist()], weight.tolist()
        size = 2 * max(int(of_end.max()), -int(of_end.min())) + sum(
            map(lambda w, cut: w * cut.largest, weights, cuts)
        )
        with np.errstate(over="ignore"):
            cost = np.minimum(np.floor(np.ldexp(graph.cost[node.live], -exponent)), ROOM)
        if size > ROOM or cost.min(initial=0) < -ROOM:
            raise RejectedError("its multipliers are too large for their unit")
        count = int(np.searchsorted(node.live, graph.passage_count))
        passages, stop = node.live[:count], self._stop[node.live[:count]]
        is_allowed = ~np.isin(passages, [column for column, (_, high) in node.limits.items() if not high])
        if len(np.unique(stop[is_allowed])) < self._stops or not np.isin(self._used(node), node.live).all():
            return [REFUTED]

        one, other = graph.one[node.live], graph.other[node.live]
        reduced = cost.astype(np.int64) - ((cost == 0) & (graph.cost[node.live] < 0))
        reduced += np.where(node.live < graph.passage_count, 1, -1) * (of_end[one] + of_end[other])
        if cuts:
            for each, cut in zip(weights, cuts, strict=True):
                reduced[:count] += each * cut.of_passage[passages].astype(np.int64)
            charge_legs(one[count:], other[count:], np.array([cut.mask for cut in cuts]), weight, reduced[count:])
        of_stop = np.full(self._stops, 4 * ROOM)
        np.minimum.at(of_stop, stop[is_allowed], reduced[:count][is_allowed])
        if graph.most > 1:  # a stop's row is then no equation, and its multiplier must not be negative
            of_stop[self._stop[[column for column in self._used(node) if column < graph.passage_count]]] = 0
            of_stop = np.maximum(of_stop, 0)
        reduced[:count] -= of_stop[stop]

        low, high = np.zeros(len(reduced), np.int64), np.full(len(reduced), graph.most)
        for column, limit in node.limits.items():
            at = min(int(np.searchsorted(node.live, column)), len(reduced) - 1)
            low[at], high[at] = limit if node.live[at] == column else (low[at], high[at])
        use = np.where(reduced < 0, high, low)
        total = sum(map(int.__mul__, reduced[use > 0].tolist(), use[use > 0].tolist())) + sum(of_stop.tolist())
        total -= sum(map(lambda w, cut: w * cut.rhs, weights, cuts))
        slack = math.floor((self._threshold - graph.offset) / Fraction(2) ** exponent) - total
        if slack < 0:
            return [REFUTED]
        return [self._supported(node.live[(reduced <= min(slack, 4 * ROOM)) | (low > 0)], node.limits)]

    def _split(self, node: Node, steps: Steps) -> list[Node]:
        """A stop's one passage is among those listed, or it is not."""
        count = self._graph.passage_count
        listed = steps.numbers(steps.index("number of passages", count + 1))
        if self._graph.most > 1 or listed.max(initial=0) >= count or len(set(self._stop[listed].tolist())) != 1:
            raise RejectedError("a split is of the passages of one stop, which is passed once")
        others = np.setdiff1d(np.flatnonzero(self._stop == self._stop[listed[0]]), listed)
        return [self._supported(node.live[~np.isin(node.live, gone)], node.limits) for gone in (others, listed)]

    def _branch(self, node: Node, steps: Steps) -> list[Node]:
        """A column is used at most so often, or more often."""
        column, most = (
            steps.index("column", len(self._graph.cost)),
            steps.index("use of a column", self._graph.most),
        )
        low, high = node.limits.get(column, (0, self._graph.most))
        ranges = [(low, min(high, most)), (max(low, most + 1), high)][:: -1 if steps.index("order", 2) else 1]
        return [Node(node.live, node.limits | {column: each}) if each[0] <= each[1] else REFUTED for each in ranges]

    def _close(self, node: Node, steps: Steps) -> list[Node]:
        if len(node.live):
            raise RejectedError("a branch is closed, though its bound is not above the threshold")
        return []

    def _leaf(self, node: Node, steps: Steps) -> list[Node]:
        """The columns that must be used cost too much, with no rounding; or they are all of a route, and are
        none."""
        graph, used = self._graph, self._used(node)
        cost = graph.exact_offset + sum(Fraction(graph.exact_cost[each]) * node.limits[each][0] for each in used)
        is_settled = all(
            each in node.limits and len(set(node.limits[each])) == 1
            for each in map(int, node.live)
            if each >= graph.passage_count or graph.most > 1
        )
        legs = sum(column >= graph.passage_count for column in used)
        if graph.most > 1:  # no cost is then negative
            is_refuted = cost > self._threshold or (is_settled and self._falls_apart(used))
        elif legs == self._stops:
            is_refuted = cost > self._threshold or self._falls_apart(used)
        else:
            is_refuted = legs > self._stops or is_settled
        return [] if is_refuted else self._close(node, steps)

    def _falls_apart(self, columns: list[int]) -> bool:
        """Whether they have several components; or for a cover, one that is no cycle of its. Where a stop is passed
        once, its ends count as one."""
        graph, parts = self._graph, dict[int, set[int]]()
        ends = np.array([graph.one[columns], graph.other[columns]])
        for pair in (ends if graph.most > 1 else graph.stop_of_end[ends]).T.tolist():
            small, large = sorted((parts.setdefault(each, {each}) for each in pair), key=len)
            if small is not large:
                large |= small
                parts |= dict.fromkeys(small, large)
        found = {id(part): part for part in parts.values()}.values()
        return not all(map(graph.may_close, found)) if graph.fewest else len(found) > 1

    def _leave_open(self, node: Node, steps: Steps | None) -> list[Node]:
        live: np.ndarray = node.live
        if 64 * len(live) > len(self._graph.cost):
            live = np.packbits(np.bincount(live))
        if len(live):
            self._open[self._leaf_count] = live, node.limits
        self._leaf_count += 1
        if len(self._open) > self._sections_left:
            raise RejectedError("more branches are left open than sections follow")
        return []

    def _used(self, node: Node) -> list[int]:
        return [column for column, (low, _) in node.limits.items() if low]

    def _supported(self, live: Indexes, limits: dict[int, tuple[int, int]]) -> Node:
        """An end that has no passage has no leg."""
        graph, passages = self._graph, live[live < self._graph.passage_count]
        has_passage = np.zeros(len(graph.stop_of_end), np.bool_)
        has_passage[graph.one[passages]] = has_passage[graph.other[passages]] = True
        return Node(live[has_passage[graph.one[live]] & has_passage[graph.other[live]]], limits)

    STEPS: ClassVar[dict[int, Callable[["Walk", Node, Steps], list[Node]]]] = dict(
        enumerate((_cut, _bound, _split, _branch, _close, _leaf, _leave_open), 1)
    )
