"""The bytes of a certificate, as a stream. No length in the file decides how much memory is taken."""

import itertools
import json
import os
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qccp_bnb.checker.compiled import compiled

NEWEST_VERSION = 2
LEAST_EXPONENT, GREATEST_EXPONENT = -1074, 1023
"""Of a MOVE. They are those of float64."""

LARGEST_NUMBER = 10**300
LONGEST_CLAIM = 1 << 21
LONGEST_VARINT = 5
CHUNK_BYTES = 1 << 16
CUT_NUMBERS, CUT_NUMBERS_A_LINK = 1 << 16, 256
"""The limit on the cuts and members of one step, which are held together: so many, and so many more a link."""

KEPT_STEPS = 20
"""The waiting branches of a section may keep this many times as much."""

_SECTION_HEAD, _LENGTH = struct.Struct("<QQ"), struct.Struct("<Q")
_NUMERAL = re.compile(r"-?[0-9]{1,1000}")
_BYTES = re.compile(r"(?:[0-9a-f]{2})*")
_DAMAGED = "the file is cut short or damaged"


class RejectedError(Exception):
    """The certificate does not prove the claim. The message says why."""


class NewerVersionError(RejectedError):
    """The certificate may be right, but is from a later release."""


class Cuts(NamedTuple):
    """As they were read: not yet known to be valid."""

    weight: NDArray[np.float64]
    kind: NDArray[np.int64]
    start: NDArray[np.int64]
    """The members of cut k are those from `start[k]` up to `start[k + 1]`."""
    members: NDArray[np.int64]


