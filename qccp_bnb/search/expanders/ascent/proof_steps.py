"""Logging proof steps from compiled code."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.ascent.blocks import QUANTUM_BITS, Blocks, Int32Array
from bounds.compiling.decorators import inner
from bounds.compiling.vectors import LANES, lane_bits, load, lowest_lane, store
from bounds.problem import IntArray
from qccp_bnb.search.proof.log import BRANCH_LINK, MOVE

Bytes: TypeAlias = NDArray[np.uint8]


class StepBuffer(NamedTuple):
    steps: Bytes
    """Empty if no proof is wanted."""
    size: IntArray
    """One number: the bytes of `steps` that are in use."""
    by_link: Int32Array
    """Zeros, padded to whole vectors."""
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
    """An exponent, a bit for each link that moved, and a zigzag varint for each of those."""
    steps, by_link = buffer.steps, buffer.by_link
    if not len(steps):
        return
    for vector in range(blocks.slot_count):
        lanes = lane_bits((load(quanta, vector) != 0) & ((load(blocks.end, vector) & 1) == 0))
        while lanes:
            slot = vector * LANES + lowest_lane(lanes)
            lanes &= lanes - 1
            by_link[blocks.end[slot] >> 1] = quanta[slot] >> grain

    mask_at = _put(steps, buffer.size[0], MOVE | (buffer.unit_exponent + QUANTUM_BITS + grain) << 8, 3)
    at = mask_end = mask_at + (buffer.link_count + 7) // 8
    for vector in range(len(by_link) // LANES):
        lanes = lane_bits(load(by_link, vector) != 0)
        mask_at = _put(steps, mask_at, lanes, min(LANES // 8, mask_end - mask_at))
        while lanes:
            value = by_link[vector * LANES + lowest_lane(lanes)] + 0
            lanes &= lanes - 1
            code = (value << 1) ^ (value >> 63)
            while code >= 128:
                steps[at], at, code = code & 127 | 128, at + 1, code >> 7
            steps[at], at = code, at + 1
        store(by_link, vector, 0)
    buffer.size[0] = at


@inner
def _put(steps: Bytes, at: int, value: int, length: int) -> int:
    for byte in range(length):
        steps[at + byte] = value >> 8 * byte & 255
    return at + length
