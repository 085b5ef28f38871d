"""A sheet of an Excel workbook as CSV, so that it is read as any other table is. Its rows are the lines."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from qccp_bnb.errors import InputError
from qccp_bnb.formats import limits
from qccp_bnb.formats.durations import clock_text
from qccp_bnb.formats.markup import checked_archive
from qccp_bnb.formats.notes import Notes, listed
from qccp_bnb.model.options import plain

ZIP_MAGIC = b"PK\x03\x04"
UNCALCULATED = "<formula>"
"""The text of a cell whose formula has no value. It is neither a number nor a label, so it is never used."""
_MOST_ROWS = 1_048_576
"""As many as a sheet has."""
_NO_WORKBOOK = "this is a zip archive, and no Excel workbook; unpack it, or save the sheet as .xlsx or CSV"
_RECALCULATE = (
    "open the workbook in Excel or LibreOffice, recalculate it and save it; or write values in their place"
)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_LONGEST_DAYS = 60
"""A time of day that is over 24 hours comes back as a date, in the first weeks of the calendar."""


class Sheet(NamedTuple):
    title: str
    text: bytes
    fault: str | None
    """Which formulas are `UNCALCULATED`, and the cure."""


class SheetChoice(NamedTuple):
    """The sheet with this title; or else the first that is neither hidden, empty nor `taken` for something else."""

    title: str | None = None
    flag: str | None = None
    """That gives the title, if any does."""
    taken: str | None = None


def sheet_as_csv(data: bytes, choice: SheetChoice, notes: Notes) -> Sheet:
    wanted = choice.title
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which play no part
            book = _Book(data)
            sheets = [sheet for sheet in book.values.worksheets if wanted in (None, sheet.title)]
            sheets.sort(key=lambda sheet: (sheet.title == choice.taken, sheet.sheet_state != "visible"))
            found = next((read for sheet in sheets if (read := book.sheet(sheet.title, notes)).text), None)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise
        raise InputError(f"the workbook is damaged ({error!s:.100}); save it again, or as CSV") from error
    names = [sheet.title for sheet in book.values.worksheets]
    if not sheets:
        raise InputError(f"there is no sheet {wanted!r:.70}; choose from {listed(list(map(repr, names)))}")
    if found is None:
        raise InputError("the workbook is empty" if wanted is None else f"the sheet {wanted!r} is empty")
    if wanted is None:
        others = [f"the sheet {name!r}" for name in names if name not in (found.title, choice.taken)]
        cure = f"and {choice.flag} names another" if choice.flag else "as it comes first"
        notes.ignored(others, f"{found.title!r} was read, {cure}")
    return found


class _Book:
    """openpyxl gives either the formulas or their stored values, so a workbook that has any is opened twice."""

    def __init__(self, data: bytes) -> None:
        import openpyxl

        archive = checked_archive(data)
        parts = {name: archive.read(name) for name in archive.namelist()}
        if not any(name.startswith("xl/") and name.endswith(".xml") for name in parts):
            raise InputError(_NO_WORKBOOK)
        for name, part in parts.items():
            if b"<!DOCTYPE" in part.replace(b"\0", b""):  # the zeros of UTF-16
                raise InputError(f"its part {name!r:.70} {limits.NO_ENTITIES}")
        if _STRICT.search(parts.get("_rels/.rels", b"") + parts.get("xl/workbook.xml", b"")):
            data = _transitional(parts)
        self._awaits_calculation = bool(_AWAITS_CALCULATION.search(parts.get("xl/workbook.xml", b"")))
        self.values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        self._formulas = None
        if any(_FORMULA.search(part) for name, part in parts.items() if name.endswith(".xml")):
            self._formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)

    def sheet(self, title: str, notes: Notes) -> Sheet:
        """Programs that cannot calculate store nothing for a formula, as openpyxl does; or 0, like XlsxWriter."""
        text = self._text(title, set())  # first, as it checks the size
        stored = dict(self._stored_values(title))
        empty, zeros = ([name for name, value in stored.items() if value == kind] for kind in (None, "0"))
        are_all_zero = len(empty) + len(zeros) == len(stored)
        if are_all_zero and self._awaits_calculation:
            empty = list(stored)
        elif zeros and (self._awaits_calculation or (are_all_zero and len(zeros) > 1)):
            notes.add(f"{_formulas_in(zeros)} the stored value 0; if that was never calculated, {_RECALCULATE}")
        if not empty:
            return Sheet(title, text, None)
        fault = f"{_formulas_in(empty)} no calculated value; {_RECALCULATE}"
        return Sheet(title, self._text(title, set(empty)), fault)

    def _stored_values(self, title: str) -> Iterator[tuple[str, str | None]]:
        """Of each formula, by the name of its cell. Empty text, as from =IF(A1, 5, ""), is a value."""
        if self._formulas is None:
            return
        for formulas, values in zip(_rows(self._formulas[title]), _rows(self.values[title]), strict=True):
            for formula, cell in zip(formulas, values, strict=True):
                if formula.data_type == "f":
                    text = _cell(cell.value, self.values.epoch)
                    is_missing = cell.value is None and cell.data_type != "str"
                    yield formula.coordinate, None if is_missing else "0" if text == clock_text(0) else text

    def _text(self, title: str, uncalculated: set[str]) -> bytes:
        def text(cell: Any) -> str:
            is_missing = uncalculated and getattr(cell, "coordinate", None) in uncalculated
            return UNCALCULATED if is_missing else _cell(cell.value, self.values.epoch)

        return _csv(list(map(text, row)) for row in _rows(self.values[title]))


def _transitional(parts: dict[str, bytes]) -> bytes:
    """Strict Open XML differs from the usual form in its namespaces, under which openpyxl finds no sheet."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part))
    return data.getvalue()


def _formulas_in(cells: list[str]) -> str:
    names = cells if len(cells) <= 4 else [*cells[:3], f"{len(cells) - 3:,} more cells"]
    return f"the formula in {cells[0]} has" if len(cells) == 1 else f"the formulas in {listed(names)} have"


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # what a file says of its own size is often wrong
    return sheet.iter_rows()


def _csv(sheet: Iterable[list[str]]) -> bytes:
    rows, width, size = [], 0, 0
    for cells in sheet:
        size += len(cells) + sum(map(len, cells))
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        width = max(width, len(cells))
        limits.check_count(len(rows), "rows", _MOST_ROWS)
        limits.check_count(len(rows) * width, "cells", limits.MOST_CELLS)
        limits.check_count(size, "characters in the sheet", limits.MOST_HELD_BYTES)
    margin = min((next(place for place, cell in enumerate(cells) if cell) for cells in rows if cells), default=0)
    text = io.StringIO()
    full = (cells and [*cells, *[""] * (width - len(cells))][margin:] for cells in rows)
    csv.writer(text, lineterminator="\n").writerows(full)
    return text.getvalue().encode(errors="replace") if width else b""


def _cell(value: Any, epoch: datetime.datetime) -> str:
    """A number with all its digits, whatever the sheet shows; and any length of time as H:MM:SS."""
    if isinstance(value, datetime.timedelta | datetime.time | datetime.datetime):
        from openpyxl.utils.datetime import to_excel

        days = to_excel(value, epoch)
        if 0 <= days < _LONGEST_DAYS or isinstance(value, datetime.timedelta):
            return clock_text(days * 86_400)
    value = plain(value) if isinstance(value, float) else value
    return "" if value is None else " ".join(str(value).splitlines())
