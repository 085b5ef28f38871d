"""Logging proof steps from compiled code."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.blocks import QUANTUM_BITS, Blocks, Int32Array
from bounds.ascent.rows import ROWS, Rows
from bounds.compiling import LANES
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import lane_bits, load, lowest_lane, store
from bounds.problem import IntArray
from qccp_bnb.search.certificate.log import BRANCH_LINK, MOVE, WEIGH

Bytes: TypeAlias = NDArray[np.uint8]


class StepBuffer(NamedTuple):
    steps: Bytes
    """Empty if no proof is wanted."""
    size: IntArray
    """One number: the bytes of `steps` that are in use."""
    amounts: Int32Array
    """Zeros, for each link or cut, padded to whole vectors."""
    link_count: int
    unit_exponent: int


def most_move_bytes(link_count: int) -> int:
    return 8 + link_count // 8 + 3 * link_count


@inner
def log_close(buffer: StepBuffer, step: int) -> None:
    if len(buffer.steps):
        buffer.size[0] = _put(buffer.steps, buffer.size[0], step, 1)


@inner
def log_branch(buffer: StepBuffer, link: int) -> None:
    if len(buffer.steps):
        buffer.size[0] = _put(buffer.steps, buffer.size[0], BRANCH_LINK | link << 8, 5)


@inner
def log_move(buffer: StepBuffer, blocks: Blocks, quanta: Int32Array, grain: int) -> None:
    if not len(buffer.steps):
        return
    for vector in range(blocks.slot_count):
        lanes = lane_bits((load(quanta, vector) != 0) & ((load(blocks.end, vector) & 1) == 0))
        while lanes:
            slot = vector * LANES + lowest_lane(lanes)
            lanes &= lanes - 1
            buffer.amounts[blocks.end[slot] >> 1] = quanta[slot] >> grain
    _log_amounts(buffer, MOVE, buffer.link_count, grain)


@inner
def log_weights(buffer: StepBuffer, rows: Rows, cut_count: int) -> None:
    if len(buffer.steps) and rows.size[ROWS]:
        for row in range(rows.size[ROWS]):
            buffer.amounts[rows.cut[row]] = rows.change[rows.cut[row]]
        _log_amounts(buffer, WEIGH, cut_count, 0)


@inner
def _log_amounts(buffer: StepBuffer, step: int, count: int, grain: int) -> None:
    """An exponent, a bit for each amount that is not 0, and a zigzag varint for each of those."""
    steps, amounts = buffer.steps, buffer.amounts
    mask_at = _put(steps, buffer.size[0], step | (buffer.unit_exponent + QUANTUM_BITS + grain) << 8, 3)
    at = mask_end = mask_at + (count + 7) // 8
    for vector in range((count + LANES - 1) // LANES):
        lanes = lane_bits(load(amounts, vector) != 0)
        mask_at = _put(steps, mask_at, lanes, min(LANES // 8, mask_end - mask_at))
        while lanes:
            value = amounts[vector * LANES + lowest_lane(lanes)] + 0
            lanes &= lanes - 1
            code = (value << 1) ^ (value >> 63)
            while code >= 128:
                steps[at], at, code = code & 127 | 128, at + 1, code >> 7
            steps[at], at = code, at + 1
        store(amounts, vector, 0)
    buffer.size[0] = at


@inner
def _put(steps: Bytes, at: int, value: int, length: int) -> int:
    for byte in range(length):
        steps[at + byte] = value >> 8 * byte & 255
    return at + length
