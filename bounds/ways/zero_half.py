"""Separating {0, ½}-cuts, by Gaussian elimination modulo 2 (Caprara, Fischetti and Letchford, 2000).

Half of a sum of rows with an odd right-hand side is broken by half of: 1, less the slacks of those rows, less the
values of the columns that have an odd coefficient. So the columns and slacks are eliminated from the largest down.
"""

import numpy as np
from numpy.typing import NDArray

from bounds.compiling.decorators import compiled, inner
from bounds.problem import BoolArray, FloatArray, IntArray
from bounds.ways.bits import bit_count, lowest_bit
from bounds.ways.cuts import MOST_TEETH, Cut, packed
from bounds.ways.graph import Graph
from bounds.ways.relaxation import SLACK, Point
from bounds.ways.subtours import Support, root_of, slacks, teeth_of

MOST_SLACK, MOST_LOSS = 0.3, 0.8
"""Of a tooth; and of a sum, with its odd columns."""

MOST_CUTS = 40

Words = NDArray[np.uint32]


def zero_half_cuts(
    graph: Graph, point: Point, support: Support, known: list[IntArray], rng: np.random.Generator
) -> tuple[list[Cut], int]:
    """And the work. The teeth are the `known` ones, and sets that shrinking shows to be tight."""
    used = np.flatnonzero(support.node_of_end >= 0)
    sets = np.zeros((len(known), support.size + 1), np.bool_)
    for row, tooth in enumerate(known):
        sets[row, support.node_of_end[tooth[2:]]] = True
    sets = np.vstack([sets[:, :-1], _shrunken_sets(support, np.argsort(-support.value, kind="stable"))])
    slack, first, second = slacks(support, sets)
    kept = np.flatnonzero(slack < MOST_SLACK)
    if graph.fewest:
        kept = kept[[graph.must_be_left(used[sets[row, support.node_of_end[used]]]) for row in kept.tolist()]]
    sets, slack, first, second = sets[kept], slack[kept], first[kept], second[kept]

    slack = np.append(np.bincount(support.stop, point.values[: len(support.stop)], graph.stop_count) - 1, slack)
    values = np.append(point.values, np.where(slack < SLACK, 0.0, slack))
    order = np.lexsort([rng.random(len(values)), -np.round(values, 6)])[: np.count_nonzero(values)]
    place = np.full(len(values), -1)
    place[order] = np.arange(len(order))
    ends = np.searchsorted(used, graph.one[point.columns]), np.searchsorted(used, graph.other[point.columns])
    matrix = _parities(support, *ends, len(used), sets, first, second, place, len(order))
    size = np.concatenate([np.zeros(len(used) + graph.stop_count), sets.sum(axis=1)])
    sums, loss, work = _eliminate(matrix, values[order], len(used) + graph.stop_count, size + rng.random(len(size)))

    is_summed = np.unpackbits(sums.view(np.uint8), axis=1, count=len(matrix), bitorder="little").view(np.bool_)
    handles, stops, teeth = np.split(is_summed, [len(used), len(used) + graph.stop_count], axis=1)
    merit = (1 - loss) / np.sqrt(
        teeth @ size[len(size) - len(sets) :] + np.minimum(handles.sum(1), (~handles).sum(1)) + 4
    )
    cuts, taken = list[Cut](), np.zeros(len(sets), np.int64)
    for row in np.argsort(-merit, kind="stable").tolist():
        if len(cuts) < MOST_CUTS and (not teeth[row].any() or taken[teeth[row]].min() < 2):
            taken += teeth[row]
            own = [
                tooth for each in np.flatnonzero(teeth[row]) for tooth in teeth_of(graph, support, sets[[each]], 1)
            ]
            cuts.append(_with_unused_ends(graph, used[handles[row]], np.flatnonzero(stops[row]), own, used))
    return cuts, work + 4 * sets.size + 300_000 * (1 + len(cuts))


def _with_unused_ends(
    graph: Graph, handle: IntArray, stops: IntArray, teeth: list[IntArray], used: IntArray
) -> Cut:
    """They are put into the handle where that leaves their passage even, and else where most of their stop is."""
    if len(used) == graph.end_count:
        return packed(handle, stops, teeth)
    one, other = graph.one[: graph.passage_count], graph.other[: graph.passage_count]
    is_used, in_handle = np.isin(np.arange(graph.end_count), used), np.zeros(graph.end_count, np.bool_)
    votes = 2 * np.bincount(graph.stop_of_end[handle], minlength=graph.stop_count)
    in_handle[:] = (
        ~is_used & (votes > np.bincount(graph.stop_of_end[used], minlength=graph.stop_count))[graph.stop_of_end]
    )
    in_handle[handle] = True
    is_odd = np.isin(graph.stop, stops)
    for tooth in teeth:
        inside = np.zeros(graph.end_count, np.bool_)
        inside[tooth[2:]] = True
        touches, is_within = inside[one] | inside[other], inside[one] & inside[other]
        is_odd ^= touches ^ ((graph.stop == tooth[0]) & ~is_within) ^ ((graph.stop == tooth[1]) & touches)
    free = ~is_used[other] & (one != other) & (graph.most == 1)
    in_handle[other[free]] = (in_handle[one] ^ is_odd)[free]
    return packed(np.flatnonzero(in_handle), stops, teeth)


