"""The file of a certificate: sections, and then nested claims, each of which owns some of them."""

import itertools
import json
import os
import re
import struct
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np

from qccp_bnb.checker.reading import RejectedError

NEWEST_VERSION = 3
LEAF_BITS = 40
LARGEST_NUMBER = 10**300
LONGEST_CLAIMS, DEEPEST_CLAIM = 1 << 26, 32
CHUNK_BYTES = 1 << 16
DAMAGED = "the file is cut short or damaged"

_SECTION_HEAD, _LENGTH = struct.Struct("<QQ"), struct.Struct("<Q")
_NUMERAL = re.compile(r"-?[0-9]{1,1000}")

Sections = dict[int, list[tuple[int, int, int]]]
"""For each owner: the leaf, the place and the length of each."""


class NewerVersionError(RejectedError):
    """The certificate may be right, but is from a later release."""


class Claim:
    """As it was read. Its `kind` names the rule that decides it."""

    def __init__(self, entries: Any, file: BinaryIO, sections: Sections, depth: int = 0) -> None:
        self._entries, self._file, self._sections, self._depth = entries, file, sections, depth
        self.kind: str = self.member("kind", str, lambda _: depth <= DEEPEST_CLAIM)

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def member(self, key: str, kind: type, is_valid: Callable[[Any], object] = lambda _: True) -> Any:
        return _member(self._entries, key, kind, is_valid)

    def ratio(self, key: str, above: int) -> Fraction:
        return _ratio(
            self.member(key, list, lambda parts: _is_ratio(parts) and above < _ratio(parts) < LARGEST_NUMBER)
        )

    def inner(self) -> list["Claim | None"]:
        """The claims about the smaller problems of a reduction."""
        return [
            each
            if each is None or isinstance(each, Claim)
            else Claim(each, self._file, self._sections, self._depth + 1)
            for each in self.member("claims", list)
        ]

    def sections(self) -> list[tuple[int, Iterator[bytes]]]:
        """The leaf of each, and its content, which is unpacked as it is read: one section at a time."""
        return [(leaf, self._unpacked(*span)) for leaf, *span in self._sections.get(self.member("owner", int), [])]

    def _unpacked(self, place: int, length: int) -> Iterator[bytes]:
        stream = zlib.decompressobj()
        self._file.seek(place)
        while not stream.eof:
            packed = stream.unconsumed_tail
            if not packed:
                packed = _read(self._file, min(length, CHUNK_BYTES))
                length -= len(packed)
            try:
                chunk = stream.decompress(packed, CHUNK_BYTES)
            except zlib.error:
                raise RejectedError(f"{DAMAGED}: a section cannot be unpacked") from None
            if not (packed or chunk or stream.eof):
                raise RejectedError(f"{DAMAGED}: a section breaks off")
            yield chunk
        if length or stream.unused_data:
            raise RejectedError(f"{DAMAGED}: a section is longer than its content")


def read_certificate(file: BinaryIO, end: int | None = None) -> Claim:
    """The outermost claim, of one that reaches from where the file stands to `end`, or to the file's own."""
    first_line = re.fullmatch(rb"qccp-certificate ([1-9][0-9]*)\n", file.readline(32))
    if first_line is None:
        raise RejectedError("the file does not begin like one that `solve --certificate` writes")
    if (version := int(first_line[1])) > NEWEST_VERSION:
        raise NewerVersionError(f"it has version {version}, and this release reads up to {NEWEST_VERSION}")
    start, is_inner = file.tell(), end is not None
    end = file.seek(-_LENGTH.size, os.SEEK_END) if end is None else file.seek(max(end - _LENGTH.size, 0))
    (length,) = _LENGTH.unpack(_read(file, _LENGTH.size))
    if length > min(LONGEST_CLAIMS, end - start):
        raise RejectedError(f"{DAMAGED}: it does not end with a claim")
    end = file.seek(end - length)
    try:
        entries = json.loads(_read(file, length))
    except (ValueError, RecursionError):
        raise RejectedError(f"{DAMAGED}: its claim is not JSON") from None
    _member(entries, "instance", str)
    if version >= 3:
        return Claim(entries, file, _find_sections(file, start, end))
    tree = entries | {"kind": "tree", "owner": 0}
    if "parts" in entries and not is_inner:
        return _components_of_version_2(entries, file, start, end)
    if "points" in entries and not is_inner:
        return _points_of_version_2(tree, file, start, end)
    return Claim(tree, file, _find_sections(file, start, end))


def _find_sections(file: BinaryIO, place: int, end: int) -> Sections:
    sections: Sections = {}
    while place < end:
        file.seek(place)
        name, length = _SECTION_HEAD.unpack(_read(file, _SECTION_HEAD.size))
        place += _SECTION_HEAD.size + length
        if place > end:
            raise RejectedError(f"{DAMAGED}: a section runs past its end")
        sections.setdefault(name >> LEAF_BITS, []).append((name % (1 << LEAF_BITS), place - length, length))
    return sections


def _components_of_version_2(entries: dict[str, Any], file: BinaryIO, start: int, end: int) -> Claim:
    """A whole certificate for each, and then the number of each node's."""
    lengths = _member(entries, "parts", list, lambda parts: all(type(each) is int and each >= 0 for each in parts))
    places, claims = list(itertools.accumulate(lengths, initial=start)), list[Claim | None]()
    if places[-1] > end or (end - places[-1]) % 4:
        raise RejectedError(f"{DAMAGED}: the lengths of its parts do not add up")
    for begin, stop in itertools.pairwise(places):
        claims.append(read_certificate(file, stop) if file.seek(begin) < stop else None)
    group = np.frombuffer(_read(file, end - file.seek(places[-1])), "<u4").tolist()
    return Claim(entries | {"kind": "components", "group": group, "claims": claims}, file, {})


def _points_of_version_2(tree: dict[str, Any], file: BinaryIO, start: int, end: int) -> Claim:
    """The sections and the claim are about the core, if there is one. The multipliers come between them."""
    points = _member(tree, "points", dict)
    length = _member(points, "bytes", int, range(end - start + 1).__contains__)
    outer = {"instance": points.get("rule"), "options": tree.get("options"), "owner": 1, "claims": [tree]}
    sections = _find_sections(file, start, end - length) | {1: [(0, end - length, length)]}
    return Claim(points | outer | {"kind": "core" if points.get("core_arcs") else "points"}, file, sections)


def _read(file: BinaryIO, size: int) -> bytes:
    data = file.read(size)
    if len(data) < size:
        raise RejectedError(DAMAGED)
    return data


def _member(claim: Any, key: str, kind: type, is_valid: Callable[[Any], object] = lambda _: True) -> Any:
    if not isinstance(claim, dict) or type(claim.get(key)) is not kind or not is_valid(claim[key]):
        raise RejectedError(f'{DAMAGED}: its claim has no valid "{key}"')
    return claim[key]


def _is_ratio(parts: list[Any]) -> bool:
    numerals = len(parts) == 2 and all(isinstance(part, str) and _NUMERAL.fullmatch(part) for part in parts)
    return numerals and int(parts[1]) > 0


def _ratio(parts: list[str]) -> Fraction:
    return Fraction(int(parts[0]), int(parts[1]))
