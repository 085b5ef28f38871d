"""The one place where a file becomes text: unpacking, decoding, line ends and size limits."""

import codecs
import gzip
import io
import json
import os
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from qccp_bnb.errors import InputError, located, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.code_pages import checked_encoding, declared_encoding, decodes, guess_code_page
from qccp_bnb.formats.markup import zipped_kml
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.workbooks import ZIP_MAGIC, SheetChoice, sheet_as_csv

_HEAD_BYTES = 1 << 16
"""How much of a file is looked at to tell its format."""
_BLOCK_BYTES = 1 << 18
_GZIP_MAGIC = b"\x1f\x8b"
_UNPACK = "archive, and only gzip is unpacked; unpack it first"
_ARCHIVE_MAGIC = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx with no password, or as CSV",
    b"BZh9": f"a bzip2 {_UNPACK}",
    b"\xfd7zXZ": f"an xz {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"a zstd {_UNPACK}",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_UNDECODED = re.compile(r"[\udc80-\udcff]")
_COMMENT_MARKS = ("#", "%")


class Source:
    """The text of an open file, to be read once: whole, in blocks, or line by line."""

    def __init__(self, name: str, stream: "_Replayed", gzipped: bool, encoding: str | None) -> None:
        self.name = name
        """The file's name with no folder and no suffix."""
        self.gzipped = gzipped
        self.format = "text"
        self.details: dict[str, str] = {}
        self.notes = Notes()
        self.applied: dict[str, Any] = {}
        """The options that took effect. These four are filled in by the reader, for `Reading`."""
        self.aliases: dict[str, Any] = {}
        """`Instance.aliases`, from a reader that gives points."""
        self.may_be_points = False
        """Whether rows of numbers with no header may be taken for points."""
        self.sheet: str | None = None
        """Its name, if the text is that of a workbook's sheet."""
        self.workbook = b""
        """All of that workbook, which may have come through a pipe."""
        self.holds_reloads = False
        """Whether the options name this very file for the reload costs."""
        self.ends_a_line = False
        """Whether the last line that was read had its line end."""
        self.code_page: str | None = None
        """The encoding, if it had to be guessed."""
        self._stream = stream
        self._held: bytes | None = None
        self._held_lines = 0
        for magic, kind in _ARCHIVE_MAGIC.items():
            if stream.head.startswith(magic):
                raise InputError(f"this is {kind}")
        self.encoding: str = json.detect_encoding(stream.head)  # by byte-order mark, or the zeros of UTF-16
        self._is_settled = self.encoding != "utf-8" or encoding is not None
        if encoding is not None and (named := checked_encoding(encoding)) and self.encoding == "utf-8":
            self.encoding = named
        self._declared = declared_encoding(stream.head)
        self._settle_encoding(stream.head)
        head = stream.head.decode(self.encoding, errors="replace").lstrip("\ufeff")
        if _CONTROL.search(head):
            raise InputError("this is a binary file, and not text; save it as plain text")
        if not head.strip() and len(stream.head) < _HEAD_BYTES:
            raise InputError("the file is empty")
        self.head = head.replace("\r\n", "\n").replace("\r", "\n")
        """The start of the text, to tell the format by."""
        self.first_line = next((line.strip() for line in head.splitlines() if has_content(line)), "")
        """The first that is neither blank nor a comment."""

    def hold(self) -> None:
        """Take in the whole file before it is read: its size is then checked, and all of it tells the encoding."""
        if self._held is None:
            self._held = data = self._stream.whole()
            self._settle_encoding(data)
            self._held_lines = max(data.count(b"\n"), data.count(b"\r"))
            self._stream = _Replayed(io.BytesIO(data))

    def row_count(self, separator: str, after: int) -> int:
        """Of the lines under this one that are neither empty nor a comment. The text is still to be read."""
        self.hold()
        limits.check_count(self._held_lines, "lines", limits.MOST_HELD_LINES)
        lines = islice(io.TextIOWrapper(io.BytesIO(self._held or b""), self.encoding, "replace"), after, None)
        return sum(has_content(line.lstrip("\ufeff").replace(separator, " ").replace('"', " ")) for line in lines)

    def pieces(self) -> Iterator[str]:
        """The text, cut anywhere, for a parser that can refuse it before all is unpacked."""
        self._stream.most_bytes, line, is_first, is_ascii = limits.MOST_HELD_BYTES, 1, True, True
        file, decoder = io.BufferedReader(self._stream, _BLOCK_BYTES), self._decoder()
        while data := file.read(_BLOCK_BYTES):
            if is_ascii and not (is_ascii := data.isascii()):
                data += file.readline(_BLOCK_BYTES)  # more to tell the encoding by
                self._settle_encoding(data)
                decoder = self._decoder() if is_first or not self._is_settled else decoder
            piece = decoder.decode(data, final=not file.peek(1))
            self._check_decoded(piece, line)
            yield piece.lstrip("\ufeff") if is_first else piece
            line, is_first = line + piece.count("\n"), False

    def blocks(self) -> Iterator[tuple[int, str]]:
        """The text in pieces of whole lines, each with the number of its first line."""
        file, number = self._decoded(), 1
        limits.check_count(self._held_lines, "lines", limits.MOST_HELD_LINES)
        while block := file.read(_BLOCK_BYTES):
            rest = file.readline(limits.LONGEST_LINE + 1)
            _check_length(rest, number + block.count("\n"))
            block = (block + rest).lstrip("\ufeff")
            self._check_decoded(block, number)
            yield number, block
            number += block.count("\n")

    def lines(self, *, comments: bool = False) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number and its line end; comment lines only if asked for."""
        file = self._decoded()
        for number, line in enumerate(iter(lambda: file.readline(limits.LONGEST_LINE + 1), ""), 1):
            _check_length(line, number)
            limits.check_count(number, "lines", limits.MOST_LINES)
            line = line.lstrip("\ufeff")
            if has_content(line):
                self._check_decoded(line, number)
                self.ends_a_line = line.endswith("\n")
                yield number, line
            elif comments and line.strip():
                yield number, line

    def _settle_encoding(self, data: bytes) -> None:
        if self._is_settled:
            return
        if self._declared and not data.isascii() and decodes(data, "utf-8"):  # an editor has saved it again
            self.encoding = "utf-8"
            self.notes[:] = [f"it declares {self._declared}, but fits UTF-8; if labels look wrong, add --encoding"]
        elif self._declared and decodes(data, self._declared):
            self.encoding = self._declared
        elif code_page := guess_code_page(data):
            self.encoding = self.code_page = code_page
            self.notes[:] = [
                f"the text is not UTF-8, and was read as {code_page}; if labels look wrong, add --encoding"
            ]

    def _decoder(self) -> io.IncrementalNewlineDecoder:
        decoder = codecs.getincrementaldecoder(self.encoding)("surrogateescape")
        return io.IncrementalNewlineDecoder(decoder, translate=True)

    def _decoded(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BufferedReader(self._stream, _BLOCK_BYTES), self.encoding, "surrogateescape")

    def _check_decoded(self, text: str, first_line: int) -> None:
        if not text.isascii() and (found := _UNDECODED.search(text)):
            line = first_line + text.count("\n", 0, found.start())
            raise InputError(
                f"line {line}: the byte 0x{ord(found[0]) & 0xFF:02X} is not {self.encoding.upper()}; "
                "save the file as UTF-8, or name its encoding with --encoding"
            )


@contextmanager
def open_source(
    path: str | os.PathLike[str], encoding: str | None = None, sheet: SheetChoice | str | None = None
) -> Iterator[Source]:
    """Open a text file, KMZ or a workbook, plain or gzipped. An InputError in the block gains the file's name.

    A byte-order mark overrules `encoding`.
    """
    if not isinstance(path, str | os.PathLike) or "\0" in str(path) or not str(path):
        raise InputError(f"expected the path of a file, not {quoted(path)}")
    with located(str(path)), _as_input_error():
        if Path(path).is_dir():
            raise InputError("cannot read: it is a folder; name a file")
        with Path(path).open("rb") as file:
            stream = _Replayed(file)
            if gzipped := stream.head.startswith(_GZIP_MAGIC):
                stream = _Replayed(gzip.GzipFile(fileobj=io.BufferedReader(stream)))
            name = Path(re.sub(r"(?i)(?<=.)\.gz$", "", Path(path).name)).stem
            if not stream.head.startswith(ZIP_MAGIC):
                yield Source(name, stream, gzipped, encoding)
            elif kml := zipped_kml(archive := stream.whole()):
                source = Source(name, _Replayed(io.BytesIO(kml[0])), gzipped, encoding)
                source.notes.ignored([f"the part {quoted(part)}" for part in kml[1]], "only the KML was read")
                yield source
            else:
                choice = sheet if isinstance(sheet, SheetChoice) else SheetChoice(sheet, "--sheet")
                with sheet_source(name, archive, choice) as source:
                    yield source


@contextmanager
def second_source(
    path: str | os.PathLike[str], notes: Notes, encoding: str | None = None, sheet: SheetChoice | None = None
) -> Iterator[Source]:
    """`open_source` for a file beside the instance's own. Its notes go to `notes`, under its name."""
    with open_source(path, encoding, sheet or SheetChoice()) as source:
        yield source
    notes.extend(f"{Path(path).name}: {note}" for note in source.notes)


