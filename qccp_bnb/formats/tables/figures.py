"""Numbers in a table: with decimal points or decimal commas, and perhaps with their thousands grouped."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError, quoted
from qccp_bnb.formats.closed_legs import cost_or_mark
from qccp_bnb.formats.durations import SECONDS_NOTE, seconds_of
from qccp_bnb.formats.limits import LARGEST_COST
from qccp_bnb.formats.numerals import parse_numeral
from qccp_bnb.formats.options import Closed
from qccp_bnb.formats.tables.rows import Column, Table

FORBIDDING = dict.fromkeys(("forbidden", "inf", "+inf", "infinity", "∞", "null"), math.inf)

_GROUP_MARKS = " '’\xa0\u202f\u2009"
_LONGEST_AMOUNT = 200
_CURRENCY = re.compile(r"^([-+]?)\s*([$€£¥])\s*|\s*([$€£¥])$")
_IN_BRACKETS = re.compile(r"^\(([$€£¥]?[0-9][0-9.,]*)\)$")
"""As accountants write a negative amount."""
_TO_ASCII = str.maketrans("−－０１２３４５６７８９．", "--0123456789.")
_UNDECIDED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""1.234 is a little over one, or a little over a thousand."""


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?P<group>[{group}{_GROUP_MARKS}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PLAIN = {
    "point": str.maketrans("", "", "," + _GROUP_MARKS),
    "comma": str.maketrans(",", ".", "." + _GROUP_MARKS),
}


def is_figure(text: str) -> bool:
    return any(pattern.fullmatch(_bare(text, set())) for pattern in _PATTERNS.values())


def is_cost(text: str) -> bool:
    return is_figure(text) or seconds_of(text.strip()) is not None


def read_figures(
    table: Table, words: Mapping[str, Mapping[str, float]], decimal: str | None, closed: Closed | None = None
) -> dict[str, FloatArray]:
    """The numbers in those of the roles in `words` that the table has. `words` are what else each may hold.

    One decimal mark holds for them all. A role that can be "forbidden" is a cost. It may be a duration, or the
    mark of a closed leg, and must go through `without_closed`.
    """
    roles = [role for role in words if role in table.columns]
    columns = [table.columns[role] for role in roles]
    currencies: set[str] = set()
    cells = [[_bare(text, currencies) for text in column.texts] for column in columns]
    if len(currencies) > 1:
        raise InputError(f"the numbers are in {' and in '.join(sorted(currencies))}; convert them to one currency")
    if "forbidden" in next(iter(words.values()), ()) and (seconds := _durations(table, columns, cells)):
        words = {role: {**words[role], **seconds} for role in roles}
    decimal = decimal or _decimal_mark(table, columns, cells)
    if any("." in text or "," in text for texts in cells for text in texts):
        table.source.details["decimal"] = decimal
    figures = {
        role: column.parsed(partial(_value, words[role], decimal, closed), texts)
        for role, column, texts in zip(roles, columns, cells, strict=True)
    }
    _check_no_total(table, list(figures.values()))
    return figures


def read_numerals(table: Table, role: str, blanks: Iterable[str], decimal: str | None) -> list[str | None]:
    """For each row, its number as plain text, with the decimals that it was written with; None for the `blanks`."""
    column, absent = table.columns[role], dict.fromkeys(blanks, math.nan)
    texts = [_bare(text, set()) for text in column.texts]
    decimal = decimal or _decimal_mark(table, [column], [texts])
    values = column.parsed(partial(_value, absent, decimal, None), texts)
    plain = [text.translate(_TO_PLAIN[decimal]) for text in texts]
    return [None if math.isnan(value) else plain[code] for value, code in zip(values, column.code, strict=True)]


def _durations(table: Table, columns: Sequence[Column], cells: Sequence[list[str]]) -> dict[str, float]:
    """The seconds of each cell that is a length of time. A plain number beside them would have no unit."""
    timed = (text for texts in cells for text in texts if ":" in text or text[:1] == "P" or "day" in text)
    found = {text.lower(): seconds for text in timed if (seconds := seconds_of(text)) is not None}
    if not found:
        return found
    has_seconds = any(text.count(":") == 2 for text in found)
    for column, texts in zip(columns, cells, strict=True):
        for code, text in enumerate(texts):
            is_bare = is_figure(text) and text.strip("0.,") and not text.startswith("-")
            if is_bare or (has_seconds and text.count(":") == 1 and text in found):
                raise InputError(
                    f"{column.place(code)}: {quoted(text)} has no clear unit, beside durations such as "
                    f"{quoted(max(found, key=len))}; write them all as H:MM:SS, or all as numbers"
                )
    is_short = any(text.count(":") == 1 for text in found)
    table.source.notes.add(SECONDS_NOTE + ", from H:MM; if they are M:SS, costs are 60 times too large" * is_short)
    return found


def _check_no_total(table: Table, figures: list[FloatArray]) -> None:
    """A sheet's closing row of sums would pass for one more point, or arc."""
    whole = [column for column in (*table.columns.values(), *table.others) if len(column.code) == len(table.line)]
    last_row = (column.texts[column.code[-1]] for column in whole)
    marks = [text for text in last_row if re.search(r"(?i)total|\bsum(?:me|ma|a|s)?\b", text)]
    sums = (np.isclose(each[:-1][each[:-1] <= LARGEST_COST].sum(), each[-1], rtol=1e-9, atol=0) for each in figures)
    if marks and figures and len(table.line) > 2 and all(sums):
        raise InputError(f"line {table.line[-1]}: {quoted(marks[0].strip())} adds up the rows above it; remove it")


def _bare(text: str, currencies: set[str]) -> str:
    text = text.strip()
    if (text.isascii() and "$" not in text and text[:1] != "(") or len(text) > _LONGEST_AMOUNT:
        return text
    text = _IN_BRACKETS.sub(r"-\1", text.translate(_TO_ASCII))
    if found := _CURRENCY.search(text):
        currencies.add(found[2] or found[3])
        return text[: found.start()] + (found[1] or "") + text[found.end() :]
    return text


def _decimal_mark(table: Table, columns: Sequence[Column], cells: Sequence[list[str]]) -> str:
    """The mark of the first number that can be read in one way only; failing that, the separator's usual one."""
    undecided: dict[str, str] = {}
    for column, texts in zip(columns, cells, strict=True):
        for code, text in enumerate(texts):
            if _UNDECIDED.fullmatch(text):
                if (mark := "point" if "." in text else "comma") not in undecided:
                    undecided[mark] = f"{column.place(code)}: {quoted(text)}"
            elif "." in text or "," in text:
                for mark, pattern in _PATTERNS.items():
                    if pattern.fullmatch(text):
                        return mark
    separator = table.header.separator
    usual, other = ("comma", "point") if separator == ";" else ("point", "comma")
    if other in undecided:
        raise InputError(
            f"{undecided[other]} could have a decimal {other}, or a {other} after the thousands; "
            f"add --decimal {other} for the first, or --decimal {usual} for the second"
        )
    if undecided and separator != ",":
        table.source.notes.add(
            f"{undecided[usual]} was read with a decimal {usual}; if that marks thousands, add --decimal {other}"
        )
    return usual


def _value(words: Mapping[str, float], decimal: str, closed: Closed | None, text: str) -> float:
    may_close = "forbidden" in words
    if _PATTERNS[decimal].fullmatch(text):
        plain = text.translate(_TO_PLAIN[decimal])
        return cost_or_mark(plain, parse_numeral, closed) if may_close else parse_numeral(plain)
    if text.lower() in words:
        return words[text.lower()]
    if is_figure(text):
        raise InputError(f"{quoted(text)} does not fit the decimal {decimal} of this table; use one mark")
    found = f"{quoted(text)} is not a finite number" if text else "the cell is empty"
    raise InputError(f"{found}; write a number" + (", or forbidden" if may_close else ""))
