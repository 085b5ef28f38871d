"""The outer form of a checkpoint: a first line, a header, blocks of rows of numbers, and a checksum."""

import hashlib
import json
import os
import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qccp_bnb.errors import InputError
from qccp_bnb.support.output import FilePath, atomic_file, file_errors

VERSION = 3
TYPES = ("|u1", "|b1", "<i4", "<i8", "<f4", "<f8")

Rows: TypeAlias = Sequence[NDArray[Any]]

_FIRST_LINE = re.compile(rb"qccp-checkpoint (\d{1,9})\n")
_LENGTH = struct.Struct("<Q")
_CHECKSUM_BYTES = 32


def write_container(path: FilePath, header: dict[str, Any], blocks: Mapping[str, Rows]) -> None:
    """Row by row, so that a checkpoint of a full queue takes no memory to speak of."""
    types = {name: rows[0].dtype.newbyteorder("<").str if len(rows) else TYPES[0] for name, rows in blocks.items()}
    listed = [[name, types[name], len(rows)] for name, rows in blocks.items()]
    digest = hashlib.sha256()
    with atomic_file(path) as file:

        def write(data: bytes) -> None:
            digest.update(data)
            file.write(data)

        write(b"qccp-checkpoint %d\n" % VERSION)
        write(json.dumps({**header, "blocks": listed}, allow_nan=False).encode() + b"\n")
        for name, rows in blocks.items():
            for row in rows:
                write(_LENGTH.pack(row.size) + row.astype(types[name], copy=False).tobytes())
        file.write(digest.digest())


def read_container(path: FilePath) -> tuple[dict[str, Any], dict[str, list[NDArray[Any]]]]:
    """Raises InputError for a damaged or foreign file, and ValueError or the like for one that is made wrongly."""
    with file_errors(path, "read"):
        if Path(path).exists() and not Path(path).is_file():
            raise InputError(f"{path}: a checkpoint is a plain file, and this is not")
        with Path(path).open("rb") as file:
            end = _check(file, path)
            header = json.loads(file.readline())
            blocks = {name: [_row(file, kind, end) for _ in range(count)] for name, kind, count in header["blocks"]}
            if file.tell() != end:
                raise ValueError("its blocks do not fill it")
            return header, blocks


def pieces(file: BinaryIO, length: int) -> Iterator[bytes]:
    """The next `length` bytes, or as many as there are."""
    while length > 0 and (piece := file.read(min(length, 1 << 20))):
        length -= len(piece)
        yield piece


def _check(file: BinaryIO, path: FilePath) -> int:
    """Returns where the checksum starts, and leaves the file after its first line."""
    line = file.readline(64)
    if not (match := _FIRST_LINE.fullmatch(line)):
        raise InputError(f"{path}: this is not a checkpoint; name a file that `solve --checkpoint` wrote")
    if not 1 <= int(match[1]) <= VERSION:
        raise InputError(
            f"{path}: the checkpoint has version {int(match[1])}, and this release reads up to {VERSION}; "
            "upgrade qccp_bnb"
        )
    end, digest = os.fstat(file.fileno()).st_size - _CHECKSUM_BYTES, hashlib.sha256(line)
    for piece in pieces(file, end - len(line)):
        digest.update(piece)
    if file.read() != digest.digest():
        raise InputError(f"{path}: the checkpoint is damaged or cut short: its checksum is wrong; use another copy")
    file.seek(len(line))
    return end


def _row(file: BinaryIO, kind: str, end: int) -> NDArray[Any]:
    if kind not in TYPES:
        raise ValueError(f"a block has the type {kind!r}")
    count = int.from_bytes(file.read(_LENGTH.size), "little")
    if file.tell() + count * np.dtype(kind).itemsize > end:
        raise ValueError("a row is longer than the file")
    return np.frombuffer(file.read(count * np.dtype(kind).itemsize), kind).astype(kind[1:])