def is_same_file(one: Any, other: Any) -> bool:
    try:
        return Path(one).samefile(other)
    except (OSError, TypeError, ValueError):  # reading it says what is wrong
        return False


def text_source(name: str, text: bytes) -> Source:
    """Of UTF-8 that is already in memory."""
    return Source(name, _Replayed(io.BytesIO(text)), False, "utf-8")


@contextmanager
def sheet_source(name: str, workbook: bytes, choice: SheetChoice) -> Iterator[Source]:
    """Formulas with no value are the likely cause of any error. If there is none, they played no part."""
    notes = Notes()
    sheet = sheet_as_csv(workbook, choice, notes)
    source = text_source(name, sheet.text)
    source.sheet, source.workbook, source.notes = sheet.title, workbook, notes
    cure = f"{choice.flag} names another"
    with located(f"sheet {quoted(sheet.title)}" + f" ({cure})" * any(note.endswith(cure) for note in notes)):
        if sheet.fault:
            notes.add(sheet.fault)
        try:
            yield source
        except InputError as error:
            if sheet.fault is None:
                raise
            raise InputError(f"{sheet.fault} ({error})") from None


class _Replayed(io.RawIOBase):
    """A stream whose head can be looked at before it is read, even if it is a pipe, and whose size is limited."""

    def __init__(self, stream: io.BufferedIOBase) -> None:
        self.head = stream.read(_HEAD_BYTES)
        self.most_bytes = limits.MOST_STREAMED_BYTES
        self._stream = stream
        self._position = 0

    def readable(self) -> bool:
        return True

    def whole(self) -> bytes:
        self.most_bytes, held = limits.MOST_HELD_BYTES, io.BytesIO()
        shutil.copyfileobj(self, held, _BLOCK_BYTES)
        return held.getvalue()

    def readinto(self, buffer: Any) -> int:
        block = self.head[self._position : self._position + len(buffer)] or self._stream.read(len(buffer))
        self._position += len(block)
        if self._position > self.most_bytes:
            raise InputError(f"unpacked, the file is larger than the limit of {self.most_bytes / 1e6:,g} MB")
        buffer[: len(block)] = block
        return len(block)


def has_content(line: str) -> bool:
    start = line[:80].lstrip() or line.lstrip()  # a row of Q is long, and need not be copied
    return bool(start) and not start.startswith(_COMMENT_MARKS)


def _check_length(line: str, number: int) -> None:
    if len(line) > limits.LONGEST_LINE:
        raise InputError(f"line {number} is longer than the limit of {limits.LONGEST_LINE:,} characters")


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is cut short or damaged ({error}); fetch or pack it again") from error
    except UnicodeError as error:
        raise InputError("the text is cut short or its encoding is damaged; save the file as UTF-8") from error
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror or error}") from error
