"""XML as all our readers take it: piece by piece, within limits, and with no entities."""

import copy
import io
import re
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits

_BLOCK_BYTES = 1 << 18
_ZIP_ENTRY = b"PK\x01\x02"


class XmlTree:
    """An XML document whose records, such as points, are handed over as they end. Only the rest of it is kept.

    Namespaces play no part. A tag that has the root's prefix loses it, and any other keeps its own.
    """

    def __init__(self, record_tags: Collection[str]) -> None:
        self.root = Element("")
        """Without the records."""
        self._count = 0
        self._record_tags = record_tags
        self._builder, self._prefix = TreeBuilder(), ""
        self._open: list[tuple[Element, int]] = []
        """Each element that has not ended, with how much was kept before it."""
        self._kept = 0
        self._ended: list[tuple[Element, Element]] = []

    def records(self, pieces: Iterable[str | bytes]) -> Iterator[tuple[Element, Element]]:
        """Each with its parent. Raises InputError past a limit, and ExpatError for what is no XML."""
        names: dict[str, str] = {}
        parser, stretch = expat.ParserCreate(intern=names), 0
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._builder.data, _refuse_entities
        for piece in pieces:
            before = self._count
            parser.Parse(piece)
            stretch = stretch + len(piece) if self._count == before else 0
            _check(stretch, "characters from one element to the next", limits.LONGEST_XML_STRETCH)
            _check(len(names), "different names", limits.MOST_XML_NAMES)
            _check(self._kept, "elements and attributes beside its data", limits.MOST_KEPT_XML)
            yield from self._ended
            self._ended.clear()
        parser.Parse("", True)
        yield from self._ended

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self._open:
            self._prefix = tag[: tag.find(":") + 1]
        elif len(self._open) == limits.MOST_XML_NESTING:
            raise InputError(f"the XML is nested deeper than the limit of {limits.MOST_XML_NESTING} levels")
        self._open.append((self._builder.start(tag.removeprefix(self._prefix), attributes), self._kept))
        self._count += 1
        self._kept += 1 + len(attributes)

    def _end(self, _: str) -> None:
        element, kept_before = self._open.pop()
        self._builder.end(element.tag)
        if not self._open:
            self.root = element
        elif element.tag in self._record_tags:
            parent, self._kept = self._open[-1][0], kept_before
            del parent[-1]
            self._ended.append((parent, element))


def has_root(head: str, name: str) -> bool:
    return head.lstrip().startswith("<") and re.search(rf"<(?:\w+:)?{name}[\s>/]", head) is not None


def file_records(tree: XmlTree, pieces: Iterator[str], kind: str) -> Iterator[tuple[Element, Element]]:
    """`tree.records` of decoded text. Blank lines may come before the declaration."""

    def without_declaration() -> Iterator[str]:
        yield re.sub(r"\A\s*<\?xml\b[^>]*\?>", lambda found: "\n" * found[0].count("\n"), next(pieces, ""))
        yield from pieces

    try:
        yield from tree.records(_counted_ahead(without_declaration()))
    except expat.ExpatError as error:
        raise InputError(f"not valid {kind}: {error}") from None


def _counted_ahead(pieces: Iterator[str]) -> Iterator[str]:
    """The same pieces. After the first few, all are counted before any is parsed, which takes far longer."""
    yield from islice(pieces, 4)
    packed, elements = [], 0
    for piece in pieces:
        data = piece.encode()
        elements += _start_tags(data)
        _check(elements, "elements", limits.MOST_XML_ELEMENTS)
        packed.append(zlib.compress(data, 1))
    yield from (zlib.decompress(data).decode() for data in packed)


def _start_tags(data: bytes) -> int:
    """Comments and the like count too."""
    return data.count(b"<") - data.count(b"</")


def zipped_kml(data: bytes) -> tuple[bytes, list[str]] | None:
    """Of a KMZ file: its document, which is its first KML, and the names of its other parts."""
    if not re.search(rb"(?i)\.kml", data):
        return None
    archive = checked_archive(data)
    names = [part.filename for part in archive.infolist() if not part.is_dir()]
    documents = [name for name in names if name.lower().endswith(".kml") and not name.startswith("__MACOSX")]
    if not documents or "[Content_Types].xml" in names:
        return None
    main = min(documents, key=lambda name: name.count("/"))
    return archive.read(main), [name for name in names if name != main]


def checked_archive(data: bytes) -> zipfile.ZipFile:
    """Hold a workbook or a KMZ file to the limits before a library, which has none, parses it."""
    limits.check_count(data.count(_ZIP_ENTRY), "parts in a zip archive", limits.MOST_ZIP_PARTS)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("this workbook or zip archive is cut short or damaged; fetch or save it again") from None
    if sum(part.file_size for part in archive.infolist()) > limits.MOST_HELD_BYTES:
        raise InputError(f"unpacked, the workbook is larger than the limit of {limits.MOST_HELD_BYTES / 1e6:,g} MB")
    elements = 0
    for part in archive.infolist():  # counting is much quicker than parsing
        with _unpacked(archive, part) as blocks:
            elements += sum(map(_start_tags, blocks))
        _check(elements, "elements", limits.MOST_WORKBOOK_ELEMENTS)
    for part in archive.infolist():
        with _unpacked(archive, part) as blocks:
            _check_part(blocks)
    return archive


def _check_part(blocks: Iterator[bytes]) -> None:
    try:
        for count, _ in enumerate(XmlTree(("row", "si")).records(blocks), 1):
            _check(count, "rows or shared strings", limits.MOST_WORKBOOK_RECORDS)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError):
        pass  # a picture, or a part at which the library will stop too, if it needs it


@contextmanager
def _unpacked(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[Iterator[bytes]]:
    longer = copy.copy(part)
    longer.file_size += 1  # so that a part which understates its size shows it
    try:
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack all in one call
            raise InputError("no spreadsheet packs a workbook in this way; unpack it, or save it again")
        with archive.open(longer) as file:
            yield _blocks(file, part.file_size)
    except InputError as error:
        raise InputError(f"its part {part.filename!r:.70}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"the workbook is damaged ({error!s:.100}); save it again, or as CSV") from error


def _blocks(file: IO[bytes], size: int) -> Iterator[bytes]:
    while block := file.read(_BLOCK_BYTES):
        if (size := size - len(block)) < 0:
            raise zipfile.BadZipFile("a part is longer than it says")
        yield block


def _check(count: int, things: str, most: int) -> None:
    if count > most:
        raise InputError(f"the XML has more than the limit of {most:,} {things}; use a smaller file")


def _refuse_entities(*_: object) -> None:
    raise InputError(f"it {limits.NO_ENTITIES}")
