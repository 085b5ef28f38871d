"""A sheet of an Excel workbook as CSV, so that it is read as any other table is. Its rows are the lines."""

import csv
import io
import warnings
import zipfile
import zlib
from typing import Any

from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.problem_options import plain

ZIP_MAGIC = b"PK\x03\x04"
_MOST_ROWS = 1_048_576
"""As many as a sheet has."""
_NO_WORKBOOK = "this is a zip archive, and no Excel workbook; unpack it, or save the sheet as .xlsx or CSV"


def sheet_as_csv(data: bytes, wanted: str | None, notes: Notes) -> tuple[str, bytes]:
    """The name and the text of the sheet that is wanted, or else of the first that is neither hidden nor empty."""
    import openpyxl

    try:
        _check_archive(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which play no part
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if wanted in (None, sheet.title)]
            sheets.sort(key=lambda sheet: sheet.sheet_state != "visible")
            found = next(((sheet.title, text) for sheet in sheets if (text := _text(sheet))), None)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise
        raise InputError(f"the workbook is damaged ({error!s:.100}); save it again, or as CSV") from error
    names = [sheet.title for sheet in book.worksheets]
    if not sheets:
        raise InputError(f"there is no sheet {wanted!r:.70}; choose from {listed(list(map(repr, names)))}")
    if found is None:
        raise InputError("the workbook is empty" if wanted is None else f"the sheet {wanted!r} is empty")
    if wanted is None:
        others = [f"the sheet {name!r}" for name in names if name != found[0]]
        notes.ignored(others, f"{found[0]!r} was read, and --sheet names another")
    return found


def _check_archive(data: bytes) -> None:
    """No part can unpack to more than it declares, as zipfile stops there."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, zlib.error):
        raise InputError("this workbook or zip archive is cut short or damaged; fetch or save it again") from None
    if not any(name.startswith("xl/") and name.endswith(".xml") for name in archive.namelist()):
        raise InputError(_NO_WORKBOOK)
    if sum(part.file_size for part in archive.infolist()) > limits.MOST_HELD_BYTES:
        raise InputError(f"unpacked, the workbook is larger than the limit of {limits.MOST_HELD_BYTES / 1e6:,g} MB")
    for part in archive.infolist():
        if b"<!DOCTYPE" in archive.read(part).replace(b"\0", b""):  # the zeros of UTF-16
            raise InputError(f"its part {part.filename!r:.70} {limits.NO_ENTITIES}")


def _text(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # what a file says of its own size is often wrong
    rows, width, size = [], 0, 0
    for values in sheet.iter_rows(values_only=True):
        cells = [_cell(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        width, size = max(width, len(cells)), size + len(values) + sum(map(len, cells))
        limits.check_count(len(rows), "rows", _MOST_ROWS)
        limits.check_count(len(rows) * width, "cells", limits.MOST_CELLS)
        limits.check_count(size, "characters in the sheet", limits.MOST_HELD_BYTES)
    margin = min((next(place for place, cell in enumerate(cells) if cell) for cells in rows if cells), default=0)
    text = io.StringIO()
    full = (cells and [*cells, *[""] * (width - len(cells))][margin:] for cells in rows)
    csv.writer(text, lineterminator="\n").writerows(full)
    return text.getvalue().encode(errors="replace") if width else b""


def _cell(value: Any) -> str:
    """A number with all its digits, whatever the sheet shows."""
    value = plain(value) if isinstance(value, float) else value
    return "" if value is None else " ".join(str(value).splitlines())
