"""Labels in a table, where a slip of the hand would otherwise make a new node."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from bounds.problem import IntArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats import limits
from qccp_bnb.formats.notes import Notes
from qccp_bnb.formats.numerals import INTEGER_LABEL
from qccp_bnb.formats.tables.rows import Column, Table
from qccp_bnb.formats.workbooks import UNCALCULATED
from qccp_bnb.model.instance import Label
from qccp_bnb.support.text import distinct

SHEET_ERROR = r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)"
"""What a spreadsheet leaves in a cell whose formula failed."""

_NO_VALUE = re.compile(rf"{SHEET_ERROR}|NaN|nan|[nN]/[aA]|NULL|null|None|<NA>|-?[iI]nf")
_WHOLE_NUMBER = re.compile(r"0*([0-9]{1,18}?)(?:[.,]0*)?")
_FORMULA = r"""(?=['"\s]*[-=+@＝＋－＠])"""
_UNGUARDED, _GUARDED = re.compile(f"(^|;){_FORMULA}"), re.compile(f"(^|;)'{_FORMULA}")
"""Some spreadsheets start a new cell at a semicolon."""
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u2060\xad\u200e\u200f"))


def read_names(columns: Sequence[Column], rule: str | None) -> tuple[list[Label], list[IntArray]]:
    """The labels in these columns, and for each column the index of each row's label.

    Labels are integers, in rising order, if all of them are; and otherwise strings, in the order of the file.
    `rule` says whether labels that look alike are one ("loose") or two ("exact"). None refuses them.
    """
    cells = []
    for side, column in enumerate(columns):
        limits.check_count(len(column.texts), "nodes", limits.MOST_NODES)
        rows = np.flatnonzero(np.diff(np.maximum.accumulate(column.code), prepend=-1)).tolist()
        cells += [(row, side, code) for code, row in enumerate(rows)]

    index: dict[str, int] = {}
    firsts: list[tuple[str, Column, int]] = []
    indexes = [np.empty(len(column.texts), np.int64) for column in columns]
    for _, side, code in sorted(cells):
        column = columns[side]
        if not (text := cell_text(column.texts[code])):
            raise InputError(f"{column.place(code)}: the cell is empty; fill it in, or remove the row")
        if text == UNCALCULATED:
            raise InputError(f"{column.place(code)}: the label is missing")
        indexes[side][code] = found = index.setdefault(text if rule == "exact" else loose(text), len(index))
        if found == len(firsts):
            firsts.append((text, column, code))
        elif rule is None and text != firsts[found][0]:
            earlier, there, its_code = firsts[found]
            raise InputError(
                f"{column.place(code)}: {quoted(text)} is nearly {quoted(earlier)} in {there.place(its_code)}; "
                "add --labels loose if they are the same, or --labels exact if they are not"
            )

    texts = [text for text, _, _ in firsts]
    labels: list[Label] = list(texts)
    if all(map(INTEGER_LABEL.fullmatch, texts)):
        rank = np.argsort(np.argsort([int(text) for text in texts]))
        labels[:] = sorted(map(int, texts))
        indexes = [rank[each] for each in indexes]
    return labels, [each[column.code] for each, column in zip(indexes, columns, strict=True)]


def read_nodes(table: Table, roles: Sequence[str], rule: str | None) -> tuple[list[Label], list[IntArray]]:
    """`read_names` for the ends of arcs or transitions, where a missing value would pass for one more node."""
    columns = [table.columns[role] for role in roles]
    cells = ((column, code, text.strip()) for column in columns for code, text in enumerate(column.texts))
    if rule is None and (found := next((cell for cell in cells if _NO_VALUE.fullmatch(cell[2])), None)):
        column, code, text = found
        table.source.notes.add(
            f"{column.place(code)}: {quoted(text)} was read as a node; if it is a missing value, fill it in"
        )
    return read_names(columns, rule)


def told_apart(column: Column, count: int, notes: Notes) -> Column:
    """With 'Mill (2)' for the second 'Mill' in so many of the first rows, and 'unnamed' for an empty cell."""
    cells = [cell_text(column.texts[code]) for code in column.code.tolist()]
    texts = [cell or "unnamed" for cell in cells]
    texts[:count] = distinct(texts[:count], set(texts))
    if changed := [row for row in range(count) if texts[row] != cells[row]]:
        notes.add(
            f"labels in {column.heading} repeat or are missing, so {len(changed):,} got another, starting with "
            f"{quoted(texts[changed[0]])} in line {column.line[changed[0]]}; give each its own"
        )
    number = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return column._replace(texts=list(number), code=np.array([number[text] for text in texts]))


def cell_text(cell: str) -> str:
    """Without stray spaces, or the apostrophe that keeps a spreadsheet from running it."""
    text = cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()
    return _GUARDED.sub(r"\1", text) if "'" in text else text


def guarded(text: str) -> str:
    """A cell that a spreadsheet shows as this text, and never runs. `cell_text` undoes it."""
    return text if INTEGER_LABEL.fullmatch(text) else _UNGUARDED.sub(r"\1'", text)


def loose(text: str) -> str:
    """The same for labels that differ only in case, width, spaces, a last stop, or how an integer is written."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return found[1] if (found := _WHOLE_NUMBER.fullmatch(text)) else text.rstrip(".,;") or text


def stop_names(labels: Sequence[Label], spelling: Callable[[object], str]) -> dict[Label, str]:
    """What a route's file calls its stops. Labels that are spelt alike, such as 1 and "1", are told apart."""
    spelt = list(map(spelling, labels))
    return dict(zip(labels, distinct(spelt, set(spelt)), strict=True))
