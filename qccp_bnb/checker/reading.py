"""The steps of a section, as a stream. No length in the file decides how much memory is taken."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qccp_bnb.checker.compiled import compiled

LEAST_EXPONENT, GREATEST_EXPONENT = -1074, 1023
"""Of a MOVE. They are those of float64."""

LONGEST_VARINT = 5
CUT_NUMBERS, CUT_NUMBERS_A_LINK = 1 << 16, 256
"""The limit on the cuts and members of one step, which are held together: so many, and so many more a link."""

KEPT_STEPS = 20
"""The waiting branches of a section may keep this many times as much."""


class RejectedError(Exception):
    """The certificate does not prove the claim. The message says why."""


class Cuts(NamedTuple):
    """As they were read: not yet known to be valid."""

    weight: NDArray[np.float64]
    kind: NDArray[np.int64]
    start: NDArray[np.int64]
    """The members of cut k are those from `start[k]` up to `start[k + 1]`."""
    members: NDArray[np.int64]


class Steps:
    """One section, unpacked as it is read."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.count = 0
        """Of the steps that have been begun."""
        self._chunks, self._buffer, self._place = chunks, b"", 0

    def next_kind(self) -> int:
        self.count += 1
        return self._take(1)[0]

    def index(self, thing: str, count: int) -> int:
        index = int.from_bytes(self._take(4), "little")
        if index >= count:
            raise RejectedError(f"the instance has no {thing} {index}")
        return index

    def floats(self, count: int) -> NDArray[np.float64]:
        values = np.frombuffer(self._take(8 * count), "<f8")
        if not np.isfinite(values).all():
            raise RejectedError("a multiplier or weight is not a finite number")
        return values

    def move(self, count: int) -> tuple[NDArray[np.int64], int]:
        """So many amounts, and the power of two that they are in."""
        exponent = int.from_bytes(self._take(2), "little", signed=True)
        if not LEAST_EXPONENT <= exponent <= GREATEST_EXPONENT:
            raise RejectedError(f"the exponent {exponent} is outside {LEAST_EXPONENT}..{GREATEST_EXPONENT}")
        mask = self._take((count + 7) // 8)
        self._fill(LONGEST_VARINT * count)
        amounts = np.zeros(count, np.int64)
        self._place = _read_varints(mask, self._buffer, self._place, amounts)
        if self._place < 0:
            raise RejectedError(f"a number breaks off, or is longer than {LONGEST_VARINT} bytes")
        return amounts, exponent

    def cuts(self, link_count: int, kind_bits: int) -> Cuts:
        count, member_count = self.numbers(2).tolist()
        if count + member_count > (limit := CUT_NUMBERS + CUT_NUMBERS_A_LINK * link_count):
            raise RejectedError(f"a step has more cuts and members than the limit of {limit}")
        weight, code = self.floats(count), self.numbers(count)
        start = np.append(0, np.cumsum(code >> kind_bits))
        if start[-1] != member_count:
            raise RejectedError("the lengths of the cuts do not add up to their members")
        return Cuts(weight, code % (1 << kind_bits), start, self.numbers(member_count))

    def expect_end(self) -> None:
        if self._fill(1):
            raise RejectedError("there are steps after the end of the tree")

    def integers(self, count: int) -> NDArray[np.int64]:
        return np.frombuffer(self._take(8 * count), "<i8")

    def numbers(self, count: int) -> NDArray[np.int64]:
        return np.frombuffer(self._take(4 * count), "<u4").astype(np.int64)

    def _take(self, size: int) -> bytes:
        if not self._fill(size):
            raise RejectedError("a branch is missing: the steps end before the tree does")
        self._place += size
        return self._buffer[self._place - size : self._place]

    def _fill(self, size: int) -> bool:
        """Have so many bytes at hand, if the section has them."""
        if len(self._buffer) - self._place >= size:
            return True
        buffer = bytearray(self._buffer[self._place :])
        while len(buffer) < 2 * size and (chunk := next(self._chunks, None)) is not None:
            buffer += chunk
        self._buffer, self._place = bytes(buffer), 0
        return len(buffer) >= size


@compiled
def _read_varints(mask: bytes, data: bytes, place: int, amounts: NDArray[np.int64]) -> int:
    """A zigzag varint from `data[place:]` for each bit of the mask. Returns where they end, or -1."""
    for link in range(len(amounts)):
        code, length, more = 0, 0, mask[link >> 3] >> (link & 7) & 1 == 1
        while more:
            if place == len(data) or length == LONGEST_VARINT:
                return -1
            code |= (data[place] & 127) << 7 * length
            more, place, length = data[place] >= 128, place + 1, length + 1
        amounts[link] = (code >> 1) ^ -(code & 1)
    return place
