"""Numbers in a table: with decimal points or decimal commas, and perhaps with their thousands grouped."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from bounds.problem import FloatArray
from qccp_bnb.errors import InputError
from qccp_bnb.formats.numerals import parse_numeral
from qccp_bnb.formats.source import quoted
from qccp_bnb.formats.tables.rows import Column, Table

FORBIDDING = dict.fromkeys(("forbidden", "inf", "+inf", "infinity", "∞", "null"), math.inf)

_GROUP_MARKS = " '’\xa0\u202f\u2009"
_LONGEST_AMOUNT = 200
_CURRENCY = re.compile(r"^([-+]?)\s*([$€£¥])\s*|\s*([$€£¥])$")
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


def read_figures(
    table: Table, words: Mapping[str, Mapping[str, float]], decimal: str | None
) -> dict[str, FloatArray]:
    """The numbers in those of the roles in `words` that the table has. `words` are what else each may hold.

    One decimal mark holds for them all.
    """
    roles = [role for role in words if role in table.columns]
    columns = [table.columns[role] for role in roles]
    currencies: set[str] = set()
    cells = [[_bare(text, currencies) for text in column.texts] for column in columns]
    if len(currencies) > 1:
        raise InputError(f"the numbers are in {' and in '.join(sorted(currencies))}; convert them to one currency")
    decimal = decimal or _decimal_mark(table, columns, cells)
    if any("." in text or "," in text for texts in cells for text in texts):
        table.source.details["decimal"] = decimal
    figures = {
        role: _values(column, texts, words[role], decimal)[column.code]
        for role, column, texts in zip(roles, columns, cells, strict=True)
    }
    _check_no_total(table, list(figures.values()))
    return figures


def _check_no_total(table: Table, figures: list[FloatArray]) -> None:
    """A sheet's closing row of sums would pass for one more point, or arc."""
    whole = [column for column in (*table.columns.values(), *table.others) if len(column.code) == len(table.line)]
    marks = [
        text
        for column in whole
        if re.search(r"(?i)total|\bsum(?:me|ma|a|s)?\b", text := column.texts[column.code[-1]])
    ]
    sums = (np.isclose(each[:-1][np.isfinite(each[:-1])].sum(), each[-1], rtol=1e-9, atol=0) for each in figures)
    if marks and figures and len(table.line) > 2 and all(sums):
        raise InputError(f"line {table.line[-1]}: {quoted(marks[0].strip())} adds up the rows above it; remove it")


def _bare(text: str, currencies: set[str]) -> str:
    text = text.strip()
    if (text.isascii() and "$" not in text) or len(text) > _LONGEST_AMOUNT:
        return text
    text = text.replace("−", "-")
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


def _values(column: Column, texts: list[str], words: Mapping[str, float], decimal: str) -> FloatArray:
    values = np.empty(len(texts))
    pattern, to_plain = _PATTERNS[decimal], _TO_PLAIN[decimal]
    for code, text in enumerate(texts):
        try:
            if pattern.fullmatch(text):
                values[code] = parse_numeral(text.translate(to_plain))
            elif text.lower() in words:
                values[code] = words[text.lower()]
            elif is_figure(text):
                raise InputError(f"{quoted(text)} does not fit the decimal {decimal} of this table; use one mark")
            else:
                found = f"{quoted(text)} is not a finite number" if text else "the cell is empty"
                raise InputError(f"{found}; write a number" + (", or forbidden" if "forbidden" in words else ""))
        except InputError as error:
            raise InputError(f"{column.place(code)}: {error}") from None
    return values