@compiled
def _shrunken_sets(support: Support, by_value: IntArray) -> BoolArray:
    """The two nodes of each edge that has much of their use; and then sets that such pairs merge into."""
    count, edges = support.size, len(support.value)
    sets, found = np.zeros((edges + count, count), np.bool_), 0
    parent, use, between = np.arange(count), np.zeros(count), np.zeros(count)
    for edge in range(edges):
        if support.tail[edge] != support.head[edge]:
            use[support.tail[edge]] += support.value[edge] / 2
            use[support.head[edge]] += support.value[edge] / 2
    is_pair = np.full(count, True)
    for sweep in range(4):
        for edge in by_value:
            tail, head = support.tail[edge], support.head[edge]
            one, other = (root_of(parent, tail), root_of(parent, head)) if sweep else (tail, head)
            if one == other or (sweep == 1 and support.value[edge] < 1 - SLACK):
                continue
            between[one] = support.value[edge] if sweep == 1 else 0.0
            for each in range(edges if sweep != 1 else 0):
                near, far = support.tail[each], support.head[each]
                near, far = (root_of(parent, near), root_of(parent, far)) if sweep else (near, far)
                if (near == one and far == other) or (near == other and far == one):
                    between[one] += support.value[each] if each >= edge or sweep else -9.0
            if between[one] < min(use[one], use[other]) - (SLACK if sweep else MOST_SLACK):
                continue
            if sweep:
                parent[other], use[one] = one, use[one] + use[other] - between[one]
            if not sweep:
                sets[found, one] = sets[found, other] = True
            elif sweep > 1 and not (is_pair[one] and is_pair[other]):
                for node in range(count):
                    sets[found, node] = root_of(parent, node) == one
            found += sweep == 0 or (sweep > 1 and not (is_pair[one] and is_pair[other]))
            is_pair[one] = is_pair[one] and not sweep
    return sets[:found]


@compiled
def _parities(
    support: Support,
    one: IntArray,
    other: IntArray,
    ends: int,
    sets: BoolArray,
    first: IntArray,
    second: IntArray,
    place: IntArray,
    width: int,
) -> Words:
    """A row for each used end, stop and tooth. Its bits: the columns and slacks by their `place`, the right-hand
    side, and from a new word on, the rows that it is the sum of."""
    teeth, edges = ends + support.stop_count, len(support.value)
    rows, words = teeth + len(sets), width // 32 + 1
    matrix = np.zeros((rows, words + (rows + 31) // 32), np.uint32)
    for row in range(rows):
        _flip(matrix, row, 32 * words + row)
        if row >= ends:
            _flip(matrix, row, width)
        if row >= ends and place[edges + row - ends] >= 0:
            _flip(matrix, row, place[edges + row - ends])
    for edge in range(edges):
        _flip(matrix, one[edge], place[edge])
        _flip(matrix, other[edge], place[edge])
        if edge < len(support.stop):
            _flip(matrix, ends + support.stop[edge], place[edge])
    for row in range(len(sets)):
        for edge in range(edges):
            tail, head = sets[row, support.tail[edge]], sets[row, support.head[edge]]
            is_odd = tail and head
            if edge < len(support.stop):
                stop, touches = support.stop[edge], tail or head
                is_odd = touches ^ (stop == first[row] and not is_odd) ^ (stop == second[row] and touches)
            if is_odd:
                _flip(matrix, teeth + row, place[edge])
    return matrix


@inner
def _flip(matrix: Words, row: int, bit: int) -> None:
    matrix[row, bit >> 5] ^= np.uint32(1 << (bit & 31))


@compiled
def _eliminate(
    matrix: Words, value: FloatArray, first_tooth: int, size: FloatArray
) -> tuple[Words, FloatArray, int]:
    """The sums that give a cut, their losses, and the work. Each pivot is the row of least `size`."""
    rows, width = len(matrix), len(value)
    words, left, having = width // 32 + 1, np.arange(rows), np.arange(rows)
    sums, loss = np.zeros((rows, matrix.shape[1] - words), np.uint32), np.zeros(rows)
    found, remaining, work = 0, rows, 0
    for column in range(width + 1):
        count, pivot = 0, 0
        for at in range(remaining):
            if matrix[left[at], column >> 5] >> (column & 31) & 1:
                pivot = at if not count or size[left[at]] < size[left[pivot]] else pivot
                having[count], count = left[at], count + 1
        work += 2 * remaining + count * matrix.shape[1] // 4
        for at in range(count):
            row = having[at]
            if (row == left[pivot] or column == width) and matrix[row, width >> 5] >> (width & 31) & 1:
                loss[found] = _loss(matrix, row, column, value)
                if loss[found] < MOST_LOSS and _teeth(matrix, row, 32 * words + first_tooth) <= MOST_TEETH:
                    for word in range(sums.shape[1]):
                        sums[found, word] = matrix[row, words + word]
                    found += 1
            if row != left[pivot] and column < width:
                size[row] += size[left[pivot]]
                for word in range(column >> 5, matrix.shape[1]):
                    matrix[row, word] ^= matrix[left[pivot], word]
        if count:
            remaining -= 1
            left[pivot] = left[remaining]
    return sums[:found], loss[:found], work


@inner
def _loss(matrix: Words, row: int, start: int, value: FloatArray) -> float:
    loss = 0.0
    for word in range(start >> 5, len(value) // 32 + 1):
        bits = np.int64(matrix[row, word])
        while bits and loss < 1:
            column, bits = 32 * word + lowest_bit(bits), bits & (bits - 1)
            loss += value[column] if column < len(value) else 0.0
    return loss


@inner
def _teeth(matrix: Words, row: int, start: int) -> int:
    count = 0
    for word in range(start >> 5, matrix.shape[1]):
        count += bit_count(np.int64(matrix[row, word]) >> (start & 31 if word == start >> 5 else 0))
    return count