class Certificate:
    """A file that is open for reading, and can seek. The attributes are the keys of its claim."""

    def __init__(self, file: BinaryIO, end: int | None = None) -> None:
        """It reaches from where the file stands to `end`, or to the file's own."""
        first_line = re.fullmatch(rb"qccp-certificate ([1-9][0-9]*)\n", file.readline(32))
        if first_line is None:
            raise RejectedError("the file does not begin like one that `solve --certificate` writes")
        if (version := int(first_line[1])) > NEWEST_VERSION:
            raise NewerVersionError(f"it has version {version}, and this release reads up to {NEWEST_VERSION}")
        self._file, self._start = file, file.tell()
        claim_end = file.seek(-_LENGTH.size, os.SEEK_END) if end is None else file.seek(max(end - _LENGTH.size, 0))
        (length,) = _LENGTH.unpack(_read(file, _LENGTH.size))
        if length > min(LONGEST_CLAIM, claim_end - self._start):
            raise RejectedError(f"{_DAMAGED}: it does not end with a claim")
        self._end = file.seek(claim_end - length)
        try:
            claim = json.loads(_read(file, length))
        except (ValueError, RecursionError):
            raise RejectedError(f"{_DAMAGED}: its claim is not JSON") from None
        self.instance: str = _member(claim, "instance", str)
        self.options: dict[str, Any] = _member(claim, "options", dict)
        self.undirected: bool = _member(claim, "undirected", bool)
        self.section_count: int = _member(claim, "sections", int)
        self.grid: int = _member(claim, "grid", int, lambda grid: abs(grid) <= 2000)
        self.threshold = _ratio(_member(claim, "threshold", list, lambda parts: _is_above(parts, -LARGEST_NUMBER)))
        self.step = _ratio(_member(claim, "step", list, lambda parts: _is_above(parts, 0)))
        self.is_of_a_bound: bool = "bound" in claim and _member(claim, "bound", bool)
        marks = _member(claim, "marked", str, _BYTES.fullmatch) if "marked" in claim else None
        self.marked = None if marks is None else bytes.fromhex(marks)
        self.points: dict[str, Any] | None = _member(claim, "points", dict) if "points" in claim else None
        self._point_bytes = (
            0 if self.points is None else _member(self.points, "bytes", int, range(self._end).__contains__)
        )
        self._end -= self._point_bytes
        self.parts: list[int] | None = _member(claim, "parts", list, _are_lengths) if "parts" in claim else None
        self._part_start = list(itertools.accumulate(self.parts or [], initial=self._start))

    def part_of_nodes(self, count: int) -> NDArray[np.int64]:
        if self._part_start[-1] + 4 * count != self._end:
            raise RejectedError(f"{_DAMAGED}: the lengths of its parts do not add up")
        self._file.seek(self._part_start[-1])
        return np.frombuffer(_read(self._file, 4 * count), "<u4").astype(np.int64)

    def of_part(self, number: int) -> "Certificate | None":
        start, end = self._part_start[number : number + 2]
        self._file.seek(start)
        return Certificate(self._file, end) if start < end else None

    def point_bytes(self, most: int) -> bytes:
        """What lies between the sections and the claim."""
        self._file.seek(self._end)
        return _read(self._file, min(self._point_bytes, most))

    def sections(self) -> Iterator[tuple[int, "Steps"]]:
        """The leaf that each section continues, and its steps, which must be read before the next."""
        return ((leaf, Steps(chunks)) for leaf, chunks in self._sections())

    def check_sections(self, watch: Callable[[], None]) -> None:
        """Their number, lengths and checksums, so that damage is found before the long work."""
        count = 0
        for _, chunks in self._sections():
            count += 1
            for _ in chunks:
                watch()
        if count != self.section_count:
            raise RejectedError(f"{_DAMAGED}: it has {count} sections, and not as many as its claim says")

    def _sections(self) -> Iterator[tuple[int, Iterator[bytes]]]:
        place = self._start
        while place < self._end:
            self._file.seek(place)
            leaf, length = _SECTION_HEAD.unpack(_read(self._file, _SECTION_HEAD.size))
            place += _SECTION_HEAD.size + length
            if place > self._end:
                raise RejectedError(f"{_DAMAGED}: a section runs past its end")
            yield leaf, self._unpacked(length)

    def _unpacked(self, length: int) -> Iterator[bytes]:
        stream = zlib.decompressobj()
        while not stream.eof:
            packed = stream.unconsumed_tail
            if not packed:
                packed = _read(self._file, min(length, CHUNK_BYTES))
                length -= len(packed)
            try:
                chunk = stream.decompress(packed, CHUNK_BYTES)
            except zlib.error:
                raise RejectedError(f"{_DAMAGED}: a section cannot be unpacked") from None
            if not (packed or chunk or stream.eof):
                raise RejectedError(f"{_DAMAGED}: a section breaks off")
            yield chunk
        if length or stream.unused_data:
            raise RejectedError(f"{_DAMAGED}: a section is longer than its content")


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
        count, member_count = self._numbers(2).tolist()
        if count + member_count > (limit := CUT_NUMBERS + CUT_NUMBERS_A_LINK * link_count):
            raise RejectedError(f"a step has more cuts and members than the limit of {limit}")
        weight, code = self.floats(count), self._numbers(count)
        start = np.append(0, np.cumsum(code >> kind_bits))
        if start[-1] != member_count:
            raise RejectedError("the lengths of the cuts do not add up to their members")
        return Cuts(weight, code % (1 << kind_bits), start, self._numbers(member_count))

    def expect_end(self) -> None:
        if self._fill(1):
            raise RejectedError("there are steps after the end of the tree")

    def _numbers(self, count: int) -> NDArray[np.int64]:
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


def _read(file: BinaryIO, size: int) -> bytes:
    data = file.read(size)
    if len(data) < size:
        raise RejectedError(_DAMAGED)
    return data


def _member(claim: Any, key: str, kind: type, is_valid: Callable[[Any], object] = lambda _: True) -> Any:
    if not isinstance(claim, dict) or type(claim.get(key)) is not kind or not is_valid(claim[key]):
        raise RejectedError(f'{_DAMAGED}: its claim has no valid "{key}"')
    return claim[key]


def _are_lengths(lengths: list[Any]) -> bool:
    return all(type(length) is int and length >= 0 for length in lengths)


def _is_above(parts: list[Any], floor: int) -> bool:
    numerals = len(parts) == 2 and all(isinstance(part, str) and _NUMERAL.fullmatch(part) for part in parts)
    return numerals and int(parts[1]) > 0 and floor < _ratio(parts) < LARGEST_NUMBER


def _ratio(parts: list[str]) -> Fraction:
    return Fraction(int(parts[0]), int(parts[1]))
